"""Results for a terminal. All text goes to rich as `Text`, so no name is ever read as markup."""

from collections.abc import Iterable
from functools import singledispatch

from rich.console import Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from rbdo._util.tables import plain_text
from rbdo._util.text import printable
from rbdo.problem import Problem
from rbdo.report.tables import collapse as collapse_tables
from rbdo.report.tables import comparison as comparison_tables
from rbdo.report.tables import problem as problem_tables
from rbdo.report.tables import result as result_tables
from rbdo.report.verdict import verdict
from rbdo.results import Assessment, Comparison
from rbdo.results.base import Result

_TONES = {"pass": "bold blue", "caution": "bold yellow", "fail": "bold red", "neutral": "bold"}


@singledispatch
def view(subject: Result | Problem) -> RenderableType:
    """What a command prints of a result or a problem."""
    raise NotImplementedError


def as_text(result: Result) -> str:
    return plain_text(view(result)) + "".join(f"\nWarning: {printable(warning)}" for warning in result.warnings)


@view.register
def _(result: Assessment) -> RenderableType:
    state = verdict(result)
    return stack(
        _heading(result.problem),
        result_tables.groups_table(result),
        _pairs(result_tables.key_figures(result)),
        collapse_tables.modes_table(result, most=3, members=5),
        collapse_tables.paths_table(result, most=3),
        result_tables.estimates_table(result) if result.system.method != "mechanisms" else None,
        result_tables.checks_table(result),
        Text(state.headline + ".", _TONES[state.tone]),
    )


@view.register
def _(comparison: Comparison) -> RenderableType:
    return stack(
        Text(printable(comparison.title), "bold"),
        comparison_tables.summary_table(comparison),
        comparison_tables.tests_table(comparison),
        Text(printable(comparison_tables.comparison_line(comparison)) + ".", "bold"),
    )


@view.register
def _(problem: Problem) -> RenderableType:
    return stack(
        _heading(problem),
        problem_tables.choices_table(problem),
        problem_tables.variables_table(problem),
        problem_tables.loads_table(problem),
        Text("Limits: " + ("; ".join(problem_tables.limit_lines(problem)) or "none") + "."),
        Text("No faults were found.", _TONES["pass"]),
    )


def _heading(problem: Problem) -> RenderableType:
    title = [Text(printable(problem.title), "bold")] if problem.title else []
    return Group(*title, Text(problem_tables.size_line(problem)))


def _pairs(pairs: Iterable[tuple[str, str]]) -> RenderableType:
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(style="bold", overflow="fold")
    grid.add_column(overflow="fold")
    for name, value in pairs:
        grid.add_row(Text(printable(name)), Text(printable(value)))
    return grid


def stack(*blocks: RenderableType | None) -> RenderableType:
    """The blocks that are not empty, with a blank line between them."""
    return Group(*[part for block in blocks if block for part in (Text(), block)][1:])
