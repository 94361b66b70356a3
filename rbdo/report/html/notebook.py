"""Results as a notebook shows them: bare tables, which take the notebook's own style."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rbdo.report.html.templating import render
from rbdo.report.tables import collapse as collapse_tables
from rbdo.report.tables import comparison as comparison_tables
from rbdo.report.tables import result as result_tables
from rbdo.report.text import Record
from rbdo.report.verdict import verdict

if TYPE_CHECKING:
    from rbdo.problem import Problem


def result_html(problem: Problem, record: Record) -> str:
    tables = [
        result_tables.checks_table(record),
        result_tables.groups_table(record),
        collapse_tables.modes_table(problem, record, most=3, members=5),
        collapse_tables.paths_table(problem, record, most=3),
    ]
    figures = result_tables.key_figures(record)
    return render("notebook.html", record=record, headline=verdict(record).headline, figures=figures, tables=tables)


def comparison_html(record: Record) -> str:
    tables = [comparison_tables.summary_table(record), comparison_tables.tests_table(record)]
    headline = comparison_tables.comparison_line(record)
    return render("notebook.html", record=record, headline=headline, figures=[], tables=tables)
