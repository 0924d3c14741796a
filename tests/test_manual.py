"""The worked pages run as they stand, and no link of the manual leads nowhere."""

import re
from pathlib import Path

import pytest

import kuratui
from tests.designing.commands import Commands
from tests.manual import DOCS, WORKED_PAGES, follow, pictures_of

NUMBER = re.compile(r"\d+\.\d+")


def reads_like(quoted, printed):
    """The last digits of noisy runs and of optimisers depend on the processor."""
    words, numbers = (NUMBER.sub("#", quoted).split(), list(map(float, NUMBER.findall(quoted))))
    found = list(map(float, NUMBER.findall(printed)))
    is_alike = NUMBER.sub("#", printed).split() == words
    return is_alike and found == pytest.approx(numbers, rel=0.03, abs=0.005)


@pytest.mark.parametrize("page", WORKED_PAGES)
def test_a_worked_page_prints_and_draws_what_it_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cli = Commands(capsys)
    for quoted, printed in follow(page, lambda line: cli(line).out):
        for line in quoted.splitlines():
            assert any(reads_like(line, each) for each in printed.splitlines()), (line, printed)
    promised = re.findall(r"^print\(.*  # (.*)$", (DOCS / page).read_text(), re.MULTILINE)
    assert capsys.readouterr().out.splitlines() == promised
    assert [name for name in pictures_of(page) if Path(name).is_file()] == pictures_of(page) != []
    if page == "power-grid.md":
        as_it_stands, stronger = kuratui.load("fault").table()["r_mean"]
        assert as_it_stands < 0.6 < 0.8 < stronger


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in (*DOCS.glob("*.md"), DOCS.parent / "README.md"):
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
