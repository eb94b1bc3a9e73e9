"""Asks a method for one requirement's rate."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import get_args

import numpy as np

from synth.engine.binding import blamed_on
from synth.engine.design import Design
from synth.engine.states import Screened
from synth.engine.study import Model, Study
from synth.errors import InputError, NotApplicable
from synth.plugin.estimate import Estimate, hazard
from synth.plugin.event import Event
from synth.plugin.method import Method, Options, Purpose
from synth.plugin.model import OpenLaw
from synth.variation.space import Space

PPM = 1e6
DEFAULT_METHOD = "auto"
TASKS = {"steer": "Optimising", "report": "Analysing", "check": "Checking"}


@dataclass(frozen=True)
class Rated:
    """A requirement under one design."""

    model: Model
    event: Event
    """With the worst lots settled."""
    estimate: Estimate
    passed: float = 1.0
    """The share of assemblies that pass the requirement's screen. The estimate is a rate among those."""
    rivals: tuple[Rated, ...] = ()
    """Under other lots that could become the worst. Without them, the search would swing from one set to another."""

    def cheap_event(self) -> Event | None:
        """The event for work that takes thousands of samples, unless the model's calls are too precious."""
        if self.estimate.stand_in is not None:
            return Event(self.estimate.stand_in, self.event.space)
        return None if self.model.rationed else self.event.fresh()


def limit_of(max_ppm: float | None) -> float | None:
    return None if max_ppm is None or max_ppm >= PPM else max_ppm / PPM


def ppm_text(rate: float, digits: int = 4) -> str:
    """For a sentence: 74910 ppm, where %g would give 7.491e+04."""
    return f"{float(f'{rate * PPM:.{digits}g}'):.9g} ppm"


def options_for(study: Study, model: Model | None, purpose: Purpose) -> Options:
    """Each purpose has random numbers of its own, which stay the same from one design to the next."""
    settings, surroundings = study.problem.settings, study.surroundings
    options = Options(
        seed=_seed(settings.seed, get_args(Purpose).index(purpose)),
        purpose=purpose,
        precision=settings.precision,
        max_calls=settings.max_calls,
        methods=partial(_other_method, study),
        map=surroundings.map,
        progress=partial(
            surroundings.on_progress, f"{TASKS[purpose]} {model.requirement.name if model else 'the system'}"
        ),
    )
    if model is None:
        return options
    options = replace(options, limit=limit_of(model.requirement.max_ppm), memory=model.memory)
    return _within_budget(study, model, options)


def _within_budget(study: Study, model: Model, options: Options) -> Options:
    return replace(options, max_calls=study.functions.budget.left) if model.states.black_box else options


def event_of(study: Study, model: Model, design: Design) -> Event:
    return _settled(study, model, study.space(model.wiring, design), "report")[0]


def _settled(study: Study, model: Model, space: Space, purpose: Purpose) -> list[Event]:
    """The event with no law left open, then its rivals."""
    event = Event(model.states, space)
    open_law = next((law for law in space.laws if isinstance(law, OpenLaw)), None)
    if open_law is None:
        return [event]
    options = options_for(study, model, "steer")
    estimate = partial(_estimate, study, model, DEFAULT_METHOD, options)
    with blamed_on("the lot model", model.requirement.place):
        spaces = open_law.settle(event, estimate, replace(options, purpose=purpose))
        if any(type(law) is type(open_law) for own in spaces for law in own.laws):
            raise TypeError("settle left a law open")
    return [settled for own in spaces for settled in _settled(study, model, own, purpose)]


def rate(study: Study, model: Model, design: Design, purpose: Purpose, method: str | None = None) -> Rated:
    """By the requirement's own method, unless another is named."""
    events = _settled(study, model, study.space(model.wiring, design), purpose)
    if purpose != "steer" or model.requirement.max_ppm is None:
        del events[1:]
    options = options_for(study, model, purpose)
    first, *rivals = (rate_event(study, model, event, method or model.method, options) for event in events)
    return replace(first, rivals=tuple(rivals))


def rate_event(study: Study, model: Model, event: Event, method: str, options: Options) -> Rated:
    options.progress(0.0)
    estimate = _estimate(study, model, method, options, event)
    if not isinstance(event.states, Screened):
        return Rated(model, event, estimate)
    screen_options = replace(options, limit=None, avoid=(), memory=options.memory.setdefault("screen", {}))
    rejects = _estimate(study, model, DEFAULT_METHOD, screen_options, Event(event.states.screen, event.space))
    return Rated(model, event, _among_passed(estimate, rejects, event.size), _passed(rejects))


def _estimate(study: Study, model: Model, method: str, options: Options, event: Event) -> Estimate:
    place = model.requirement.place
    before = event.calls
    try:
        with blamed_on(f"the method '{method}'", place):
            estimate = study.registry.get("methods", method)(event, _within_budget(study, model, options))
    except NotApplicable as reason:
        remedy = "Use --method auto." if method != DEFAULT_METHOD else "Name a method, or allow more calls."
        raise InputError(f"the method '{method}' does not apply: {reason}", place=place, remedy=remedy) from reason
    if not isinstance(estimate, Estimate) or any(np.isnan(mode.index) for mode in estimate.modes):
        raise InputError(f"the method '{method}' returned no rate", place=place, remedy="Use another method.")
    model.calls += max(event.calls - before, estimate.calls)
    return estimate


def _passed(rejects: Estimate) -> float:
    return max(1 - rejects.rate, 1e-12)


def _among_passed(joint: Estimate, rejects: Estimate, size: int) -> Estimate:
    passed = _passed(rejects)
    by_width, by_middle = (rejects.rate / passed * gradient for gradient in rejects.log_gradient(size))
    modes = tuple(
        replace(
            mode,
            by_width=mode.by_width - by_width / hazard(mode.index),
            by_middle=mode.by_middle - by_middle / hazard(mode.index),
        )
        for mode in (mode.scaled(1 / passed) for mode in joint.modes)
    )
    interval = joint.interval
    if interval is not None:
        fewest, most = rejects.interval or (rejects.rate, rejects.rate)
        interval = (interval[0] / max(1 - fewest, passed), min(1.0, interval[1] / max(1 - most, 1e-12)))
    return replace(
        joint, modes=modes, interval=interval, check=joint.check and _among_passed(joint.check, rejects, size)
    )


def _other_method(study: Study, name: str) -> Method:
    if name not in study.registry.offers["methods"]:
        raise NotApplicable(f"the method '{name}' is not loaded")
    return study.registry.get("methods", name)


@cache
def _seed(seed: int, stream: int) -> int:
    return int(np.random.SeedSequence([abs(seed), stream]).generate_state(1)[0])
