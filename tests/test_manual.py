"""What the manual shows is what happens."""

import doctest
import re
from collections import Counter
from pathlib import Path

import pytest

import kcslice as package
from kcslice.cli.main import COMMANDS

PROJECT = Path(__file__).parent.parent
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def test_the_api_example_runs_and_every_public_name_is_documented(monkeypatch):
    monkeypatch.chdir(PROJECT)
    page = PROJECT / "docs" / "api.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False)
    assert (failed, attempted > 0) == (0, True)
    assert [name for name in package.__all__ if f"`{getattr(package, name).__name__}" not in page.read_text()] == []


@pytest.mark.parametrize("page", ["README.md", "docs/links.md"])
def test_a_page_shows_real_output(page, kcslice):
    shown = re.search(r"```text\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)[1]
    assert shown in kcslice("check", "--include", "links", cwd=PROJECT / "fixtures" / "minikernel").stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_lead_to_a_heading(page):
    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
        names = Counter(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)
        return {f"{name}-{number}" if number else name for name in names for number in range(names[name])}

    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#([^)\s]+)", page.read_text())
    assert [(file, part) for file, part in links if part not in anchors(page.parent / (file or page.name))] == []


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_help_gives_an_example(command, kcslice):
    done = kcslice(command, "--help", cwd=PROJECT)
    assert done.returncode == 0
    assert f"example:\n  kcslice {command}" in done.stdout
