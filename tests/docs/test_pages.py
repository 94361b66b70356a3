"""The manual's examples run, its links lead somewhere, and it covers what is public."""

import re

import pytest
import typer

import rbdo
from rbdo.cli import app
from tests.docs.markdown import PAGES, ROOT, blocks, prose

TUTORIAL = ROOT / "docs" / "tutorial.md"
WITH_PYTHON = [page for page in PAGES if page != TUTORIAL and any(block.language == "python" for block in blocks(page))]


def name(page):
    return page.name


@pytest.mark.parametrize("page", WITH_PYTHON, ids=name)
def test_examples_run_in_an_empty_folder(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in blocks(page):
        if block.language == "python":
            block.run(page, namespace)
    assert namespace.keys() > {"__name__", "__builtins__"}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
            path, _, anchor = target.partition("#")
            file = page.parent / path if path else page
            if not file.exists() or (anchor and anchor not in anchors(file)):
                broken.append(f"{page.name}: {target}")
    assert broken == []


def test_readme_lists_every_page():
    readme = prose(PAGES[0])
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_command_and_option_is_documented():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    commands = typer.main.get_command(app).commands
    words = [f"rbdo {command}" for command in commands]
    words += [flag for command in commands.values() for one in command.params for flag in one.opts if flag[0] == "-"]
    assert [word for word in words if not re.search(rf"{word}(?![\w-])", page)] == []


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(getattr(rbdo, public) is not None for public in rbdo.__all__)
    assert [public for public in rbdo.__all__ if not re.search(rf"`(rbdo\.)?{public}\b", page)] == []
