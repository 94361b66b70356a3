"""The tutorial, followed from an empty folder: its files are saved, its commands and its Python are run."""

import re
import shlex
from pathlib import Path

from tests.cli.running import command
from tests.docs.markdown import ROOT, blocks

PAGE = ROOT / "docs" / "tutorial.md"


def run_line(line):
    words = shlex.split(line, comments=True)
    assert words[0] == "rbdo"
    if ">" not in words:
        return command(*words[1:]).stdout
    Path(words[-1]).write_bytes(command(*words[1:-2]).stdout_bytes)
    return ""


def shape(line):
    """Sampled figures differ a little between machines, so the page's output is compared without its numbers."""
    return " ".join(re.sub(r"\b\d[\d.,]*(e-\d+)?", "#", line).replace("─", "").split())


def test_tutorial_from_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace, printed = {"__name__": "__main__"}, ""
    for block in blocks(PAGE):
        if block.language == "sh":
            printed = "".join(run_line(line) for line in block.code.splitlines())
        elif block.language == "python":
            block.run(PAGE, namespace)
        elif block.language == "text":
            shown = {shape(line) for line in block.code.splitlines()} - {"", "..."}
            assert shown - {shape(line) for line in printed.splitlines()} == set()
        elif block.language == "toml":
            Path(re.findall(r"`([\w-]+\.\w+)`", block.lead)[-1]).write_text(block.code, encoding="utf-8")
    assert list(tmp_path.glob("*/report.html"))
