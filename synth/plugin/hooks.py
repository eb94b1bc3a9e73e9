"""The hooks. Each returns things by name, except `synth_findings`.

A thing may be given as the string "package.module:attribute", which is imported on first use.
A table's keys reach a function as keyword-only parameters, checked against its signature; a function that has a
parameter named `scope` is also given the `Scope` of that table.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    import click

    from synth.arrays import Array
    from synth.findings import Finding
    from synth.formula import Macro
    from synth.plugin.method import Method
    from synth.plugin.model import Judged, Mechanism
    from synth.plugin.solver import Solver
    from synth.variation.law import Law

hookspec = pluggy.HookspecMarker("synth")
hookimpl = pluggy.HookimplMarker("synth")


@hookspec
def synth_cost_models() -> Mapping[str, Callable[..., Any] | str]:
    """Cost curves `(width, *, parameters) -> cost`, on arrays; or classes built from the parameters, then called."""
    raise NotImplementedError


@hookspec
def synth_functions() -> Mapping[str, Callable[..., Array] | Macro | str]:
    """Functions for formulas: black boxes on arrays, which need no derivatives, or macros."""
    raise NotImplementedError


@hookspec
def synth_distributions() -> Mapping[str, Callable[..., Law] | str]:
    """Laws of a centred lot, `(dimension, *, parameters) -> Law`."""
    raise NotImplementedError


@hookspec
def synth_specifications() -> Mapping[str, Callable[..., Any] | str]:
    """Rules by which a lot conforms, `(dimension, *, parameters) -> ConformityZone`."""
    raise NotImplementedError


@hookspec
def synth_lot_models() -> Mapping[str, Callable[..., Law] | str]:
    """Long-run laws of production, `(dimension, centred_law, conformity_zone, *, parameters) -> Law`."""
    raise NotImplementedError


@hookspec
def synth_mechanisms() -> Mapping[str, type[Mechanism] | str]:
    """Kinds of `[mechanisms.M]`."""
    raise NotImplementedError


@hookspec
def synth_methods() -> Mapping[str, Method | str]:
    """Ways to compute a rate, `(event, options) -> Estimate`."""
    raise NotImplementedError


@hookspec
def synth_solvers() -> Mapping[str, Solver | str]:
    """Solvers of a smooth programme, `(programme) -> Solution`."""
    raise NotImplementedError


@hookspec
def synth_selectors() -> Mapping[str, Callable[..., Any] | str]:
    """Solvers of the master problem that chooses among processes and listed widths."""
    raise NotImplementedError


@hookspec
def synth_strategies() -> Mapping[str, Callable[..., Any] | str]:
    """Allocation rules for `synth compare`."""
    raise NotImplementedError


@hookspec
def synth_commands() -> Mapping[str, click.Command | str]:
    """Commands whose callback returns findings, which are printed as tables, or by `--json` and `--plot`.

    A callback with a parameter `problem` is given the loaded problem, from a FILE argument and the common flags.
    """
    raise NotImplementedError


@hookspec
def synth_findings(judged: Judged) -> Sequence[Finding] | None:
    """Extra results on a requirement, asked for once its rate is final. A value named `p10` fills that field."""
    raise NotImplementedError
