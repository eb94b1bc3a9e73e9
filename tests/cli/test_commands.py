"""The commands as a user runs them."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import tomllib

import pytest

import synth
from synth import example_files
from synth.cli import invoke
from tests.support import CONFIGS

CLUTCH = str(CONFIGS / "clutch.toml")
STARTER = str(CONFIGS / "starter.toml")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SYNTH_DB", raising=False)


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def process(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", "synth", *arguments], stdout=subprocess.PIPE, text=True, **options)


def test_from_the_starter_to_a_drawing_that_meets_its_limit(capsys, tmp_path):
    assert invoke(["init"]) == 0
    assert invoke(["optimize", "starter.toml", "--out", "drawing.toml"]) == 0
    shown = capsys.readouterr().out
    assert all(word in shown for word in ("Before", "35 ±0.048", "worst case", "Cpk", "Saving", "What binds"))
    assert "# bought in, at a fixed price" in (tmp_path / "drawing.toml").read_text(encoding="utf-8")
    assert invoke(["analyze", "drawing.toml", "--check", "--json"]) == 0
    assert 400 < strict_json(capsys.readouterr().out)["requirements"]["end_play"]["ppm"] <= 500


def test_a_missed_limit_gives_status_1_and_writes_nothing(capsys, tmp_path):
    assert invoke(["analyze", CLUTCH]) == 0
    assert invoke(["analyze", CLUTCH, "--check"]) == 1
    capsys.readouterr()
    assert invoke(["optimize", CLUTCH, "--set", "defaults.width_range=[0.08,0.3]", "--json", "--out", "no.toml"]) == 1
    assert strict_json(capsys.readouterr().out)["obstacles"][0]["requirement"] == "angle"
    assert not (tmp_path / "no.toml").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", 'requirements.angle.expr="hub + rollr"'], ["requirements.angle.expr", "'roller'"]),
        (["--set", 'requirements.angle.expr="acos(hub)"'], ["undefined at the nominal"]),
        (["--set", 'requirements.angle.expr="1 + 2"'], ["uses no dimension"]),
        (["--set", 'derived={p="q", q="p"}'], ["cycle"]),
        (["--set", 'defaults.cost={model="reciprocl", b=1}'], ["'reciprocal'"]),
        (["--set", 'defaults.cost={model="reciprocal"}'], ["needs b"]),
        (["--set", 'defaults.cost={model="reciprocal", b=1, bb=2}'], ["no parameter 'bb'"]),
        (["--set", 'defaults.cost={model="formula", expr="log(width - 0.021)"}'], ["not finite", "roller"]),
        (["--set", "dimensions.hub.fixd=true"], ["'fixed'"]),
        (["--set", "defaults.fixed=true"], ["nothing to optimise"]),
        (["--method", "from"], ["'form'"]),
        (["--method", "exact"], ["does not apply"]),
        (["--solver", "ipop"], ["'ipopt'"]),
        (["--plugin", "absent.py"], ["absent.py", "no such"]),
        (["--out", "sheet.xlsx"], [".toml"]),
        (["--seed", "many"], ["--seed"]),
    ],
)
def test_bad_input_gets_one_message(capsys, flags, words):
    assert invoke(["optimize", CLUTCH, "--json", *flags]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("Error")) == ("", 1)
    assert all(word in err for word in words)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("@hookimpl\ndef synth_cost_model(): return {}", "synth_cost_models"),
        ("@hookimpl\ndef synth_cost_models(): return [1]", "must return a dict"),
        ("@hookimpl\ndef synth_cost_models(): return {'own': lambda width: 1 / 0}", "own.py, line 3"),
        ("@hookimpl\ndef synth_cost_models(): return {'own': lambda width: 'dear'}", "one number per width"),
    ],
)
def test_a_plugin_at_fault_is_named(capsys, tmp_path, source, words):
    (tmp_path / "own.py").write_text(f"from synth import hookimpl\n{source}\n")
    assert invoke(["analyze", STARTER, "--plugin", "own.py", "--set", "dimensions.shaft.cost={model='own'}"]) == 2
    assert words in capsys.readouterr().err


def test_init_overwrites_nothing(capsys, tmp_path):
    (tmp_path / "clutch.toml").write_text("mine")
    assert invoke(["init", "clutch"]) == 2
    assert (tmp_path / "clutch.toml").read_text() == "mine"
    assert invoke(["init", "cluch"]) == 2
    assert "'clutch'" in capsys.readouterr().err


@pytest.mark.parametrize("name", example_files.names())
def test_every_example_comes_with_the_files_it_names(tmp_path, name):
    assert invoke(["init", name]) == 0
    problem = synth.load(f"{name}.toml")
    assert problem.name == tomllib.loads((CONFIGS / f"{name}.toml").read_text(encoding="utf-8"))["name"]
    assert synth.Workbench(problem).event(next(iter(problem.requirements))).size > 0


def test_names_stay_text_in_the_terminal(capsys):
    assert invoke(["analyze", STARTER, "--set", 'name="[red]x[/] \\u001b[2J"']) == 0
    shown = capsys.readouterr().out
    assert "[red]x[/]" in shown
    assert "\x1b" not in shown


def test_what_a_plugin_prints_stays_out_of_the_json(tmp_path):
    (tmp_path / "loud.py").write_text("import os\nprint('hello')\nos.write(1, b'from a solver')\n")
    running = process("analyze", STARTER, "--plugin", "loud.py", "--json", stderr=subprocess.PIPE)
    out, err = running.communicate()
    assert strict_json(out)["status"] == "analysed"
    assert "hello" in err


def test_a_plain_analysis_imports_no_heavy_library():
    heavy = "{'scipy.stats', 'scipy.optimize', 'matplotlib', 'pyomo', 'sklearn', 'cyipopt', 'fastapi', 'openpyxl'}"
    code = f"import sys, synth.cli; synth.cli.invoke(sys.argv[1:]); sys.exit(str({heavy} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", code, "analyze", CONFIGS / "gearbox.toml"], capture_output=True)
    assert done.stderr.strip() == b"set()"


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux to hide cores")
def test_one_core_gives_the_same_result_as_all():
    arguments = ("analyze", CLUTCH, "--method", "mc", "--seed", "7", "--json", "--db")
    one_core = {min(os.sched_getaffinity(0))}
    runs = [
        process(*arguments, "one.db", preexec_fn=lambda: os.sched_setaffinity(0, one_core)),
        process(*arguments, "all.db"),
    ]
    first, second = (strict_json(run.communicate()[0]) for run in runs)
    assert first == second


STOPPER = """
import os
from synth import hookimpl

