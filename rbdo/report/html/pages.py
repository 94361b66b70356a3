"""The self-contained HTML pages: the reports of a design, an analysis and a comparison, and a problem's model."""

from collections.abc import Mapping
from functools import singledispatch
from pathlib import Path
from typing import Any

from rbdo._util.files import write_whole
from rbdo._version import __version__
from rbdo.errors import InputError
from rbdo.problem import Problem
from rbdo.problem.not_checked import not_checked
from rbdo.report.figures.canvas import inline_svg
from rbdo.report.figures.comparison import comparison_figure
from rbdo.report.figures.front import front_figure
from rbdo.report.html.analysis import analysis_part
from rbdo.report.html.design import design_parts, summary_parts
from rbdo.report.html.model import model_parts, model_viewer
from rbdo.report.html.templating import render
from rbdo.report.html.viewer import script_source
from rbdo.report.tables import comparison as comparison_tables
from rbdo.report.tables import problem as problem_tables
from rbdo.report.tables.assumptions import assumptions
from rbdo.report.tables.headline import reproduction
from rbdo.report.tables.result import groups_table
from rbdo.report.tables.search import front_designs_table, front_line, front_table, proof_facts
from rbdo.report.tables.variables import variables_table
from rbdo.results import Analysis, Assessment, Comparison, Front, Result, Run, UnfinishedRun

TitleBlock = Mapping[str, str]  # who made and checked a report, for what and when


@singledispatch
def write_report(result: Result, path: str | Path, title_block: TitleBlock) -> Path:
    raise NotImplementedError


@write_report.register
def _(result: Assessment, path: str | Path, title_block: TitleBlock) -> Path:
    parts = {"summary": summary_parts(result)} | design_parts(result) | model_parts(result.problem, result.design)
    parts["proof"] = proof_facts(result.proof if isinstance(result, Run) else None)
    return write_page("report.html", path, result.problem, parts, title_block)


@write_report.register
def _(analysis: Analysis, path: str | Path, title_block: TitleBlock) -> Path:
    parts = {
        "analysis": analysis_part(analysis),
        "warnings": analysis.warnings,
        "viewer": model_viewer(analysis.problem),
    }
    return write_page(
        "analysis.html", path, analysis.problem, parts | model_parts(analysis.problem, analysis.design), title_block
    )


@write_report.register
def _(comparison: Comparison, path: str | Path, title_block: TitleBlock) -> Path:
    kinds = ("evaluations", "masses", "generations", "seconds")
    parts = {
        "result": comparison,
        "headline": comparison_tables.comparison_line(comparison),
        "summary": comparison_tables.summary_table(comparison),
        "tests": comparison_tables.tests_table(comparison),
        "runs": comparison_tables.runs_table(comparison),
        "plots": {kind: inline_svg(comparison_figure(comparison, kind, titled=False)) for kind in kinds},
        "best": comparison.best and summary_parts(comparison.best),
        "design": groups_table(comparison.best) if comparison.best else "",
        "proof": proof_facts(comparison.proof),
        "reproduction": reproduction(comparison),
    }
    return write_page("comparison.html", path, comparison.problem, parts, title_block)


@write_report.register
def _(front: Front, path: str | Path, title_block: TitleBlock) -> Path:
    parts = {
        "result": front,
        "headline": front_line(front),
        "plot": inline_svg(front_figure(front, titled=False)),
        "points": front_table(front),
        "designs": front_designs_table(front),
        "reproduction": reproduction(front),
    }
    return write_page("front.html", path, front.problem, parts, title_block)


@write_report.register
def _(run: UnfinishedRun, path: str | Path, title_block: TitleBlock) -> Path:
    raise InputError(f"{run.folder}: it has no result yet, and so no report. Finish it with: rbdo resume")


def write_model_page(problem: Problem, path: str | Path) -> Path:
    parts = {
        "groups": problem_tables.choices_table(problem),
        "warnings": problem.warnings,
        "viewer": model_viewer(problem),
    }
    return write_page("model.html", path, problem, parts | model_parts(problem), {})


def write_page(
    template: str, path: str | Path, problem: Problem, parts: Mapping[str, Any], title_block: TitleBlock
) -> Path:
    """Fill a template that extends page.html with `parts`, and with what every page says of its problem."""
    page = render(
        template,
        title=problem.title or Path(problem.source).stem or "Steel frame",
        title_block=title_block,
        script_source=None if problem.frame.plane else script_source(),
        size=problem_tables.size_line(problem),
        limits=problem_tables.limit_lines(problem),
        variables=variables_table(problem),
        assumptions=assumptions(problem),
        not_checked=not_checked(problem),
        version=__version__,
        **parts,
    )
    return write_whole(page.encode(), path)
