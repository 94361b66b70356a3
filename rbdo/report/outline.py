"""What a result or a problem shows of itself at a glance. The terminal and the notebook both set this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch

from rbdo._util.tables import Table
from rbdo._util.text import printable
from rbdo.problem import Problem
from rbdo.report.tables.analysis import SIGNS, overview
from rbdo.report.tables.checks import checks_table
from rbdo.report.tables.collapse import modes_table, paths_table
from rbdo.report.tables.comparison import comparison_line, summary_table, tests_table
from rbdo.report.tables.problem import choices_table, limit_lines, loads_table, size_line
from rbdo.report.tables.result import estimates_table, groups_table, key_figures
from rbdo.report.tables.search import front_designs_table, front_line, front_table, proof_facts, unfinished_line
from rbdo.report.tables.variables import variables_table
from rbdo.report.text import counted
from rbdo.report.verdict import Verdict, result_line, verdict
from rbdo.results import Analysis, Assessment, Comparison, Front, Result, Run, UnfinishedRun

Facts = list[tuple[str, str]]


@dataclass(frozen=True)
class Outline:
    subtitle: str
    blocks: Sequence[Table | Facts]
    conclusion: Verdict


@singledispatch
def outline(subject: Result | Problem) -> Outline:
    raise NotImplementedError


def line(result: Result) -> str:
    """A result in one line, for its `repr`."""
    if isinstance(result, Analysis):
        return _analysis_line(result)
    return printable(result_line(result) if isinstance(result, Assessment) else outline(result).conclusion.headline)


@outline.register
def _(result: Assessment) -> Outline:
    collapse = [modes_table(result, most=3, members=5), paths_table(result, most=3)]
    collapse += [estimates_table(result)] if result.system.method != "mechanisms" else []
    blocks: list[Table | Facts] = [groups_table(result), key_figures(result), *collapse, checks_table(result)]
    blocks += [proof_facts(result.proof)] if isinstance(result, Run) else []
    return Outline(size_line(result.problem), blocks, verdict(result))


@outline.register
def _(analysis: Analysis) -> Outline:
    blocks: list[Table | Facts] = [*overview(analysis), [("Signs", SIGNS)]]
    return Outline(size_line(analysis.problem), blocks, Verdict("neutral", _analysis_line(analysis)))


def _analysis_line(analysis: Analysis) -> str:
    return f"First-order elastic analysis of {counted(len(analysis.names), 'case')}"


@outline.register
def _(comparison: Comparison) -> Outline:
    return Outline(
        "",
        [summary_table(comparison), tests_table(comparison), proof_facts(comparison.proof)],
        Verdict("neutral", comparison_line(comparison)),
    )


@outline.register
def _(front: Front) -> Outline:
    blocks = [front_designs_table(front), front_table(front)]
    return Outline(size_line(front.problem), blocks, Verdict("neutral", front_line(front)))


@outline.register
def _(run: UnfinishedRun) -> Outline:
    return Outline(size_line(run.problem), [], Verdict("neutral", unfinished_line(run)))


@outline.register
def _(problem: Problem) -> Outline:
    limits = [("Limits", "; ".join(limit_lines(problem)) or "none")]
    if situations := problem.situations:
        limits.insert(0, ("Load situations", ", ".join(map(str, situations.names))))
    blocks: list[Table | Facts] = [choices_table(problem), variables_table(problem), loads_table(problem), limits]
    return Outline(size_line(problem), blocks, Verdict("pass", "No faults were found"))
