"""Results as a notebook shows them: bare tables, which take the notebook's own style."""

from functools import singledispatch

from rbdo.report.html.templating import render
from rbdo.report.tables import collapse as collapse_tables
from rbdo.report.tables import comparison as comparison_tables
from rbdo.report.tables import result as result_tables
from rbdo.report.verdict import verdict
from rbdo.results import Assessment, Comparison
from rbdo.results.base import Result


@singledispatch
def as_html(result: Result) -> str:
    raise NotImplementedError


@as_html.register
def _(result: Assessment) -> str:
    tables = [
        result_tables.checks_table(result),
        result_tables.groups_table(result),
        collapse_tables.modes_table(result, most=3, members=5),
        collapse_tables.paths_table(result, most=3),
    ]
    figures = result_tables.key_figures(result)
    return render("notebook.html", result=result, headline=verdict(result).headline, figures=figures, tables=tables)


@as_html.register
def _(comparison: Comparison) -> str:
    tables = [comparison_tables.summary_table(comparison), comparison_tables.tests_table(comparison)]
    headline = comparison_tables.comparison_line(comparison)
    return render("notebook.html", result=comparison, headline=headline, figures=[], tables=tables)
