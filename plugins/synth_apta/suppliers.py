"""Several suppliers or cavities for one dimension, each with its own lot model."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from synth.plugin import Dimension, InputError, Law, Scope, suggest
from synth.plugin.lots import ConformityZone
from synth_apta import models
from synth_apta.measured import measured
from synth_apta.population import Lots, Mixed, as_made, inspected_like
from synth_laws.parameters import number

MODELS: Mapping[str, Callable[..., Law]] = {
    "centred": models.centred,
    "fixed": models.fixed,
    "drift": models.drift,
    "normal_drift": models.normal_drift,
    "uniform": models.uniform,
    "normal": models.normal,
    "measured": measured,
}
MOST_SUPPLIERS = 64


def suppliers(
    dimension: Dimension, law: Law, zone: ConformityZone, *, scope: Scope, suppliers: Sequence[Mapping[str, Any]]
) -> Law:
    """Lots from several `suppliers`: each a lot model with its `share` of the parts, equal by default."""
    models.check_normal(dimension, law)
    listed = isinstance(suppliers, list | tuple) and all(isinstance(table, Mapping) for table in suppliers)
    if not listed or not 1 <= len(suppliers) <= MOST_SUPPLIERS:
        remedy = 'Write suppliers = [{ share = 0.7, model = "drift", cp = 1.5 }, ...].'
        raise InputError(f"suppliers is not a list of 1 to {MOST_SUPPLIERS} tables", remedy=remedy)
    if len({"share" in table for table in suppliers}) > 1:
        raise InputError("only some suppliers have a share", remedy="Give a share to each, or to none.")
    shares, laws = [], []
    for position, table in enumerate(suppliers, start=1):
        try:
            shares.append(number(table.get("share", 1), "share", 1e-6))
            laws.append(_supplier(table, scope, (dimension, as_made(law), zone)))
        except InputError as error:
            error.cause = f"supplier {position}: {error.cause}"
            raise
    lots, dense = zip(*map(_population, laws), strict=True)
    return inspected_like(law, Mixed(Lots.joined(lots, shares), Lots.joined(dense, shares)))


def _supplier(table: Mapping[str, Any], scope: Scope, arguments: tuple[Dimension, Law, ConformityZone]) -> Law:
    given = dict(table)
    given.pop("share", None)
    name = str(given.pop("model", "fixed"))
    if name not in MODELS:
        raise InputError(f"a supplier cannot have the lot model '{name}'", remedy=suggest(name, MODELS))
    known = {key: p for key, p in inspect.signature(MODELS[name]).parameters.items() if p.kind is p.KEYWORD_ONLY}
    if "scope" in given:
        raise InputError("a lot model has no parameter 'scope'", remedy="Remove it.")
    if "scope" in known:
        return MODELS[name](*arguments, scope=scope, **given)
    for key in given:
        if key not in known:
            raise InputError(f"'{name}' has no parameter '{key}'", remedy=suggest(key, [*known, "model", "share"]))
    if missing := [key for key, p in known.items() if p.default is p.empty and key not in given]:
        raise InputError(f"'{name}' needs {' and '.join(missing)}", remedy="Add it to the supplier's table.")
    return MODELS[name](*arguments, **given)


def _population(law: Law) -> tuple[Lots, Lots]:
    if isinstance(law, Mixed):
        return law.lots, law.dense
    lot = Lots(np.array([law.mean]), np.array([law.sd]), np.ones(1))
    return lot, lot
