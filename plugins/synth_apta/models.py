"""The lot models (Beaucaire, 2012, section 2.4.4). A shift is counted in standard deviations of its lot."""

from __future__ import annotations

from synth.plugin import Dimension, InputError, Law, Normal
from synth.plugin.lots import ROUNDING, CapabilityZone, ConformityZone, sd_at
from synth_apta.population import Bell, Region, as_made, inspected_like, law_over
from synth_apta.worst import WorstLot
from synth_laws.parameters import number

CP_RANGE = (1e-3, 1e4)
SPREAD_RANGE = (1e-3, 1e3)


def centred(dimension: Dimension, law: Law, zone: ConformityZone) -> Law:
    """Every lot on the middle of the zone, just at the required Cp."""
    return law


def fixed(dimension: Dimension, law: Law, zone: ConformityZone, *, cp: float | None = None, shift: float = 0) -> Law:
    """Every lot alike, conforming or not: of this `cp`, and `shift` of its sigmas above the middle."""
    check_normal(dimension, law)
    sd = as_made(law).sd if cp is None else sd_at(number(cp, "cp", 1e-6, 1e12))
    return inspected_like(law, Normal(number(shift, "shift", -1e12, 1e12) * sd, sd))


def worst(dimension: Dimension, law: Law, zone: ConformityZone) -> Law:
    """For each requirement, the conforming lots that make it fail most."""
    check_normal(dimension, law)
    _check_floor(dimension, zone)
    return WorstLot(law, zone)


def uniform(dimension: Dimension, law: Law, zone: ConformityZone) -> Law:
    """Lots anywhere in the conformity zone, all equally likely."""
    check_normal(dimension, law)
    _check_floor(dimension, zone)
    return inspected_like(law, law_over(Region(zone, Bell(), Bell())))


def drift(dimension: Dimension, law: Law, zone: ConformityZone, *, cp: float) -> Law:
    """Lots of this `cp`, their mean uniform as far as they conform, as under tool wear."""
    check_normal(dimension, law)
    return inspected_like(law, law_over(Region(zone, Bell(), _conforming_sd(cp, zone))))


def normal_drift(dimension: Dimension, law: Law, zone: ConformityZone, *, cp: float, shift_sd: float) -> Law:
    """Lots of this `cp`, their mean normal with a deviation of `shift_sd` sigmas, as far as they conform."""
    check_normal(dimension, law)
    sd = _conforming_sd(cp, zone)
    return inspected_like(law, law_over(Region(zone, Bell(0, sd * number(shift_sd, "shift_sd", *SPREAD_RANGE)), sd)))


def normal(
    dimension: Dimension,
    law: Law,
    zone: ConformityZone,
    *,
    cp: float,
    shift_sd: float,
    sigma_sd: float,
    shift: float = 0,
) -> Law:
    """Conforming lots whose mean and sigma are both normal about a typical lot, of this `cp` and `shift`."""
    check_normal(dimension, law)
    sd = _conforming_sd(cp, zone)
    shifts = Bell(sd * number(shift, "shift"), sd * number(shift_sd, "shift_sd", *SPREAD_RANGE))
    if not zone.accepts(shifts.centre, sd):
        raise InputError(f"a lot of Cp {cp:g} shifted by {shift:g} sigma does not conform", remedy="Lessen the shift.")
    sds = Bell(sd, sd * number(sigma_sd, "sigma_sd", *SPREAD_RANGE))
    return inspected_like(law, law_over(Region(zone, shifts, sds)))


def check_normal(dimension: Dimension, law: Law) -> None:
    if not isinstance(as_made(law), Normal):
        raise InputError(
            f"lot models describe normal lots, and {dimension.name} is {dimension.distribution.model}",
            remedy=f'Give {dimension.name} lots = "centred", or a normal or truncated_normal distribution.',
        )


def _check_floor(dimension: Dimension, zone: ConformityZone) -> None:
    """Without it, a Cpk rule accepts lots of no scatter sitting on a limit, which no process makes."""
    if isinstance(zone, CapabilityZone) and dimension.cp_max is None:
        raise InputError(
            f"these lots need the cp_max of {dimension.name}, which bounds how far a conforming lot can shift",
            remedy="Add cp_max, the best Cp that the process can reach, such as cp_max = 2.",
        )


def _conforming_sd(cp: float, zone: ConformityZone) -> float:
    sd = sd_at(number(cp, "cp", *CP_RANGE))
    if sd > zone.greatest_sd + ROUNDING:
        needed = 1 / (6 * zone.greatest_sd)
        raise InputError(f"no lot of Cp {cp:g} conforms", remedy=f"Give the lots a cp of at least {needed:.4g}.")
    if sd < zone.least_sd - ROUNDING:
        best = 1 / (6 * zone.least_sd)
        raise InputError(f"a Cp of {cp:g} is above cp_max, {best:.4g}", remedy="Lower the lots' cp, or raise cp_max.")
    return min(sd, zone.greatest_sd)
