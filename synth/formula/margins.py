"""Turns conditions into margins, and splits a margin with kinks into smooth ones that fail together as it does."""

from __future__ import annotations

from synth.formula.graph import Graph

MAX_PIECES = 256
MAX_LOGIC_DEPTH = 200


def margin_of(graph: Graph, condition: int, depth: int = 0) -> int | None:
    """A node that is negative where the condition is false; None if it is not made of inequalities."""
    node = graph.nodes[condition]
    if node.kind in ("<", "<="):
        return graph.sum([(node.arguments[1], 1.0), (node.arguments[0], -1.0)])
    if node.kind not in ("and", "or") or depth > MAX_LOGIC_DEPTH:
        return None
    left, right = (margin_of(graph, argument, depth + 1) for argument in node.arguments)
    if left is None or right is None:
        return None
    return graph.apply("min" if node.kind == "and" else "max", left, right)


def smooth_pieces(graph: Graph, margin: int) -> list[int]:
    """Nodes whose minimum is the margin. A method then finds each failure region of `abs`, `min` and `max`."""
    done: list[int] = []
    waiting = [margin]
    while waiting:
        current = waiting.pop()
        halves = _halves(graph, current) if len(done) + len(waiting) + 2 <= MAX_PIECES else []
        if halves:
            waiting.extend(reversed(halves))
        else:
            done.append(current)
    return list(dict.fromkeys(done))


def _halves(graph: Graph, margin: int) -> list[int]:
    node = graph.nodes[margin]
    terms = dict(zip(node.arguments, node.weights, strict=True)) if node.kind == "sum" else {margin: 1.0}
    for position, weight in terms.items():
        term = graph.nodes[position]
        if term.kind == "abs" and weight < 0:
            choices = [(term.arguments[0], weight), (term.arguments[0], -weight)]
        elif (term.kind == "min" and weight > 0) or (term.kind == "max" and weight < 0):
            choices = [(argument, weight) for argument in term.arguments]
        else:
            continue
        others = [pair for pair in terms.items() if pair[0] != position]
        return [graph.sum([*others, choice], node.constant) for choice in choices]
    return []
