"""Results for a terminal. All text goes to rich as `Text`, so no name is ever read as markup."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from rbdo.report.tables import collapse as collapse_tables
from rbdo.report.tables import comparison as comparison_tables
from rbdo.report.tables import problem as problem_tables
from rbdo.report.tables import result as result_tables
from rbdo.report.tables.table import Table
from rbdo.report.text import Record, printable
from rbdo.report.verdict import verdict

if TYPE_CHECKING:
    from rbdo.problem import Problem

_TONES = {"pass": "bold blue", "caution": "bold yellow", "fail": "bold red", "neutral": "bold"}
_UNWRAPPED = 100_000  # columns: a file or a pipe gets each row on one line


def result_view(problem: Problem, record: Record) -> RenderableType:
    state = verdict(record)
    estimates = result_tables.estimates_table(record)
    return _stack(
        _heading(problem),
        _table(result_tables.groups_table(record)),
        _pairs(result_tables.key_figures(record)),
        _table(collapse_tables.modes_table(problem, record, most=3, members=5)),
        _table(collapse_tables.paths_table(problem, record, most=3)),
        _table(estimates) if record["system"]["method"] != "mechanisms" else None,
        _table(result_tables.checks_table(record)),
        Text(state.headline + ".", _TONES[state.tone]),
    )


def comparison_view(record: Record) -> RenderableType:
    return _stack(
        Text(printable(record["title"]), "bold") if record["title"] else None,
        _table(comparison_tables.summary_table(record)),
        _table(comparison_tables.tests_table(record)),
        Text(printable(comparison_tables.comparison_line(record)) + ".", "bold"),
    )


def problem_view(problem: Problem) -> RenderableType:
    return _stack(
        _heading(problem),
        _table(problem_tables.choices_table(problem)),
        _table(problem_tables.variables_table(problem)),
        _table(problem_tables.loads_table(problem)),
        Text("Limits: " + ("; ".join(problem_tables.limit_lines(problem)) or "none") + "."),
        Text("No faults were found.", _TONES["pass"]),
    )


def tables_view(tables: Iterable[Table]) -> RenderableType:
    return _stack(*map(_table, tables))


def _table(table: Table) -> RenderableType | None:
    if not table.rows:
        return None
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), header_style="")
    for heading, side in zip(table.columns, table.align, strict=True):
        grid.add_column(Text(printable(heading)), justify="left" if side == "l" else "right", overflow="fold")
    for index, row in enumerate([*table.rows, *([table.total] if table.total else [])]):
        grid.add_row(*(Text(printable(cell)) for cell in row), style="red" if index in table.failing else None)
    return Group(Text(printable(table.title), "bold"), grid, *([Text(table.note, "dim")] if table.note else []))


def _heading(problem: Problem) -> RenderableType:
    title = [Text(printable(problem.title), "bold")] if problem.title else []
    return Group(*title, Text(problem_tables.size_line(problem)))


def _pairs(pairs: Iterable[tuple[str, str]]) -> RenderableType:
    grid = RichTable.grid(padding=(0, 2))
    grid.add_column(style="bold", overflow="fold")
    grid.add_column(overflow="fold")
    for name, value in pairs:
        grid.add_row(Text(printable(name)), Text(printable(value)))
    return grid


def _stack(*blocks: RenderableType | None) -> RenderableType:
    return Group(*[part for block in blocks if block is not None for part in (Text(), block)][1:])


def plain_text(view: RenderableType) -> str:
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


def result_text(problem: Problem, record: Record) -> str:
    return plain_text(result_view(problem, record)) + _warnings(record)


def comparison_text(record: Record) -> str:
    return plain_text(comparison_view(record)) + _warnings(record)


def _warnings(record: Record) -> str:
    return "".join(f"\nWarning: {printable(warning)}" for warning in record["warnings"])
