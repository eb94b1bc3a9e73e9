"""Run benchmarks and print their figures as a Markdown table: python -m benchmarks [NAME ...]"""

from __future__ import annotations

import importlib
import sys
from pathlib import Path

from benchmarks.harness import Figure


def available() -> list[str]:
    """The modules that define `run`; the others support them."""
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [module.stem for module in modules if "\ndef run(" in module.read_text(encoding="utf-8")]


def table_row(figure: Figure) -> str:
    bounds = [
        f"{sign} {bound:g}" for sign, bound in (("≥", figure.at_least), ("≤", figure.at_most)) if bound is not None
    ]
    target = ", ".join(bounds) + ("" if figure.met else " **missed**")
    value = f"{figure.value:.3g}" if abs(figure.value) < 1000 else f"{figure.value:.0f}"
    return f"| {figure.name} | {value} {figure.unit} | {target} | {figure.detail} |"


def main(names: list[str]) -> int:
    if unknown := sorted(set(names) - set(available())):
        print(f"No benchmark {', '.join(unknown)}. There are: {', '.join(available())}.", file=sys.stderr)
        return 2
    print("| Figure | Measured | Target | From |\n|---|---|---|---|")
    for name in names or available():
        for figure in importlib.import_module(f"benchmarks.{name}").run():
            print(table_row(figure), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
