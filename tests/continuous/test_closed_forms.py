"""Problems of other shapes and scales. Unless a test says otherwise, FORM is exact, so all methods must agree."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from rbdo.continuous import METHODS, ReliabilityConstraint, minimize
from rbdo.reliability import RandomVector, System
from tests.continuous.cases import expectation, lognormal
from tests.reliability.cases import normal, standard

FIRST_ORDER = ("ria", "pma", "sora")
BAR = {"R": lognormal(3e8, 0.1), "S": lognormal(1e5, 0.3)}


def bar_area(beta):
    spread_r, spread_s = math.log1p(0.1**2), math.log1p(0.3**2)
    return 1e5 / 3e8 * math.exp(beta * math.sqrt(spread_r + spread_s) + (spread_r - spread_s) / 2)


def solve(method, objective, design, variables, constraints, **options):
    result = minimize(
        objective, design, variables, constraints, **{"method": method, "check": False, "cov": 0.04} | options
    )
    assert result.warnings == ()
    return result


def near(expected, method):
    """A standard error of 2% in Pf is 0.007 in β."""
    return pytest.approx(expected, rel=8e-3 if method == "saa" else 1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("bounds", "cost", "beta"), [((1e-9, 1e3), 1e-9, 3), ((0, 1), 1e12, 7), ((1e-4, 1e-2), 1, 0.5)]
)
def test_any_scale(bounds, cost, beta, method):
    stress = ReliabilityConstraint(lambda area, R, S: R - S / area, beta=beta)
    result = solve(method, lambda area: cost * area, {"area": bounds}, BAR, stress)
    assert result.design["area"] == pytest.approx(bar_area(beta), rel=0.02 if method == "saa" else 1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_state_for_single_numbers(method):
    stress = ReliabilityConstraint(lambda d, R, S: math.log(math.pi * d**2 / 4 * R) - math.log(S), pf=1e-4)
    result = solve(
        method, lambda d: math.pow(d, 2), {"d": (0, 1)}, RandomVector(BAR), [stress], max_samples=1500, cov=0.2
    )
    assert result.design["d"] == near(math.sqrt(4 / math.pi * bar_area(stats.norm.isf(1e-4))), method)


@pytest.mark.parametrize("method", METHODS)
def test_eight_means_of_very_different_sizes(method):
    """Minimize Σ w/d with Σ (x/size) ≤ 20: by Lagrange, d/size is proportional to √w."""
    sizes, weights = 10.0 ** np.arange(-4, 4), np.arange(1, 9)
    names = [f"d{index}" for index in range(8)]
    variables = {f"x{index}": normal(names[index], 0.2 * size) for index, size in enumerate(sizes)}
    total = ReliabilityConstraint(
        lambda **x: 20 - sum(x[name] / size for name, size in zip(variables, sizes, strict=True)), beta=3
    )
    design = {name: (0.1 * size, 30 * size) for name, size in zip(names, sizes, strict=True)}
    result = solve(method, lambda **d: sum(weights * sizes / [d[name] for name in names]), design, variables, total)
    assert result.objective == near(np.sqrt(weights).sum() ** 2 / (20 - 3 * 0.2 * 8**0.5), method)


@pytest.mark.parametrize("method", METHODS)
def test_spreads_as_design_variables(method):
    """Minimize 1/a + 8/b with 3·√(a² + b²) ≤ 1, so b = 2a. The means dwarf the spreads."""
    variables = {"x": normal(1000, "a"), "y": normal(2000, "b")}
    fit = ReliabilityConstraint(lambda x, y: 3001 - x - y, beta=3)
    result = solve(method, lambda a, b: 1 / a + 8 / b, {"a": (0, 1), "b": (0, 1)}, variables, fit)
    assert result.objective == near(15 * 5**0.5, method)


@pytest.mark.parametrize("method", METHODS)
def test_a_mean_that_is_a_function_of_the_design_with_its_cov_held(method):
    variables = BAR | {"R": lognormal(lambda width: 3e8 * width**2, 0.1), "price": 5.0}
    margin = ReliabilityConstraint(lambda R, S: R - S, beta=3.8)
    result = solve(method, lambda width, price: price * width, {"width": (0, 1)}, variables, margin)
    assert result.objective == near(5 * bar_area(3.8) ** 0.5, method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("centre", "expected"), [(-7, [-7, -7]), (5, [-1.5 * 2**0.5] * 2)], ids=["idle", "active"])
def test_from_zero_with_negative_values(centre, expected, method):
    variables = {"x": normal("a", 1), "y": normal("b", 1)}
    result = solve(
        method,
        lambda a, b: (a - centre) ** 2 + (b - centre) ** 2,
        {"a": (-10, 10), "b": (-10, 10)},
        variables,
        ReliabilityConstraint(lambda x, y: -x - y, beta=3),
    )
    assert list(result.design.values()) == pytest.approx(expected, abs=0.03 if method == "saa" else 1e-3)


@pytest.mark.parametrize("method", FIRST_ORDER)
@pytest.mark.parametrize("joined", [System, lambda parts: lambda **x: np.minimum(*(part(**x) for part in parts))])
def test_two_ways_of_failing_in_one_limit_state(joined, method):
    parts = [lambda a, x1, **_: 1e-3 * (a - x1), lambda b, x2, **_: 1e3 * (b + 2 * x2)]
    constraint = ReliabilityConstraint(joined(parts), beta=3)
    result = solve(method, lambda a, b: a + b, {"a": (0, 50), "b": (0, 50)}, standard(2), constraint)
    assert result.design == near({"a": 3, "b": 6}, method)


def test_sampling_counts_both_tails_where_form_sees_one():
    """R − |S|: the load is the most important variable, but has two roots, so R is solved for."""
    constraint = ReliabilityConstraint(lambda R, S: R - np.abs(S), beta=3)
    result = solve("saa", lambda d: d, {"d": (1, 50)}, {"R": normal("d", 0.6), "S": normal(0, 0.8)}, constraint)
    assert result.constraints["g1"].solved_for == "R"
    assert result.objective == near(stats.norm.isf(stats.norm.sf(3) / 2), "saa")


def test_sampling_finds_a_design_where_form_finds_none():
    """The sum of two uniform variables has Pf = (2 − d)²/2, and FORM overrates it."""
    uniform = {"distribution": "uniform", "low": 0, "high": 1}
    problem = (
        lambda d: d,
        {"d": (0, 1.96)},
        {"x": uniform, "y": uniform},
        ReliabilityConstraint(lambda d, x, y: d - x - y, pf=1e-3),
    )
    assert minimize(*problem, method="pma", on_failure="status").status == "no solution"
    assert (2 - solve("saa", *problem).objective) ** 2 / 2 == pytest.approx(1e-3, rel=0.08)


def test_sampling_moves_far_from_the_form_optimum():
    """Sums of exponential variables are gamma distributed, and FORM errs by very different amounts on the two."""
    variables = {f"x{index}": {"distribution": "exponential", "mean": 1} for index in range(7)}
    constraints = [
        ReliabilityConstraint(lambda a, b, x0: a * b - x0, pf=1e-3),
        ReliabilityConstraint(lambda a, x1, x2, x3, x4, x5, x6: a - (x1 + x2 + x3 + x4 + x5 + x6), pf=1e-3),
    ]
    result = solve("saa", lambda a, b: a + b, {"a": (1, 50), "b": (0.01, 5)}, variables, constraints)
    a = stats.gamma(6).isf(1e-3)
    assert result.design == near({"a": a, "b": math.log(1e3) / a}, "saa")


def test_sampling_follows_a_valley_that_form_misplaces():
    """With Pf = exp(−a) for one tail and a sum of two for the other, only the true Pf has this optimum."""
    exponential = {"distribution": "exponential", "mean": 1}
    constraint = ReliabilityConstraint(lambda a, b, x, y: 1 - x / a - y / b, pf=1e-3)

    def cost(a):
        def excess(b):
            return (a * math.exp(-b) - b * math.exp(-a)) / (a - b) - 1e-3

        return a + 3 * optimize.brentq(excess, 5, a - 1e-6)

    expected = optimize.minimize_scalar(cost, bounds=(9.5, 30)).fun
    result = solve(
        "saa", lambda a, b: a + 3 * b, {"a": (1, 50), "b": (1, 50)}, {"x": exponential, "y": exponential}, constraint
    )
    assert result.objective == near(expected, "saa")


@pytest.mark.parametrize("method", METHODS)
def test_a_pole_and_an_undefined_region_on_the_way(method):
    constraint = ReliabilityConstraint(lambda x: 4 - 1 / np.sqrt(x), beta=3)
    result = solve(method, lambda d: d, {"d": (0, 10)}, {"x": normal("d", 0.01)}, constraint)
    assert result.objective == near(1 / 16 + 0.03, method)


@pytest.mark.parametrize("method", ["saa", "pma"])
def test_a_feasible_island_far_from_the_start(method):
    """From d = 1 the violation has a local minimum at d = 2."""
    constraint = ReliabilityConstraint(lambda d, x1: np.maximum(2 - (d - 2) ** 2, 4 - (d - 8) ** 2) + x1, beta=3)
    assert solve(method, lambda d: d, {"d": (0, 10)}, standard(1), constraint, start={"d": 1}).objective == near(
        7, method
    )


@pytest.mark.parametrize("method", METHODS)
def test_two_inequalities_that_make_an_equality(method):
    """FORM asks for more than is needed here, so sampling must move along the equality."""
    bowl = ReliabilityConstraint(lambda a, b, x1, x2: a + b - x1 + 0.5 * x2**2, beta=3)
    constraints = [bowl, lambda a, b: a - 2 * b, lambda a, b: 2 * b - a]
    total = 3.0
    if method == "saa":
        total = optimize.brentq(
            lambda t: expectation(lambda u: stats.norm.sf(t + u**2 / 2), 1) - stats.norm.sf(3), 1, 3
        )
    result = solve(method, lambda a, b: a + 2 * b, {"a": (0, 9), "b": (0, 9)}, standard(2), constraints)
    assert result.design == near({"a": 2 * total / 3, "b": total / 3}, method)


@pytest.mark.parametrize("method", ["saa", "pma"])
def test_restarts_find_the_better_of_two_minima(method):
    islands = ReliabilityConstraint(lambda d, x1: 4 - np.minimum((d - 2) ** 2, (d - 8) ** 2) + x1, beta=3)
    problem = (lambda d: d, {"d": (0, 10)}, standard(1), islands)
    assert solve(method, *problem, start={"d": 7.5}).objective == near(7, method)
    assert solve(method, *problem, start={"d": 7.5}, restarts=3).objective == near(1, method)
