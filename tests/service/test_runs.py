import base64
import io
import json
import tomllib

import openpyxl
import pytest

import synth
from synth.cli import invoke
from tests.service.support import ended, serving, submit
from tests.store.support import TEXT


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    """One server for the tests that store nothing."""
    with serving(tmp_path_factory.mktemp("empty")) as client:
        yield client


@pytest.mark.parametrize("command", ["analyze", "optimize", "compare", "front"])
def test_a_job_gives_the_command_lines_json(client, tmp_path, capsys, command):
    run_id = submit(client, command, overrides={"analysis.seed": 3})
    (tmp_path / "pin.toml").write_text(TEXT)
    assert invoke([command, str(tmp_path / "pin.toml"), "--seed", "3", "--json", "--db", str(tmp_path / "cli.db")]) == 0
    assert ended(client, run_id)["message"] == json.loads(printed := capsys.readouterr().out).get("message", "")
    assert client.get(f"/api/runs/{run_id}/result").json() == json.loads(printed)


def test_iterations_and_downloads_of_an_optimisation(client):
    run_id = submit(client, rounded=True, overrides={"requirements.play.max_ppm": 50})
    run = ended(client, run_id)
    steps = client.get(f"/api/runs/{run_id}/iterations").json()
    assert len(steps) == run["iterations"] > 1
    assert steps[0]["widths"] == {"bore": 0.1, "pin": 0.1}
    assert client.get(f"/api/runs/{run_id}/iterations?after={steps[0]['number']}").json() == steps[1:]

    written = tomllib.loads(client.get(f"/api/runs/{run_id}/problem.toml").text)
    assert (written["requirements"]["play"]["max_ppm"], written["dimensions"]["pin"]["width"]) == (50, 0.1)
    again = synth.analyze(synth.loads(client.get(f"/api/runs/{run_id}/design.toml").text))
    assert again.cost.total == pytest.approx(run["total_cost"])
    assert 40 < again.requirements["play"].ppm <= 50
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"/api/runs/{run_id}/result.xlsx").content))
    assert again.dimensions["bore"].callout in {cell for row in book.worksheets[0].values for cell in row}


def test_past_runs_are_listed_and_compared(client):
    first, second = (submit(client, "analyze", overrides={"dimensions.pin.width": width}) for width in (0.1, 0.05))
    assert [ended(client, run_id)["total_cost"] for run_id in (first, second)] == [3, 4]
    assert [run["id"] for run in client.get("/api/runs").json()] == [second, first]
    assert client.get("/api/comparison", params={"run": [first, second]}).json()["savings"] == {"run 1": 0, "run 2": -1}


@pytest.mark.parametrize(
    ("old", "new", "place", "line"),
    [("max_ppm", "max_pmm", "requirements.play.max_pmm", 8), ("bore - pin", "bore - pni", "requirements.play.expr", 6)],
)
def test_a_bad_problem_is_refused_with_its_place_and_not_stored(empty, old, new, place, line):
    response = empty.post("/api/runs", json={"command": "analyze", "problem": TEXT.replace(old, new)})
    error = response.json()["error"]
    assert (response.status_code, error["place"], error["line"]) == (422, place, line)
    assert "Did you mean" in error["message"]
    assert empty.get("/api/runs").json() == []


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"[]",
        b'{"command": "serve", "problem": ""}',
        b'{"command": "analyze", "problem": "\\ud800"}',
        b'{"command": "analyze", "problem": "", "rounded": true}',
        b'{"command": "analyze", "problem": "", "files": {"a.csv": "not base64!"}}',
        b'{"command": "analyze", "problem": "", "overrides": {"volume": NaN}}',
        b"[" * 100_000,
    ],
    ids=range(8),
)
def test_a_malformed_request_gets_a_message(empty, body):
    response = empty.post("/api/runs", content=body, headers={"Content-Type": "application/json"})
    assert response.status_code in (400, 422)
    assert response.json()["error"]["message"]


@pytest.mark.parametrize("tail", ["", "/result", "/iterations", "/report.html", "/problem", "/design.toml"])
def test_an_unknown_run_is_not_found(empty, tail):
    response = empty.get(f"/api/runs/{10**30}{tail}")
    assert (response.status_code, response.json()["error"]["message"]) == (404, f"There is no run {10**30}.")


def test_a_problem_reads_the_files_sent_with_it_and_none_of_the_servers(client, tmp_path, monkeypatch):
    measured = b"pin\n" + b"".join(b"%.3f\n" % (9.97 + step / 1000) for step in range(61))
    (tmp_path / "pins.csv").write_bytes(measured)
    monkeypatch.chdir(tmp_path)

    def body(file):
        law = {"model": "measured", "file": file}
        return {"problem": TEXT, "overrides": {"dimensions.pin.distribution": law, "dimensions.pin.fixed": True}}

    for file in ("pins.csv", str(tmp_path / "pins.csv")):
        assert "was not supplied" in client.post("/api/preview", json=body(file)).json()["error"]["message"]
    files = {"pins.csv": base64.b64encode(measured).decode()}
    run_id = submit(client, "analyze", **body("pins.csv"), files=files)
    assert ended(client, run_id)["status"] == "analysed"
    assert client.get(f"/api/runs/{run_id}/problem").json()["files"] == files


def test_a_request_cannot_name_a_plugin(empty, tmp_path):
    plugin = tmp_path / "extra.py"
    plugin.write_text("open(__file__ + '.ran', 'w')")
    for extra in ({"plugins": [str(plugin)]}, {"overrides": {"plugins": [str(plugin)]}}):
        assert empty.post("/api/runs", json={"command": "analyze", "problem": TEXT} | extra).status_code == 422
    assert not list(tmp_path.glob("*.ran"))


def test_a_name_stays_text_in_headers(client):
    run_id = submit(client, "analyze", overrides={"name": 'Größe"; x=\r\nSet-Cookie: a/../b'})
    ended(client, run_id)
    headers = client.get(f"/api/runs/{run_id}/problem.toml").headers
    tail = "e-x-Set-Cookie-a-b-run-1-problem.toml"
    assert (
        headers["content-disposition"] == f"attachment; filename=\"Gr__{tail}\"; filename*=UTF-8''Gr%C3%B6%C3%9F{tail}"
    )


def test_every_example_can_be_fetched_and_every_call_is_documented(empty):
    examples = empty.get("/api/examples").json()
    assert examples[0]["name"] == "starter"
    for example in examples:
        assert tomllib.loads(empty.get(f"/api/examples/{example['name']}").json()["problem"])
    assert empty.get("/api/examples/absent").status_code == 404
    page = empty.get("/docs").text
    assert all(path in page for path in empty.get("/openapi.json").json()["paths"])
    assert "http" not in page.replace("HTTP", "")
