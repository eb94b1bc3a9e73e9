"""Looking for every region of failure, and not only the one that the slope at the mean points to."""

from __future__ import annotations

import numpy as np
from scipy.special import log_ndtr

from synth.plugin import Array, Event, Indices, Options
from synth_form.planes import distinct, square_to
from synth_form.search import DesignPoints, search
from synth_mc.effort import calls_in, calls_per_slope, probing
from synth_mc.failures import Failures

WIDEST = 5.0
"""With all scatter widened this much, a failure as rare as 1e-9 happens to one assembly in nine."""
SAME_REGION = 0.95
"""The cosine between two directions that lead to one region."""
NEGLIGIBLE = 1e-5
CALLS_PER_SEARCH = 12
BISECTIONS = 12
MOST_REGIONS = 80
MOST_NUMBERS = 50_000


def scan(event: Event, rng: np.random.Generator, count: int) -> Failures:
    """The failures among the mean assembly and others drawn with their scatter ever more widened."""
    u = rng.standard_normal((event.size, count)) * np.geomspace(1, WIDEST, count)
    u[:, 0] = 0
    with probing(event):
        return Failures.among(u, event.margins(u))


def nearest_seen(event: Event, rng: np.random.Generator, calls: int) -> DesignPoints | None:
    """A last resort where no slope leads to the limit, as at a corner or a cliff: the nearest failure of a scan."""
    leads = scan(event, rng, max(1, min(4096, calls // 2)))
    if not (leads := leads.take(slice(min(64, calls // 2 // BISECTIONS)))).number:
        return None
    works, fails = np.zeros_like(leads.u), leads.u
    with probing(event):
        for _ in range(BISECTIONS):
            middle = (works + fails) / 2
            failed = (event.margins(middle) < 0).any(axis=0)
            works, fails = np.where(failed, works, middle), np.where(failed, middle, fails)
    nearest = np.argsort(np.linalg.norm(fails, axis=0))[:1]
    u = fails[:, nearest]
    return DesignPoints(u, leads.rows[nearest], square_to(u, event.space), np.zeros(1, bool), np.ones(1, bool))


def all_design_points(event: Event, options: Options, calls: int, leads: Failures | None = None) -> DesignPoints:
    """The distinct design points reached from the mean, from random points and from the failures in `leads`."""
    rng = options.rng(1)
    last_call = event.calls + calls
    if leads is None:
        leads = scan(event, rng, max(1, min(4096, calls // 4, max(256, calls_in(event, 0.002)))))
    labels = len(event.states.labels)
    cost = CALLS_PER_SEARCH * (calls_per_slope(event) + 1)
    leads = leads.take(np.flatnonzero(np.isfinite(leads.margins)))
    starts, rows = np.zeros((event.size, labels)), np.arange(labels)
    count = min(40 + labels, MOST_NUMBERS // event.size)
    while True:
        count = max(0, min(count, min(last_call - event.calls, calls_in(event, 0.5)) // cost - len(rows)))
        some, leads = leads.take(slice(3 * count // 4)), leads.take(slice(3 * count // 4, None))
        guesses = min(count - some.number, 8 + event.size + labels)
        starts = np.hstack([starts, some.u, 1.5 * rng.standard_normal((event.size, guesses))])
        rows = np.concatenate([rows, some.rows, np.arange(guesses) % labels])
        points = design_points_from(event, starts, rows, last_call - event.calls)
        # While most searches end somewhere new there are more regions to find, unless they form a continuum.
        found = len(points.rows) - labels
        if not count or found < count / 5 or found > MOST_REGIONS or count > 4 * MOST_REGIONS:
            return points
        starts, rows, count = points.u, points.rows, 3 * count


def design_points_from(event: Event, starts: Array, rows: Indices, calls: int) -> DesignPoints:
    """The distinct design points reached from these starts: each margin's nearest, and any other that matters."""
    paid = max(len(event.states.labels), (calls // (calls_per_slope(event) + 2)))
    points = search(event, starts[:, :paid], rows[:paid], calls - 1, iterations=25)
    with probing(event):
        mean_works = event.margins(np.zeros((event.size, 1)))[points.rows, 0] >= 0
    # The far side of a small region is also square to the origin, but faces the wrong way.
    facing = np.where(mean_works, points.planes.indices > -1e-3, points.planes.indices < 1e-3)
    points = points.take(np.flatnonzero(points.on_limit & facing))
    if not len(points.rows):
        return points
    normals, indices = points.axes()
    points = points.take(kept := distinct(normals, indices, SAME_REGION))
    log_rates = log_ndtr(-indices[kept])
    matters = log_rates > log_rates.max() + np.log(NEGLIGIBLE)
    order = np.argsort(-log_rates)
    matters[order[np.unique(points.rows[order], return_index=True)[1]]] = True
    return points.take(order[matters[order]])
