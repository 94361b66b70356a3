"""A table of finished text, set for a terminal or for a page. No cell is ever read as markup."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from markupsafe import Markup, escape

from rbdo._util.text import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

Row = tuple[str, ...]

_UNWRAPPED = 100_000  # columns: a file or a pipe gets each row on one line
_ROWS_KEPT_TOGETHER = 10  # a longer table may break across printed pages
_UNBROKEN = 20  # letters: a shorter cell, such as a name with hyphens, stays on one line
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_WORD = f"[{_RIGHT_TO_LEFT}\\d][\\w{_RIGHT_TO_LEFT}\u200c\u200d-]*"
_RIGHT_TO_LEFT_RUN = re.compile(f"(?=[{_RIGHT_TO_LEFT}]){_WORD}(?: {_WORD})*")


@dataclass(frozen=True)
class Table:
    """`align` has an "l" or an "r" for each column. `failing` holds the indices of rows that miss a limit."""

    title: str
    columns: Row
    align: str
    rows: Sequence[Row]
    failing: frozenset[int] = frozenset()
    total: Row | None = None
    note: str = ""

    def __bool__(self) -> bool:
        return bool(self.rows)

    def with_column(self, heading: str, cells: Sequence[str | None], place: int, side: str = "l") -> Table:
        """With a column of text inserted at `place`, unless all its cells are None."""
        if all(cell is None for cell in cells):
            return self
        rows = [(*row[:place], cell or "", *row[place:]) for row, cell in zip(self.rows, cells, strict=True)]
        columns, align = (*self.columns[:place], heading, *self.columns[place:]), self.align
        return replace(self, columns=columns, align=f"{align[:place]}{side}{align[place:]}", rows=rows)

    def __rich__(self) -> RenderableType:
        from rich import box
        from rich.console import Group
        from rich.table import Table as Grid
        from rich.text import Text

        # A table with no title is part of a short summary, and has no rule either.
        rule, gap = (box.SIMPLE_HEAD, 1) if self.title else (None, 2)
        grid = Grid(box=rule, show_edge=False, pad_edge=False, padding=(0, gap, 0, 0), header_style="")
        for heading, side in zip(self.columns, self.align, strict=True):
            grid.add_column(Text(printable(heading)), justify="left" if side == "l" else "right", overflow="fold")
        for index, row in enumerate([*self.rows, *([self.total] if self.total else [])]):
            grid.add_row(*(Text(printable(cell)) for cell in row), style="red" if index in self.failing else None)
        title, note = Text(printable(self.title), "bold"), Text(printable(self.note), "dim")
        return Group(*(part for part in (title, grid, note) if part))

    def __html__(self) -> Markup:
        def line(cells: Row, style: str = "", tag: str = "td") -> str:
            pairs = zip(cells, self.align, strict=True)
            inner = "".join(
                f'<{tag} class="{side}{" word" * (len(cell) <= _UNBROKEN)}">{sentence(cell)}</{tag}>'
                for cell, side in pairs
            )
            return f'<tr class="{style}">{inner}</tr>\n' if style else f"<tr>{inner}</tr>\n"

        if not self.rows:
            return Markup()
        body = "".join(line(row, "failing" * (index in self.failing)) for index, row in enumerate(self.rows))
        return Markup(
            f'<div class="sheet{" short" * (len(self.rows) <= _ROWS_KEPT_TOGETHER)}"><table>'
            + (f"<caption>{sentence(self.title)}</caption>" if self.title else "")
            + f"<thead>{line(self.columns, tag='th')}</thead>"
            + f"<tbody>{body}{line(self.total, 'total') if self.total else ''}</tbody></table>"
            + (f'<p class="note">{sentence(self.note)}</p>' if self.note else "")
            + "</div>"
        )


def sentence(words: str) -> Markup:
    """English text as HTML. Right-to-left names are set apart, lest they swap places with their neighbours."""
    return Markup(_RIGHT_TO_LEFT_RUN.sub(r"<bdi>\g<0></bdi>", str(escape(printable(words)))))


def plain_text(view: RenderableType) -> str:
    """What a terminal would show, without colours or wrapped lines."""
    from rich.console import Console

    text = io.StringIO()
    console = Console(
        file=text,
        width=_UNWRAPPED,
        height=25,
        color_system=None,
        force_terminal=False,
        force_jupyter=False,
        legacy_windows=False,
    )
    console.print(view)
    return "\n".join(line.rstrip() for line in text.getvalue().split("\n")).rstrip()
