"""The self-contained HTML pages: the report of a design, that of a comparison, and a problem's model."""

from collections.abc import Callable, Sequence
from functools import singledispatch
from pathlib import Path
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from rbdo._util.files import write_whole
from rbdo._version import __version__
from rbdo.frame.model import Frame
from rbdo.problem import Problem
from rbdo.report.figures.canvas import inline_svg
from rbdo.report.figures.charts import convergence_figure, importance_figure
from rbdo.report.figures.comparison import comparison_figure
from rbdo.report.figures.gallery import LEADING_MODES
from rbdo.report.figures.loads import loads_figure
from rbdo.report.figures.mechanisms import mechanisms_figure
from rbdo.report.figures.members import members_figure, model_figure
from rbdo.report.figures.panel import extent
from rbdo.report.figures.views import needs_cuts, plane_cuts
from rbdo.report.html.templating import render
from rbdo.report.tables import collapse as collapse_tables
from rbdo.report.tables import comparison as comparison_tables
from rbdo.report.tables import problem as problem_tables
from rbdo.report.tables import result as result_tables
from rbdo.report.tables.headline import cards, reproduction
from rbdo.report.verdict import verdict
from rbdo.results import Assessment, Comparison, Result, Run

_FIRST_PAGE_MEMBERS = 40  # a frame this small stays legible when shrunk to print under the verdict
_MOST_PANELS = 24  # of one kind; a page with more would be slow to open, and the tables have the rest


@singledispatch
def write_report(result: Result, path: str | Path) -> Path:
    raise NotImplementedError


@write_report.register
def _(result: Assessment, path: str | Path) -> Path:
    return _write("report.html", path, result.problem, _design_parts(result))


@write_report.register
def _(result: Comparison, path: str | Path) -> Path:
    kinds = ("evaluations", "masses", "generations", "seconds")
    parts = {
        "result": result,
        "headline": comparison_tables.comparison_line(result),
        "summary": comparison_tables.summary_table(result),
        "tests": comparison_tables.tests_table(result),
        "runs": comparison_tables.runs_table(result),
        "plots": {kind: inline_svg(comparison_figure(result, kind, titled=False)) for kind in kinds},
        "best": None if result.best is None else _verdict_parts(result.best),
        "reproduction": reproduction(result),
    }
    return _write("comparison.html", path, result.problem, parts)


def write_model_page(problem: Problem, path: str | Path) -> Path:
    parts = {"groups": problem_tables.choices_table(problem), "warnings": problem.warnings}
    overview = [inline_svg(model_figure(problem.frame))] if needs_cuts(problem.frame) else []
    return _write("model.html", path, problem, parts | _model_parts(problem) | {"overview": overview})


def _write(template: str, path: str | Path, problem: Problem, parts: dict[str, Any]) -> Path:
    page = render(
        template,
        title=problem.title or Path(problem.source).stem or "Steel frame",
        size=problem_tables.size_line(problem),
        limits=problem_tables.limit_lines(problem),
        variables=problem_tables.variables_table(problem),
        assumptions=problem_tables.assumptions(problem),
        version=__version__,
        **parts,
    )
    return write_whole(page.encode(), path)


def _verdict_parts(result: Assessment) -> dict[str, Any]:
    return {
        "result": result,
        "verdict": verdict(result),
        "cards": cards(result),
        "asked": result_tables.asked_figures(result),
        "checks": result_tables.checks_table(result),
        "groups": result_tables.groups_table(result),
        "is_crowded": needs_cuts(result.problem.frame),
        "frame": inline_svg(members_figure(result)),
    }


def _design_parts(result: Assessment) -> dict[str, Any]:
    problem, frame = result.problem, result.problem.frame
    pairs = _pairs(list(enumerate(collapse_tables.distinct_modes(result)))[:LEADING_MODES])
    return (
        _verdict_parts(result)
        | _model_parts(problem)
        | {
            "cuts": _cut_figures(frame, lambda cuts, size: members_figure(result, cuts, size=size, legend=False)),
            "mechanisms": [inline_svg(mechanisms_figure(frame, pair, legend=pair is pairs[-1])) for pair in pairs],
            "modes": collapse_tables.modes_table(result, most=8, members=12),
            "paths": collapse_tables.paths_table(result, most=8),
            "estimates": result_tables.estimates_table(result),
            "is_small": frame.plane and len(frame.members) <= _FIRST_PAGE_MEMBERS,
            "importance": inline_svg(importance_figure(result)),
            "convergence": inline_svg(convergence_figure(result, titled=False)) if isinstance(result, Run) else None,
            "bill": result_tables.bill_table(result),
            "members": result_tables.members_table(result),
            "reproduction": reproduction(result),
        }
    )


def _model_parts(problem: Problem) -> dict[str, Any]:
    frame = problem.frame
    named = _cut_figures(frame, lambda cuts, size: model_figure(frame, cuts, size=size))
    return {
        "model": named or [inline_svg(model_figure(frame))],
        "loads": [inline_svg(loads_figure(problem, pair)) for pair in _pairs(range(len(frame.patterns)))],
        "load_sums": problem_tables.loads_table(problem),
        "omitted": {
            "loads": max(0, len(frame.patterns) - _MOST_PANELS),
            "cuts": max(0, len(plane_cuts(frame)) - _MOST_PANELS) if needs_cuts(frame) else 0,
        },
    }


def _cut_figures(frame: Frame, draw: Callable[..., Figure]) -> list[Markup]:
    cuts = plane_cuts(frame) if needs_cuts(frame) else []
    return [inline_svg(draw(pair, extent(frame, cuts))) for pair in _pairs(cuts)]


def _pairs(panels: Sequence[Any]) -> list[Sequence[Any]]:
    """A figure for each row of two panels, so that a printed page can break between rows."""
    return [panels[start : start + 2] for start in range(0, min(len(panels), _MOST_PANELS), 2)]
