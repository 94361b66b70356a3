"""The cases of Ramesh et al. (2017): the default against the true roots, and the three algorithms against Table 3."""

import pytest

from rbdo.errors import ConvergenceError
from rbdo.reliability import NoSolutionError
from tests.reliability.inverse.cases import PUBLISHED

SOLVABLE = [name for name, case in PUBLISHED.items() if case.thetas]


def test_twenty_one_cases_have_a_solution():
    assert (len(SOLVABLE), len(PUBLISHED)) == (21, 23)


@pytest.mark.parametrize("start", [{}, {"start": None, "start_point": None}], ids=["paper's start", "default start"])
@pytest.mark.parametrize("name", SOLVABLE)
def test_default_finds_a_global_root(name, start):
    case = PUBLISHED[name]
    result = case.solve(**start)
    assert case.error(result.theta) < 1e-5
    assert result.beta == pytest.approx(case.beta, abs=1e-4)


@pytest.mark.parametrize(("name", "reason"), [("4", "jumps past it at theta = 14.8148"), ("10", "stays below 2")])
def test_default_says_when_there_is_no_solution(name, reason):
    with pytest.raises(NoSolutionError, match=f"no solution.*{reason}"):
        PUBLISHED[name].solve(on_failure="raise")


@pytest.mark.parametrize("method", ["hlrf", "bfgs", "hybrid"])
@pytest.mark.parametrize("name", ["5", "6a", "7", "8", "13b"])
def test_algorithms_retrace_the_paper(name, method):
    """The cases on which the paper's unstated choices, of the step size above all, happen not to matter."""
    iterations, theta = PUBLISHED[name].paper[method]
    result = PUBLISHED[name].solve(method=method)
    assert result.iterations == iterations
    assert result.history[-1].theta == pytest.approx(theta, abs=1e-4)  # printed to four decimals


@pytest.mark.parametrize("method", ["hlrf", "bfgs", "hybrid"])
def test_algorithms_give_a_true_root_or_none(method):
    for case in map(PUBLISHED.get, ("1a", "3", "6b", "8", "10", "14", "16")):
        result = case.solve(method=method)
        assert result.converged == (result.theta is not None)
        if result.converged:
            assert case.error(result.theta) < 0.01


def test_a_local_design_point_is_refused():
    with pytest.raises(ConvergenceError, match=r"stopped at theta = 1\.(4|399).*beta = 1\.526"):
        PUBLISHED["8"].solve(method="hlrf", on_failure="raise")


def test_a_smaller_tolerance_makes_an_algorithm_more_accurate():
    case = PUBLISHED["7"]
    assert case.error(case.solve(method="hlrf", tolerance=1e-5).theta) < 2e-5
