import base64
import html
import json
import re
import shlex
from html.parser import HTMLParser

import pytest

from synth.cli import invoke
from synth.findings import Finding, Plot, Series
from synth.report.html import render_report
from synth.results import Check, Comparison, Cost, Front, FrontPoint, Obstacle
from tests.store.support import TEXT, result

MARKUP = '"><script>x</script>$^$'


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.links, self._words = [], []
        self.feed(source.partition("</style>")[2])
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self._words.append(data)


def with_play(design, **changes):
    return design.model_copy(update={"requirements": {"play": design.requirements["play"].model_copy(update=changes)}})


def costing(total, **changes):
    return result(cost=Cost(production=total, scrap=0, total=total), **changes)


def test_it_leads_with_the_design_that_goes_on_the_drawing():
    check = Check(method="line", ppm=12, ppm_interval=(10, 14), agrees=True)
    outcome = costing(3, status="optimal", before=costing(4), rounded=with_play(costing(3.2), check=check))
    text = Page(render_report(outcome)).text
    assert "Every limit is met Cost per assembly 3.20 EUR was 4.00 Saving 0.80 EUR 20 %" in text
    assert "Method form , confirmed by line : 12 ppm (10 to 14)" in text


def test_a_miss_a_doubt_and_the_lack_of_a_limit_are_never_shown_as_success():
    obstacle = Obstacle(requirement="play", best_ppm=900, max_ppm=100, blocked_by=["pin"], message="The pin blocks it.")
    doubt = Check(method="mc", ppm=900, ppm_interval=None, agrees=False)
    failed = costing(3, status="infeasible", meets=False, before=costing(4), obstacles=[obstacle])
    text = Page(render_report(with_play(failed, meets=False, check=doubt))).text
    assert "No design meets the limits The pin blocks it." in text
    assert "not confirmed" in text
    assert "✓" not in text
    assert "Saving" not in text

    text = Page(render_report(with_play(result(), max_ppm=None))).text
    assert "No limit is set" in text
    assert "✓" not in text


def test_a_comparison_recommends_only_a_design_that_meets_the_limits():
    designs = {"worst_case": costing(9), "rss": costing(2, meets=False), "optimal": costing(3)}
    comparison = Comparison(name="c", status="optimal", strategies=designs, skipped={"inertial": "no lots"})
    text = Page(render_report(comparison)).text
    assert "Cheapest within every limit: optimal" in text
    assert "inertial is left out: no lots" in text
    assert "Cheapest" not in Page(render_report(comparison.model_copy(update={"subject": "methods"}))).text


@pytest.mark.parametrize("kind", ["result", "comparison", "front"])
def test_it_needs_nothing_else_and_names_stay_text(kind):
    plot = Plot(x_label=MARKUP, y_label=MARKUP, series=[Series(label=MARKUP, x=[0, 1], y=[1, 0])])
    finding = Finding(key="k", title=MARKUP, values={MARKUP: MARKUP}, columns=[MARKUP], rows=[[MARKUP]], plot=plot)
    design = with_play(result(name=MARKUP, units=MARKUP, currency=MARKUP, warnings=[MARKUP]), findings=[finding])
    design = design.model_copy(update={"dimensions": {MARKUP: design.dimensions["pin"]}})
    outcome = {
        "result": design,
        "comparison": Comparison(name=MARKUP, status="optimal", strategies={MARKUP: design}),
        "front": Front(name=MARKUP, status="optimal", requirement=MARKUP, points=[FrontPoint(ppm=5, result=design)]),
    }[kind]
    source = render_report(outcome)
    page = Page(source)
    assert MARKUP in page.text
    assert "<script" not in source
    assert {link.partition(",")[0] for link in page.links} == {"data:image/svg+xml;base64"}


@pytest.mark.parametrize(
    "arguments",
    [
        ["optimize", "--out", "out.toml", "--seed", "5", "--set", "dimensions.pin.cost={model='power', b=0.1, k=0.9}"],
        ["compare", "--lots", "centred", "--lots", "{model='drift', cp=1.5}", "--set", "requirements.play.max_ppm="],
        ["front", "--ppm", "10,1000", "--method", "form"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_following_its_instructions_reproduces_the_run(tmp_path, monkeypatch, capsys, arguments):
    monkeypatch.delenv("SYNTH_DB", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my pin.toml").write_text(TEXT)
    assert invoke([*arguments, "my pin.toml", "--json"]) == invoke(["report", "1"]) == 0
    first, report = json.loads(capsys.readouterr().out), (tmp_path / "report-1.html").read_text(encoding="utf-8")

    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    name, data = re.search(r'download="(.+?)" href="data:application/toml;base64,(.+?)"', report).groups()
    (tmp_path / "elsewhere" / name).write_bytes(base64.b64decode(data))
    command = shlex.split(html.unescape(re.search(r"<pre>synth (.+?)</pre>", report)[1]))
    assert invoke([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == first
