"""What is worked out from a result only when it is shown."""

from collections.abc import Mapping

from rbdo.problem import Problem
from rbdo.results import Analysis
from rbdo.safety.analysis import analyze


def analysis_of(problem: Problem, design: Mapping[str, str]) -> Analysis:
    return analyze(problem, design)
