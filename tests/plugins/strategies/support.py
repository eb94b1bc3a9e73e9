import synth
from tests.support import problem, reciprocal


def chain(count=4, room=0.4, defaults=None, **requirement):
    """Equal links of nominal 10, whose sum may take `room`."""
    names = [f"x{i}" for i in range(count)]
    limits = {"min": 10 * count - room / 2, "max": 10 * count + room / 2}
    return problem(
        defaults={"nominal": 10, "width": 0.1, "width_range": [1e-4, 100], "cost": reciprocal(), **(defaults or {})},
        dimensions={name: {} for name in names},
        requirements={"sum": {"expr": " + ".join(names), **limits, **requirement}},
    )


def judged(subject, strategy):
    comparison = synth.compare(subject, strategies=[strategy])
    assert comparison.skipped.keys() <= {"current"}
    return list(comparison.strategies.values())[-1]


def reason(subject, strategy):
    return synth.compare(subject, strategies=[strategy]).skipped[strategy]
