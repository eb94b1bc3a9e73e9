"""One design: its tolerances, its rates, its cost, and what holds that cost up."""

from __future__ import annotations

from itertools import islice

from rich.console import Group, RenderableType
from rich.text import Text

from synth.report.formats import figure, interval, money, percent, ppm, size
from synth.report.terminal.findings import section
from synth.report.terminal.parts import labelled, plain, stacked, table, verdict, warnings
from synth.results import RequirementResult, Result

MOST_DETAILED = 8
MOST_CONTRIBUTORS = 5
MOST_BINDINGS = 8
STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow", "infeasible": "bold red"}


def render(result: Result) -> RenderableType:
    detailed = list(result.requirements.items())
    if len(detailed) > MOST_DETAILED:
        detailed = sorted(detailed, key=lambda pair: (pair[1].meets, -pair[1].ppm))[:MOST_DETAILED]
    return stacked(
        _heading(result),
        Group(*(plain(note, "dim") for note in result.notes)) if result.notes else None,
        _dimensions(result),
        _requirements(result),
        *(_details(name, own) for name, own in detailed),
        *(section(finding, f"{name}: ") for name, own in detailed for finding in own.findings),
        _costs(result),
        _bindings(result),
        Group(*(plain(obstacle.message, "red") for obstacle in result.obstacles)) if result.obstacles else None,
        warnings(list(dict.fromkeys(result.warnings + (result.rounded.warnings if result.rounded else [])))),
    )


def _heading(result: Result) -> RenderableType:
    facts = [
        result.units and f"in {result.units}",
        result.solver and f"solved by {result.solver}",
        result.gap is not None and f"within {100 * result.gap:.2g} % of the bound",
        result.run_id is not None and f"run {result.run_id}",
    ]
    line = Text.assemble(plain(f"{result.name}: ", "bold"), (result.status, STATUS_STYLES.get(result.status, "")))
    if any(facts):
        line.append(plain(f" ({', '.join(str(fact) for fact in facts if fact)})", "dim"))
    return Group(line, plain(result.message)) if result.message else line


def _dimensions(result: Result) -> RenderableType:
    before, rounded, optimised = result.before, result.rounded, result.status != "analysed"
    productions = {own.production for own in result.dimensions.values()}
    priced = any(own.cost for own in result.dimensions.values())
    rows = []
    for name, own in result.dimensions.items():
        remark = (own.at_bound or ("" if own.free else "fixed")) if optimised else ""
        rows.append(
            [
                name,
                before.dimensions[name].callout if before else "",
                own.callout,
                rounded.dimensions[name].callout if rounded else "",
                own.process or "",
                figure(own.width),
                "" if optimised else figure(own.sigma, 3),
                money(own.cost) if priced else "",
                own.production if productions != {"normal, centred lots"} and not optimised else "",
                remark,
            ]
        )
    current = "After" if before else "Tolerance"
    return table(
        ["Dimension", "Before", current, "Rounded", "Process", ">Width", ">Sigma", ">Cost", "Production", ""], rows
    )


def _requirements(result: Result) -> RenderableType:
    before, rounded = result.before, result.rounded
    rows: list[list[str | Text]] = [
        [
            name,
            ppm(before.requirements[name].ppm) if before else "",
            ppm(own.ppm),
            interval(own.ppm_interval),
            ppm(rounded.requirements[name].ppm) if rounded else "",
            figure(own.max_ppm, 6) if own.max_ppm else "",
            "" if own.cpk is None else f"{own.cpk:.2f}" + (f" ≥ {own.min_cpk:g}" if own.min_cpk else ""),
            verdict(own.meets) if own.max_ppm or own.min_cpk else "",
        ]
        for name, own in result.requirements.items()
    ]
    if len(rows) > 1 or result.system_max_ppm:
        limit = result.system_max_ppm
        system: list[str | Text] = [
            Text("any of them", "italic"),
            ppm(before.system_ppm) if before else "",
            ppm(result.system_ppm),
            interval(result.system_ppm_interval),
            ppm(rounded.system_ppm) if rounded else "",
            figure(limit, 6) if limit else "",
            "",
            verdict(result.system_ppm <= limit * (1 + 1e-9)) if limit else "",
        ]
        rows.insert(len(rows) if len(rows) <= MOST_DETAILED else 0, system)
    current = ">ppm after" if before else ">ppm"
    return table(["Requirement", ">ppm before", current, ">95 % interval", ">Rounded", ">Limit", ">Cpk", ""], rows)


def _details(name: str, own: RequirementResult) -> RenderableType:
    value, check = own.value, own.check
    lines = []
    if value:
        ranges = (("worst case", value.worst_case), ("RSS", value.rss))
        lines += [
            ("value", f"mean {size(value.mean, value.sigma)}, sigma {figure(value.sigma, 3)}"),
            (
                "range",
                ", ".join(
                    f"{label} {size(ends[0], value.sigma)} to {size(ends[1], value.sigma)}"
                    for label, ends in ranges
                    if ends
                ),
            ),
        ]
    top = islice(own.contributions.items(), MOST_CONTRIBUTORS)
    lines.append(("contributors", ", ".join(f"{dimension} {percent(share)}" for dimension, share in top)))
    named = own.note.casefold().startswith(own.method)
    lines.append(("method", own.note if named else ": ".join(filter(None, (own.method, own.note)))))
    if check:
        within = f" ({ends})" if (ends := interval(check.ppm_interval)) else ""
        lines.append(
            ("check", f"{check.method} gives {ppm(check.ppm)} ppm{within}{'' if check.agrees else ', and differs'}")
        )
    return Group(Text.assemble(plain(name, "bold"), _limits(own)), labelled(lines))


def _limits(own: RequirementResult) -> str:
    if own.min is not None and own.max is not None:
        return f", from {figure(own.min, 10)} to {figure(own.max, 10)}"
    if own.min is not None:
        return f", at least {figure(own.min, 10)}"
    return "" if own.max is None else f", at most {figure(own.max, 10)}"


def _costs(result: Result) -> RenderableType | None:
    if not result.cost.total:
        return None
    designs = [
        ("before", result.before),
        ("after" if result.before else "as shown", result),
        ("rounded", result.rounded),
    ]
    rows = []
    for label, design in designs:
        if design is not None:
            cost, saving = design.cost, ""
            if result.before and design is not result.before and result.before.cost.total:
                saved = result.before.cost.total - cost.total
                saving = f"{money(saved)} ({percent(saved / result.before.cost.total)})"
            loss = money(cost.loss) if result.cost.loss else ""
            missed = "" if design.meets else "misses a limit"
            rows.append([label, money(cost.production), money(cost.scrap), loss, money(cost.total), saving, missed])
    heading = f"{result.currency} per assembly" if result.currency else "Cost per assembly"
    return table([heading, ">Production", ">Scrap", ">Loss", ">Total", ">Saving", ""], rows)


def _bindings(result: Result) -> RenderableType | None:
    rows = [[own.place, own.relaxation, money(own.saving)] for own in result.binding[:MOST_BINDINGS]]
    return table(["What binds", "Relaxed to", ">Would save"], rows) if rows else None
