"""Run once by the fork server, so that each worker starts with its libraries loaded and its schemas built."""

import logging

import synth
from synth.service import documents, tasks  # noqa: F401

REHEARSAL = """
dimensions.a = { nominal = 1, width = 0.1, cost = { model = "reciprocal", b = 1 } }
requirements.r = { expr = "a", max = 1.1, max_ppm = 1000 }
"""

try:
    from synth.report.html import render_sections

    outcome = synth.optimize(synth.loads(REHEARSAL))
    outcome.model_validate_json(outcome.model_dump_json())
    render_sections(outcome)
except Exception:
    logging.getLogger(__name__).exception("The rehearsal failed, so workers will start slowly.")
