"""The manual's pages and their code blocks."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Block:
    language: str
    code: str
    line: int
    lead: str  # the last line of text before it

    def run(self, page, namespace):
        exec(compile("\n" * self.line + self.code, str(page), "exec"), namespace)  # a traceback shows the page's line


def blocks(page):
    """The blocks that are not marked `<!-- not run -->`."""
    text = page.read_text(encoding="utf-8")
    found = [
        Block(match[1], match[2], text.count("\n", 0, match.start(2)), text[: match.start()].rstrip().split("\n")[-1])
        for match in FENCE.finditer(text)
    ]
    return [block for block in found if block.lead != "<!-- not run -->"]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))
