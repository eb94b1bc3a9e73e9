import xml.etree.ElementTree as ET

import pytest

from synth.errors import InputError
from synth.findings import Finding, Plot, Series
from synth.report.plots import save_findings

AWKWARD = "$x^$ <b> \x07 寸法"


def finding(**plot):
    styles = ("line", "points", "bars", "area")
    series = [Series(label=f"_{style}", x=[1, 10, 100], y=[0, 2, 3000], style=style) for style in styles]
    fields = {"x_label": AWKWARD, "y_label": "y", "series": series, "x_marks": {"low": 2, "high": 2.1}} | plot
    return Finding(key="k", title=AWKWARD, plot=Plot(**fields))


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_the_suffix_chooses_the_format(tmp_path, suffix, start):
    save_findings([finding(), Finding(key="bare", title="No plot")], tmp_path / f"plot.{suffix}")
    assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(start)


def test_names_and_log_ticks_are_plain_text(tmp_path):
    save_findings([finding(log_x=True, log_y=True), finding(series=[], log_y=True)], tmp_path / "plot.svg")
    texts = {element.text for element in ET.parse(tmp_path / "plot.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert {AWKWARD.replace("\x07", " "), "_bars", "low", "1000"} <= texts


@pytest.mark.parametrize(
    ("findings", "name", "message"),
    [
        ([finding()], "problem.toml", "not a kind of picture"),
        ([Finding(key="k", title="t")], "plot.png", "have no plot"),
        ([finding()] * 41, "plot.png", "the limit is 40"),
        ([finding()], "absent/plot.svg", "cannot be written"),
    ],
)
def test_a_plot_that_cannot_be_made_is_refused(tmp_path, findings, name, message):
    with pytest.raises(InputError, match=message):
        save_findings(findings, tmp_path / name)
    assert list(tmp_path.iterdir()) == []
