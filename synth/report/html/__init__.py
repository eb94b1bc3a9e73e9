"""The report for a design review: one HTML file that needs nothing else."""

from synth.report.html.render import STYLESHEET, render_report, render_sections

__all__ = ["STYLESHEET", "render_report", "render_sections"]
