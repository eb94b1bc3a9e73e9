"""One meshing as findings: the 3D check, the transmission error, its spectrum, the contact path and the backlash."""

from __future__ import annotations

from typing import Literal

import numpy as np

from synth.plugin import Array, Finding, Plot, Series
from synth_gears.contact import characteristics
from synth_gears.contact.meshing import Meshing
from synth_gears.contact.spatial import KINDS

CHECK_TITLE = "Plane-of-action model against the 3D solver"
AGREEMENT = 0.02
NEGLIGIBLE = 1e-5
"""In modules."""
MOST_POINTS = 1600
MESH_HARMONICS = 4
SPECTRUM_LINES = 60


def of_meshing(meshing: Meshing, sampled: Array, subject: str, units: str) -> list[Finding]:
    """`sampled` holds the same values as the meshing, by the model that computes the rates."""
    names, backlashes = set(meshing.values), set(characteristics.BACKLASHES)
    shown = [transmission_error, spectrum, contact_path] * bool(names - backlashes) + [backlash] * bool(
        names & backlashes
    )
    return [check(meshing, sampled, subject), *(view(meshing, units) for view in shown)]


def check(meshing: Meshing, sampled: Array, subject: str) -> Finding:
    pair, rows, warnings = meshing.pair, [], []
    for (name, exact), value in zip(meshing.values.items(), sampled.tolist(), strict=True):
        scale = np.ptp(characteristics.backlash(pair, meshing.leads)) if name in characteristics.BACKLASHES else 0.0
        rows.append([name, value, exact])
        if not abs(value - exact) <= max(AGREEMENT * max(abs(exact), scale), NEGLIGIBLE * pair.module):
            warnings.append(
                f"The 3D solver gives {name} = {exact:.4g} for {subject}, and the plane-of-action model {value:.4g}. "
                "Raise the mechanism's steps and sections; if the difference stays, leave that much margin."
            )
    cycle = next(iter(meshing.leads.values())).shape[1]
    return Finding(
        key="gear_check",
        title=CHECK_TITLE,
        note=f"For {subject}. The 3D solver meshed {len(meshing.pitches)} of {cycle} pitches, with the extreme ones.",
        values={"contact_ratio": pair.contact_ratio},
        columns=["Value", "Plane of action", "3D"],
        rows=rows,
        warnings=warnings,
    )


def transmission_error(meshing: Meshing, units: str) -> Finding:
    error = characteristics.transmission_error(meshing.pair, meshing.leads)
    label = labelled("Arc on the reference circle", units)
    return Finding(
        key="transmission_error",
        title="Transmission error",
        note="The wheel's advance on its ideal position, over one cycle of the meshing.",
        plot=_over_the_cycle(meshing, error - error.mean(), "Transmission error", label),
    )


def backlash(meshing: Meshing, units: str) -> Finding:
    play = characteristics.backlash(meshing.pair, meshing.leads)
    plot = _over_the_cycle(meshing, play, "Backlash", labelled("Arc on the working pitch circle", units))
    return Finding(key="backlash", title="Backlash", note="Below zero, the teeth jam.", plot=plot)


def spectrum(meshing: Meshing, units: str) -> Finding:
    error = characteristics.transmission_error(meshing.pair, meshing.leads)
    positions, pitches, _ = error.shape
    teeth = meshing.pair.pinion.teeth
    even = np.arange(positions * pitches) / positions
    regular = np.interp(even, _in_pitches(meshing, pitches), error.T.ravel(), period=pitches)
    amplitudes = 2 * np.abs(np.fft.rfft(regular))[1 : MESH_HARMONICS * pitches + 1] / len(regular)
    orders = np.arange(1, len(amplitudes) + 1) * teeth / pitches
    strongest = np.sort(np.argsort(amplitudes)[-SPECTRUM_LINES:])
    return Finding(
        key="spectrum",
        title="Spectrum of the transmission error",
        note=f"The pinion's runout is at order 1, the wheel's at {meshing.pair.ratio:.3g}, and the mesh at {teeth}.",
        values={
            "strongest_order": float(orders[amplitudes.argmax()]),
            "mesh_amplitude": float(amplitudes[pitches - 1]),
        },
        plot=Plot(
            x_label="Order, per turn of the pinion",
            y_label=labelled("Amplitude", units),
            series=[_stems(orders[strongest], amplitudes[strongest])],
        ),
    )


def contact_path(meshing: Meshing, units: str) -> Finding:
    pinion, contacts = meshing.pair.pinion, meshing.contacts
    roll, face = pinion.from_square(contacts.u, contacts.v)
    corners = pinion.from_square(np.array([-1, -1, 1, 1, -1]), np.array([-1, 1, 1, -1, -1]))
    series = [_series("Active flank", corners[1], np.degrees(corners[0]))]
    for index, kind in enumerate(KINDS):
        own = np.flatnonzero(contacts.kind == index)
        if len(own := own[:: 1 + contacts.kind.size // MOST_POINTS]):
            series.append(_series(f"{kind.capitalize()} contact", face.flat[own], np.degrees(roll.flat[own]), "points"))
    return Finding(
        key="contact_path",
        title="Contact path on the pinion's flanks",
        note="The share of each kind of contact, by the 3D solver. A line is drawn as one of its points.",
        values={kind: float(np.mean(contacts.kind == index)) for index, kind in enumerate(KINDS)},
        plot=Plot(x_label=labelled("From mid-face", units), y_label="Roll angle, root to tip (°)", series=series),
    )


def _in_pitches(meshing: Meshing, pitches: int) -> Array:
    return (np.arange(pitches)[:, None] + meshing.shares).ravel()


def _over_the_cycle(meshing: Meshing, curve: Array, label: str, y_label: str) -> Plot:
    """A long cycle keeps the highest and the lowest point of each stretch."""
    turns, values = _in_pitches(meshing, curve.shape[1]) / meshing.pair.pinion.teeth, curve.T.ravel()
    stretches = np.array_split(np.arange(len(values)), min(len(values), MOST_POINTS // 2))
    kept = np.unique([own[pick(values[own])] for own in stretches for pick in (np.argmin, np.argmax)])
    return Plot(x_label="Turns of the pinion", y_label=y_label, series=[_series(label, turns[kept], values[kept])])


def _stems(x: Array, y: Array) -> Series:
    return _series("Amplitude", np.repeat(x, 3), np.outer(y, [0, 1, 0]).ravel())


def _series(label: str, x: Array, y: Array, style: Literal["line", "points"] = "line") -> Series:
    return Series(label=label, x=x.tolist(), y=y.tolist(), style=style)


def labelled(text: str, units: str) -> str:
    return f"{text} ({units})" if units else text