@hookimpl
def synth_solvers():
    calls = []

    def solve(programme):
        from synth_solvers.ipopt import solve

        calls.append(1)
        if len(calls) == 2:
            os.kill(os.getpid(), {number})
        return solve(programme)

    return {{"stopper": solve}}
"""


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, "interrupted"), (signal.SIGKILL, "unfinished")])
def test_a_stopped_run_keeps_its_iterations(tmp_path, number, status):
    (tmp_path / "stop.py").write_text(STOPPER.format(number=int(number)))
    flags = ("--plugin", "stop.py", "--solver", "stopper")
    running = process(
        "optimize",
        STARTER,
        *flags,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert "Traceback" not in running.communicate()[1]
    db = sqlite3.connect(tmp_path / "synth.db")
    assert db.execute("SELECT status FROM runs").fetchall() == [(status,)]
    assert db.execute("SELECT count(*) FROM iterations").fetchone() == (2,)
    db.close()


def test_a_moved_nominal_is_written_as_on_a_drawing(tmp_path):
    assert invoke(["optimize", str(CONFIGS / "grades.toml"), "--out", "drawing.toml"]) == 0
    fork = tomllib.loads((tmp_path / "drawing.toml").read_text(encoding="utf-8"))["dimensions"]["fork"]
    assert (fork["nominal"], len(fork["tolerance"])) == (30.15, len("±0.067"))
