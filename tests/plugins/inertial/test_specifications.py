"""The figures of Pillet, Pairel, Tichadou and Vincent (2015)."""

import math

import numpy as np
import pytest
from scipy import stats

import synth
from synth.plugin import Dimension
from synth.plugin.lots import CapabilityZone
from synth_inertial import zones
from tests.plugins.apta.support import example, finding, judged, stack_ppm

REACH = 10
"""Of the assembly in Table IV."""


def with_inertia(inertia, **keys):
    return Dimension("a", 0, 0, 6 * inertia, "inertia", **keys)


def rules(n, share=0.6):
    """Each rule's zone and width, in the order of Table IV, and the point where the last two touch the benchmark."""
    shift, sigma = share * REACH / n, (1 - share) * REACH / (3 * math.sqrt(n))
    weight = n * (1 - share) / (9 * share)
    corrected = with_inertia(REACH / 3 / math.sqrt(n) / math.sqrt(1 + n / 9))
    weighted = with_inertia(math.sqrt(sigma**2 + weight * shift**2), weight=weight)
    return [
        (CapabilityZone(0, 1 / 6, 1), 2 * REACH / n),
        (zones.inertial(corrected), corrected.width),
        (zones.semi_quadratic(with_inertia(sigma), shift=shift / sigma), 6 * sigma),
        (zones.inertial(weighted), weighted.width),
    ]


TABLE_IV = {  # largest shift, largest sigma, per cent of the benchmark, individual tolerance of the middle two
    2: ([5, 2.1, 3, 3.9], [1.7, 2.1, 0.9, 1.5], [70.7, 60.6, 48, 77], [6.4, 5.8]),
    3: ([3.3, 1.7, 2, 2.6], [1.1, 1.7, 0.8, 1.2], [57.7, 68, 48, 77], [5, 4.3]),
    5: ([2, 1.2, 1.2, 1.5], [0.7, 1.2, 0.6, 0.9], [44.7, 75.3, 48, 77], [3.6, 3]),
    8: ([1.3, 0.9, 0.8, 1], [0.4, 0.9, 0.5, 0.7], [35.4, 78.4, 48, 77], [2.6, 2.2]),
}


@pytest.mark.parametrize("n", TABLE_IV)
def test_table_iv(n):
    outlines = [width * np.array(zone.outline(2001)) for zone, width in rules(n)]
    benchmark = REACH / n * REACH / (3 * math.sqrt(n))
    shifts, sigmas, shares, tolerances = TABLE_IV[n]
    assert [shift.max() for shift, _ in outlines] == pytest.approx(shifts, abs=0.0501)
    assert [sigma.max() for _, sigma in outlines] == pytest.approx(sigmas, abs=0.0501)
    assert [200 * np.trapezoid(*outline) / benchmark for outline in outlines] == pytest.approx(shares, abs=0.0501)
    assert [zone.reach * width for zone, width in rules(n)[1:3]] == pytest.approx(tolerances, abs=0.0501)


@pytest.mark.parametrize(("n", "excursion"), [(2, 0.65), (3, 0.7), (4, 0.75), (5, 0.8), (6, 0.85), (7, 0.9), (30, 0.9)])
def test_table_v(n, excursion):
    dimension = with_inertia(REACH / (3 * 1.33 * math.sqrt(n)))
    shifts, sigmas = dimension.width * np.array(zones.maximal(dimension, links=n, cpk=1.33).outline())
    assert shifts.max() == pytest.approx(excursion * REACH / n)
    flank = sigmas >= (1 - excursion) * sigmas.max() * (1 - 1e-9)
    assert 3 * 1.33 * math.sqrt(n) * sigmas[flank] + n * shifts[flank] == pytest.approx(REACH)
    assert shifts[flank].max() == pytest.approx(shifts.max())


SEMI_QUADRATIC = {"inertia": 0.00141421, "specification": {"model": "semi_quadratic", "shift": 8.48528}}


@pytest.mark.parametrize(
    ("keys", "ppm", "cpk", "callout"),
    [
        ({}, 4092.6, math.sqrt(7) / 3, "20 ±0.02122 ⟨ST⟩ I ≤ 0.007071"),
        ({"inertia": 0.006396}, 1357.7, 1, "20 ±0.01919 ⟨ST⟩ I ≤ 0.006396"),
        ({"inertia": 0.0031623, "weight": 0.0555556}, 1349.9, 1, "20 ±0.01644 ⟨ST⟩ I(w = 0.05556) ≤ 0.003162"),
        (SEMI_QUADRATIC, 1349.9, 1, "20 ±0.01625 ⟨ST⟩ δ ≤ 0.01199, σ ≤ 0.001414"),
    ],
)
@pytest.mark.parametrize("lots", ["worst", "centred"])
def test_the_shaft_and_hole(keys, ppm, cpk, callout, lots):
    result = judged(example("inertial_fit", defaults={"inertia": 0.0070711, **keys, "lots": lots}))
    found = finding(result, "inertial")
    assert found.values == pytest.approx({"guaranteed_cpk": cpk, "worst_ppm": ppm}, rel=1e-3)
    assert ["shaft", callout] in found.rows
    assert (result.ppm == pytest.approx(ppm, rel=1e-3)) == (lots == "worst")


def test_the_maximal_rule_does_not_guarantee_its_cpk():
    """One lot scattered to the full, and the other in the corner."""
    specification = {"model": "maximal", "links": 2}
    problem = example("inertial_fit", defaults__specification=specification, defaults__lots="centred")
    result = synth.analyze(problem.changed({"requirements.clearance.min_cpk": 1}))
    expected = (0.03 - 0.65 * 0.015) / (3 * 0.0070711 * math.hypot(1, 0.35))
    assert finding(result.requirements["clearance"], "inertial").values["guaranteed_cpk"] == pytest.approx(
        expected, rel=1e-4
    )
    assert any("down to 0.901" in warning for warning in result.warnings)


def test_lots_uniform_over_a_half_disc():
    points = stats.qmc.Sobol(4, seed=1).random(2**16)
    radii, angles = 0.0070711 * np.sqrt(points[:, :2]), np.pi * points[:, 2:]
    rates = stack_ppm(radii * np.cos(angles), radii * np.sin(angles), 0.03)
    result = judged(example("inertial_fit", defaults__lots="uniform"))
    assert (result.ppm, result.p10) == (
        pytest.approx(rates.mean(), rel=2e-3),
        pytest.approx(np.mean(rates >= 10), rel=0.02),
    )


def test_the_optimiser_finds_the_corrected_inertia():
    keys = {"defaults__cost": {"model": "reciprocal", "b": 0.1}, "requirements__clearance__max_ppm": 1357.7}
    result = synth.optimize(example("inertial_fit", **keys))
    assert [d.inertia for d in result.dimensions.values()] == pytest.approx([0.006396] * 2, rel=2e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"specification": "semi_quadratic"}, "needs shift"),
        ({"specification": {"model": "semi_quadratic", "shift": -1}}, "shift is -1"),
        ({"specification": {"model": "maximal", "links": 2.5}}, "links is 2.5"),
        ({"specification": {"model": "maximal", "links": 2}, "weight": 0.5}, "Remove the weight"),
        ({"cp": 0.5, "cp_max": 0.8}, "no lot can conform"),
    ],
)
def test_bad_specifications_are_refused(keys, words):
    with pytest.raises(synth.InputError, match=words):
        synth.analyze(example("inertial_fit", defaults={"inertia": 0.007, **keys}))
