"""Plugins' findings."""

from __future__ import annotations

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding

from synth.findings import Finding
from synth.report.formats import cell
from synth.report.terminal.parts import labelled, plain, stacked, table, warnings


def render(findings: Sequence[Finding]) -> RenderableType:
    cautions = [warning for finding in findings for warning in finding.warnings]
    return stacked(*(section(finding) for finding in findings), warnings(cautions))


def section(finding: Finding, prefix: str = "") -> RenderableType | None:
    """None for a finding that is only a plot."""
    parts: list[RenderableType] = []
    if finding.values:
        parts.append(labelled((key.replace("_", " "), cell(value)) for key, value in finding.values.items()))
    if finding.rows:
        numeric = [all(not isinstance(row[i], str | bool) for row in finding.rows) for i in range(len(finding.columns))]
        columns = [">" * right + heading for right, heading in zip(numeric, finding.columns, strict=True)]
        rows = [[cell(value) for value in row] for row in finding.rows]
        parts.append(Padding(table(columns, rows), (0, 0, 0, 2), expand=False))
    if not parts and finding.plot:
        return None
    if finding.note:
        parts.append(Padding(plain(finding.note, "dim"), (0, 0, 0, 2), expand=False))
    return Group(plain(prefix + finding.title, "bold"), *parts)
