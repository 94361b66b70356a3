"""Every result's tables of plain values, by name."""

from collections.abc import Callable, Mapping
from functools import partial, singledispatch
from pathlib import Path

from rbdo.report.files import write_workbook
from rbdo.report.tables.analysis import ANALYSIS_TABLES, SIGNS
from rbdo.report.tables.comparison import COMPARISON_TABLES
from rbdo.report.tables.rows import RESULT_TABLES, Rows, chosen
from rbdo.report.tables.search import front_rows
from rbdo.results import Analysis, Assessment, Comparison, Front, Result, Run, UnfinishedRun

Makers = Mapping[str, Callable[[], Rows]]
_UNITS = "Forces are in kN, moments in kNm, lengths and displacements in m, and rotations in radians."


def records(result: Result, table: str) -> Rows:
    return chosen(tables_of(result), table, "table")()


def write_xlsx(result: Result, path: str | Path) -> Path:
    """A sheet for each table that has rows."""
    has_history = isinstance(result, Run | Comparison | UnfinishedRun)
    sheets = {name: make() for name, make in tables_of(result).items() if has_history or name != "history"}
    notes = [result.title, *([_UNITS, SIGNS] if "forces" in sheets else []), *result.warnings]
    return write_workbook(sheets | {"notes": [{"note": note} for note in notes if note]}, path)


@singledispatch
def tables_of(result: Result) -> Makers:
    raise NotImplementedError


@tables_of.register
def _(analysis: Analysis) -> Makers:
    return {name: partial(make, analysis) for name, make in ANALYSIS_TABLES.items()}


@tables_of.register
def _(comparison: Comparison) -> Makers:
    return {name: partial(make, comparison) for name, make in COMPARISON_TABLES.items()}


@tables_of.register
def _(front: Front) -> Makers:
    return {"points": partial(front_rows, front)}


@tables_of.register
def _(run: UnfinishedRun) -> Makers:
    return {"history": lambda: [dict(row) for row in run.history], "audits": lambda: [dict(row) for row in run.audits]}


@tables_of.register
def _(result: Assessment) -> Makers:
    def analysed(table: str) -> Rows:
        return records(result.analyze(), table)

    own = {name: partial(make, result) for name, make in RESULT_TABLES.items()}
    return own | {name: partial(analysed, name) for name in ANALYSIS_TABLES}
