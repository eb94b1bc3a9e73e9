"""Random linear problems, and their optima by trying every combination with nothing of the product's."""

import itertools
import math

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from tests.support import problem


def random_document(seed, count, *, continuous):
    rng = np.random.default_rng(seed)
    processes, dimensions, requirements = {}, {}, {}
    for i in range(count):
        dimensions[f"x{i}"] = {"nominal": 0, "width": 0.05, "processes": [f"fine{i}", f"coarse{i}"]}
        for name, low, a in ((f"fine{i}", 0.02, 2.0), (f"coarse{i}", 0.07, 1.0)):
            low *= rng.uniform(0.8, 1.2)
            cost = {
                "model": "power",
                "a": a * rng.uniform(0.7, 1.3),
                "b": rng.uniform(0.01, 0.06),
                "k": rng.uniform(0.7, 1.3),
            }
            allowed = {"width_range": [low, 3 * low]} if continuous and (i or a > 1) else {"widths": [low, 1.7 * low]}
            processes[name] = {"cost": cost, "cp": rng.uniform(0.9, 1.5), **allowed}
    for j in range(2):
        slopes = rng.choice([-2, -1, 0.5, 1], count)
        reach = float(np.linalg.norm(slopes) * rng.uniform(0.02, 0.045))
        requirements[f"r{j}"] = {
            "expr": " + ".join(f"{slope} * x{i}" for i, slope in enumerate(slopes)),
            "max": reach,
            **({"min": -reach * rng.uniform(0.8, 1.5)} if j == 0 else {}),
            "max_ppm": float(rng.choice([100, 2000, 20000])),
            "failure_cost": float(rng.choice([0, 30, 500])),
        }
    return {"processes": processes, "dimensions": dimensions, "requirements": requirements}


def random_problem(seed, count, *, continuous):
    return problem(**random_document(seed, count, continuous=continuous))


def enumerated_optimum(document):
    choices = [
        [(process, span) for process in map(document["processes"].get, own["processes"]) for span in _spans(process)]
        for own in document["dimensions"].values()
    ]
    return min(
        _optimum(list(document["requirements"].values()), *zip(*pick, strict=True))
        for pick in itertools.product(*choices)
    )


def _spans(process):
    return [(width, width) for width in process["widths"]] if "widths" in process else [process["width_range"]]


def _optimum(requirements, processes, spans):
    slopes = np.array([[float(term.split(" * ")[0]) for term in own["expr"].split(" + ")] for own in requirements])
    a, b, k = (np.array([process["cost"][key] for process in processes]) for key in "abk")
    cp = np.array([process["cp"] for process in processes])
    low, high, limit, price = (
        np.array([own.get(key, -np.inf) for own in requirements]) for key in ("min", "max", "max_ppm", "failure_cost")
    )

    def rates(z):
        sigma = np.linalg.norm(slopes * np.exp(z) / (6 * cp), axis=1)
        return ndtr(low / sigma) + ndtr(-high / sigma)

    def cost(z):
        return (a + b * np.exp(-k * z)).sum() + price @ rates(z)

    def slack(z):
        return np.log(limit * 1e-6) - np.log(rates(z) + 1e-300)

    bounds = np.log(spans)
    if (slack(bounds[:, 0]) < 0).any():
        return math.inf
    if (bounds[:, 0] == bounds[:, 1]).all():
        return cost(bounds[:, 0])
    limits = {"type": "ineq", "fun": slack}
    found = minimize(cost, bounds[:, 0], method="SLSQP", bounds=bounds, constraints=limits, options={"ftol": 1e-10})
    assert slack(found.x).min() > -1e-5
    return found.fun
