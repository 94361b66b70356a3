"""What is worked out from a result only when it is shown."""

from rbdo.results import Analysis, Assessment
from rbdo.safety.analysis import analyze


def analysis_of(result: Assessment) -> Analysis:
    return analyze(result.problem, result.design)
