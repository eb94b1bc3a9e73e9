"""Runs the manual: each page's commands and Python examples, in order, in an empty folder.

In a page, `<!-- file: NAME -->` before a block saves it as that file, `<!-- not run -->` skips it, `<!-- output -->`
marks what the last command must print, and `# exits N` after a command gives its status.
"""

import re
import shlex
from pathlib import Path

import click
import pytest

from synth.cli import invoke
from synth.cli.group import synth as commands

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- (?P<mark>[^>]*?) -->\n+)?^```(?P<language>\w*)\n(?P<body>.*?)^```$", re.M | re.S)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_commands(body, capsys):
    printed = ""
    for line in body.replace("\\\n", " ").splitlines():
        if line.startswith("synth "):
            status = int(match[1]) if (match := re.search(r"# exits (\d)", line)) else 0
            assert invoke(shlex.split(line, comments=True)[1:]) == status, f"{line}\n{capsys.readouterr().err}"
            printed = capsys.readouterr().out
    return printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SYNTH_DB", raising=False)
    names, printed = {"__name__": "__main__"}, ""
    for block in BLOCK.finditer(text_of(page)):
        mark, language, body = block["mark"] or "", block["language"], block["body"]
        if mark.startswith("file: "):
            (tmp_path / mark.removeprefix("file: ")).write_text(body, encoding="utf-8")
        elif mark == "output":
            assert set(body.splitlines()) - {"..."} <= set(printed.splitlines())
        elif mark != "not run" and language == "sh":
            printed = run_commands(body, capsys)
        elif mark != "not run" and language == "python":
            exec(compile(body, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", BLOCK.sub("", text_of(page)))
    for file, anchor in targets:
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_every_command_and_flag_is_documented():
    context = click.Context(commands)
    manual, reference = "".join(map(text_of, PAGES)), text_of(ROOT / "docs" / "commands.md")
    for name in commands.list_commands(context):
        assert f"`{name}" in reference
        options = [own for own in commands.get_command(context, name).params if isinstance(own, click.Option)]
        assert [own.opts[0] for own in options if not own.hidden and own.opts[0] not in manual] == [], name
