"""The tutorial and the worked jobs, followed from an empty folder: their code runs, and prints what they show."""

import re
import shlex
from pathlib import Path

import pytest

from tests.cli.running import command
from tests.docs.markdown import ROOT, blocks

NUMBER = re.compile(r"\b\d[\d,]*(?:\.\d+)?(?:e-\d+)?%?")


def run_line(line):
    words = shlex.split(line, comments=True)
    assert words[0] == "rbdo"
    if ">" not in words:
        return command(*words[1:]).stdout
    Path(words[-1]).write_bytes(command(*words[1:-2]).stdout_bytes)
    return ""


def wording(line):
    return " ".join(NUMBER.sub("#", line).replace("─", "").split())


def agrees(shown, printed):
    """Another processor may draw other samples, so a Pf or a percentage may differ a little; other figures hardly."""
    if wording(shown) != wording(printed):
        return False
    for figure, other in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        slack = {"rel": 0.15} if "e-" in figure else {"abs": 5} if "%" in figure else {"rel": 0.01}
        if value(figure) != pytest.approx(value(other), **slack):
            return False
    return True


def value(figure):
    return float(figure.replace(",", "").rstrip("%"))


@pytest.mark.parametrize("name", ["tutorial.md", "jobs.md"])
def test_a_page_from_an_empty_folder(name, tmp_path, monkeypatch):
    page = ROOT / "docs" / name
    monkeypatch.chdir(tmp_path)
    namespace, printed = {"__name__": "__main__"}, ""
    for block in blocks(page):
        if block.language == "sh":
            printed = "".join(run_line(line) for line in block.code.splitlines())
        elif block.language == "python":
            block.run(page, namespace)
        elif block.language == "text":
            shown = [line for line in block.code.splitlines() if wording(line) not in ("", "...")]
            missing = [line for line in shown if not any(agrees(line, other) for other in printed.splitlines())]
            assert missing == [], printed
        elif block.language == "toml":
            Path(re.findall(r"`([\w-]+\.\w+)`", block.lead)[-1]).write_text(block.code, encoding="utf-8")
    assert list(tmp_path.rglob("*.html"))
