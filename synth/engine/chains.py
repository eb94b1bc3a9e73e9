"""Requirements as the linear stack-ups that allocation rules work on."""

from __future__ import annotations

import numpy as np

from synth.arrays import Array
from synth.engine.study import Model, Study
from synth.errors import NotApplicable
from synth.plugin.states import Input, LimitStates
from synth.plugin.strategy import Chain

STEP = 1e-3
"""Of a width."""
MOST_BEND = 0.25
"""How far a margin may leave its tangent plane across the written zones, as a share of its change along that plane."""
MOST_CURVED_INPUTS = 2000


def chains_of(study: Study, model: Model) -> list[Chain]:
    """One for each margin that varies, linearised at the middles of the written zones."""
    states, name = model.states, model.requirement.name
    if any(own != Input(own.name) for own in states.inputs):
        raise NotApplicable(f"'{name}' is no stack-up of single dimensions")
    middles, widths = study.written.middles[model.wiring.positions], study.written.widths[model.wiring.positions]
    if states.affine is not None:
        margins, slopes = states.affine.matrix @ middles + states.affine.offset, states.affine.matrix
    else:
        with np.errstate(all="ignore"):
            margins, slopes = _tangents(name, states, middles, widths)
    rows = np.flatnonzero(np.abs(slopes) @ widths)
    return [
        Chain(
            model.requirement,
            {own.name: float(slope) for own, slope in zip(states.inputs, slopes[row], strict=True) if slope},
            2 * float(margins[row]),
            len(rows),
        )
        for row in rows
    ]


def _tangents(name: str, states: LimitStates, middles: Array, widths: Array) -> tuple[Array, Array]:
    if len(middles) > MOST_CURVED_INPUTS:
        raise NotApplicable(f"'{name}' is not linear, and has more than {MOST_CURVED_INPUTS} dimensions")

    def margins_at(offsets: Array) -> Array:
        return states.margins(middles[:, None] + offsets)

    centre, moves = margins_at(np.zeros((len(middles), 1))), np.diag(widths)
    across_zones = (margins_at(STEP * moves) - margins_at(-STEP * moves)) / (2 * STEP)
    change = np.abs(across_zones).sum(axis=1) / 2
    bends = np.abs(margins_at(moves / 2) + margins_at(-moves / 2) - 2 * centre).sum(axis=1) / 2
    corners = np.diagonal(margins_at(-np.sign(np.nan_to_num(across_zones)).T * widths[:, None] / 2))
    # A corner where the mechanism cannot close says nothing against the slopes.
    bends = np.maximum(bends, np.nan_to_num(np.abs(corners - centre[:, 0] + change)) / 2)
    if not (np.isfinite(change) & (bends <= MOST_BEND * change)).all():
        raise NotApplicable(f"'{name}' is no stack-up: it has a kink or a sharp bend within the written zones")
    return centre[:, 0], np.divide(across_zones, widths, out=np.zeros_like(across_zones), where=widths > 0)
