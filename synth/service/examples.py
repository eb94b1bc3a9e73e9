"""The bundled examples, as the page offers them."""

from __future__ import annotations

import re
from functools import cache
from itertools import takewhile

from synth import example_files
from synth.problem.document import parse
from synth.service.errors import Refusal
from synth.service.schemas import Example, ProblemText, encoded


@cache
def listed() -> list[Example]:
    names = sorted(example_files.names(), key=lambda name: name != example_files.STARTER)
    return [_described(name) for name in names]


def fetch(name: str) -> ProblemText:
    if name not in example_files.names():
        raise Refusal(404, "There is no such example.")
    files = example_files.read(name)
    return ProblemText(problem=files.pop(f"{name}.toml").decode(), files=encoded(files))


def _described(name: str) -> Example:
    """By the first sentence of its opening comment."""
    text = fetch(name).problem
    opening = " ".join(line.lstrip("# ") for line in takewhile(lambda line: line.startswith("#"), text.splitlines()))
    return Example(
        name=name, title=parse(text).get("name", name), description=re.split(r"(?<!\bal\.)(?<=\.) ", opening)[0]
    )
