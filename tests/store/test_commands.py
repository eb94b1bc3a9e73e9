import json

import pytest

from synth.cli import invoke
from synth.store import Store
from tests.store.support import SETTINGS, iteration, result, source


@pytest.fixture
def synth(tmp_path, monkeypatch, capsys):
    """The command, beside a database with two results and a killed run."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SYNTH_DB", raising=False)
    with Store("synth.db") as store:
        store.begin("analyze", source(), SETTINGS).finish(result())
        store.begin("analyze", source(), SETTINGS).finish(result(currency="USD"))
        store.begin("optimize", source(), {"name": "[bold]\x1b[2J"}).iteration(iteration(0))

    def run(*arguments):
        status = invoke(list(arguments))
        return status, "".join(capsys.readouterr())

    return run


def test_runs_lists_them_and_names_stay_text(synth):
    assert [run["status"] for run in json.loads(synth("runs", "--json", "--limit", "2")[1])] == [
        "unfinished",
        "analysed",
    ]
    assert "[bold] [2J" in synth("runs")[1]


def test_no_database_means_no_runs(synth, tmp_path):
    assert synth("runs", "--db", "other.db", "--json") == (0, "[]\n")
    assert not (tmp_path / "other.db").exists()


def test_show_gives_a_result_or_how_far_the_run_got(synth):
    assert json.loads(synth("show", "1", "--json")[1]) == result(run_id=1).model_dump(mode="json")
    assert json.loads(synth("show", "3", "--json")[1])["iterations"] == [iteration(0).model_dump()]
    assert "unfinished" in synth("show", "3")[1]


def test_costs_in_different_currencies_are_not_subtracted(synth):
    comparison = json.loads(synth("show", "1", "2", "--json")[1])
    assert (comparison["savings"], comparison["warnings"]) == (
        {},
        ["These runs differ in currency, and nothing is converted."],
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "9"], "there is no run 9"),
        (["show", "1", "--db", "other.db"], "no such database"),
        (["report", "3"], "run 3 has no result"),
        (["report", "1", "--out", "synth.db"], "writes an HTML file"),
    ],
)
def test_what_cannot_be_shown_is_explained(synth, arguments, message):
    status, printed = synth(*arguments)
    assert status == 2
    assert message in printed
    assert synth("show", "1")[0] == 0
