"""Headers are only presented to the application, in this process; nothing here opens a connection."""

import socket

import pytest

from synth.cli import invoke
from tests.service.support import serving


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("guard"), allowed_hosts=("Tolerances.example",), body_mb=0.001) as client:
        yield client


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:9000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "tolerances.example", "Origin": "https://tolerances.example"}, 200),
        ({"Origin": "http://127.0.0.1:8000", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "127.0.0.1@other.example"}, 403),
        ({"Host": ""}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:9000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
    ids=str,
)
def test_only_our_own_hosts_and_origins_are_served(client, headers, status):
    response = client.get("/api/runs", headers=headers)
    assert response.status_code == status
    assert "default-src 'none'" in response.headers["content-security-policy"]


def test_another_site_may_link_to_the_page(client):
    assert client.get("/", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200


@pytest.mark.parametrize("content", [lambda: b" " * 1001, lambda: iter([b" " * 600] * 2)], ids=["declared", "chunked"])
def test_a_large_body_is_refused(client, content):
    response = client.post("/api/runs", content=content(), headers={"Content-Type": "application/json"})
    assert (response.status_code, response.json()["error"]["message"]) == (
        413,
        "The request is larger than the limit of 0.001 MB.",
    )


def test_with_a_token_every_call_needs_it(tmp_path):
    with serving(tmp_path, token="open-sesame") as client:
        for path, operations in client.get("/openapi.json").json()["paths"].items():
            for method in operations:
                assert client.request(method, path).status_code == 401, path
        for given, status in (
            ("Bearer open-sesame", 200),
            ("Bearer open", 401),
            ("open-sesame", 401),
            (b"Bearer \xe9", 401),
        ):
            assert client.get("/api/runs", headers={"Authorization": given}).status_code == status


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--host", "0.0.0.0"], "would let other machines in"),
        (["--plugin", "absent.py"], "no such plugin"),
        ([], "cannot listen"),
    ],
)
def test_a_server_that_cannot_start_says_why_and_leaves_nothing(tmp_path, capsys, monkeypatch, flags, message):
    monkeypatch.delenv("SYNTH_TOKEN", raising=False)
    monkeypatch.setenv("PYTHONSAFEPATH", "")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert invoke(["serve", "--port", port, "--db", str(tmp_path / "runs.db"), *flags]) == 2
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
