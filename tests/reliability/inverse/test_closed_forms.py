"""Parameters of every kind and scale, against closed forms."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from rbdo.reliability import LimitState, RandomVector, System, inverse_form
from tests.reliability.cases import normal, standard

X = RandomVector(
    {
        "R": {"distribution": "lognormal", "mean": 300, "cov": 0.1},
        "S": {"distribution": "lognormal", "mean": 100, "cov": 0.3},
    }
)
NORMALS = RandomVector({"R": normal(300, 30), "S": normal(100, 40)})
PLANE = RandomVector(standard(2))


def solve(g, variables, beta=3.8, **options):
    return inverse_form(g, variables, beta=beta, check=False, **options).theta


def lognormal_beta(mean_ratio, cov_r=0.1, cov_s=0.3):
    spread_r, spread_s = math.log1p(cov_r**2), math.log1p(cov_s**2)
    return (math.log(mean_ratio) + (spread_s - spread_r) / 2) / math.sqrt(spread_r + spread_s)


def mean_ratio(beta):
    return optimize.brentq(lambda ratio: lognormal_beta(ratio) - beta, 1e-3, 1e6, xtol=1e-14)


FACTOR = mean_ratio(3.8) / 3


@pytest.mark.parametrize("start", [None, 0.0, -1e4])
@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e11])
def test_any_scale_of_theta_and_of_the_limit_state(scale, start):
    theta = solve(lambda R, S, theta: scale * (theta / scale * R - S), X, start=start)
    assert theta == pytest.approx(FACTOR * scale, rel=1e-6, abs=0)


@pytest.mark.parametrize("start", [1e-6, 1e6])
@pytest.mark.parametrize(
    ("g", "expected"),
    [
        (lambda R, S, theta: R - S / theta**3, FACTOR ** (1 / 3)),
        (lambda R, S, theta: R - S / (1e-9 * theta**2), (1e9 * FACTOR) ** 0.5),
        (lambda R, S, theta: R * np.exp(-theta) - S, -math.log(FACTOR)),
        (lambda R, S, theta: math.log(R * theta) - math.log(S), FACTOR),
        (lambda R, S, theta: 100 * math.sqrt(theta - 7) * R - S, 7 + (FACTOR / 100) ** 2),
        (lambda R, S, theta: np.tanh(theta - 40) * 2 * R - S, 40 + math.atanh(FACTOR / 2)),
    ],
    ids=["pole", "keeps its sign", "exponential", "no arrays", "edge of the domain", "flat at the start"],
)
def test_awkward_dependence_on_theta(g, expected, start):
    assert solve(g, X, start=start) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("beta", [-2.0, 0.0, 0.01, 8.0, 25.0])
def test_any_target(beta):
    assert solve(lambda R, S, theta: R - S + theta, NORMALS, beta) == pytest.approx(50 * beta - 200, rel=1e-6)


def test_target_as_a_probability_and_a_named_parameter():
    theta = solve(lambda R, S, margin: R - S + margin, NORMALS, None, pf=1e-4, parameter="margin")
    assert theta == pytest.approx(50 * stats.norm.isf(1e-4) - 200, rel=1e-6)


def test_a_root_at_zero():
    assert solve(lambda R, S, theta: R - S + theta, NORMALS, 4.0) == pytest.approx(0, abs=1e-5)


def difference(R, S):
    return R - S


def test_a_mean_holds_the_spread_as_it_was_given():
    assert solve(difference, X, parameter="R.mean") == pytest.approx(300 * FACTOR, rel=1e-6)
    assert solve(difference, NORMALS, parameter="R.mean") == pytest.approx(100 + 3.8 * 50, rel=1e-6)


def test_spreads():
    std = math.sqrt((200 / 3.8) ** 2 - 30**2)
    assert solve(difference, NORMALS, parameter="S.std") == pytest.approx(std, rel=1e-6)
    assert solve(difference, NORMALS, parameter="S.cov") == pytest.approx(std / 100, rel=1e-6)
    cov = optimize.brentq(lambda cov: lognormal_beta(3, cov_s=cov) - 6, 0.01, 0.3)
    assert solve(difference, X, 6, parameter="S.std") == pytest.approx(100 * cov, rel=1e-6)


def test_a_spread_under_correlation():
    vector = RandomVector({"R": normal(300, 30), "S": normal(100, 40)}, [("R", "S", 0.5)])
    expected = 15 + math.sqrt(15**2 - 30**2 + (200 / 3.8) ** 2)
    assert solve(difference, vector, parameter="S.std") == pytest.approx(expected, rel=1e-6)


def test_moments_of_a_scipy_distribution_and_of_a_constant():
    load, tail = stats.gumbel_r(150, 20), stats.norm.sf(3.8)
    vector = RandomVector({"R": 300.0, "S": load})
    assert solve(difference, vector, parameter="R.mean") == pytest.approx(load.isf(tail), rel=1e-6)
    assert solve(difference, vector, parameter="S.mean") == pytest.approx(load.mean() + 300 - load.isf(tail), rel=1e-6)
    stretch = (300 - load.mean()) / (load.isf(tail) - load.mean())
    assert solve(difference, vector, parameter="S.std") == pytest.approx(stretch * load.std(), rel=1e-6)


def test_a_bounded_variable_beyond_which_nothing_fails():
    vector = RandomVector({"S": {"distribution": "uniform", "low": 2, "high": 3}})
    assert solve(lambda S, theta: theta - S, vector, 3, start=50) == pytest.approx(3 - stats.norm.sf(3), rel=1e-8)


def band(x1, x2, theta):
    """β = (4.3 − |θ − 37|)/√2, which exceeds 3 only within 0.06 of 37."""
    return 4.3 - np.abs(theta - 37 + x1 + x2)


@pytest.mark.parametrize(("bounds", "side"), [((None, 37), -1), ((37, 1000), 1), ((37, None), 1)])
def test_bounds_choose_between_two_roots(bounds, side):
    assert solve(band, PLANE, 3, bounds=bounds) == pytest.approx(37 + side * (4.3 - 3 * 2**0.5), rel=1e-6)


def test_a_narrow_window_that_the_first_steps_miss():
    def g(x1, theta):  # a lower hump at θ = 1 holds the Newton steps
        return x1 + 2 / (1 + (theta - 1) ** 2) + 3.01 / (1 + ((theta - 700) / 50) ** 2)

    assert abs(solve(g, PLANE, 3) - 700) == pytest.approx(50 * math.sqrt(3.01 / 3 - 1), rel=1e-2)


@pytest.mark.parametrize("joined", [System, lambda parts: lambda **x: np.minimum(*(part(**x) for part in parts))])
def test_a_failure_mode_that_the_gradient_does_not_show(joined):
    parts = [lambda x1, theta, **_: 1e-3 * (theta + 1 - x1), lambda x2, theta, **_: 1e3 * (theta + x2)]
    assert solve(joined(parts), PLANE, 3) == pytest.approx(3, rel=1e-6)


def test_a_corner():
    system = System([lambda x1, theta: theta - x1, lambda x2, theta: 2 * theta - x2], fails="parallel")
    assert solve(system, PLANE, 3) == pytest.approx(3 / 5**0.5, rel=1e-4)


def test_a_failure_region_inside_the_target_sphere():
    def ball(x1, x2, theta):
        return (x1 - theta) ** 2 + x2**2 - 0.25

    assert solve(ball, PLANE, 3, start=1.5) == pytest.approx(3.5, rel=1e-6)


def test_no_gradient_at_the_mean():
    assert solve(lambda x1, x2, theta: theta - x1 * x2, PLANE, 3) == pytest.approx(4.5, rel=1e-6)


def test_many_variables():
    assert solve(lambda theta, **x: theta - sum(x.values()), RandomVector(standard(64)), 3) == pytest.approx(
        24, rel=1e-6
    )


def test_a_model_that_refuses_some_values_of_theta():
    def g(R, S, theta):
        if theta < 0.9:
            raise ValueError("too thin")
        return theta**0.25 * R - S

    assert solve(g, X, start=1e4) == pytest.approx(FACTOR**4, rel=1e-6)


def test_a_noisy_limit_state_with_a_longer_step():
    def g(R, S, theta):
        return np.round(theta * R - S, 4)

    assert solve(g, X, step=1e-2) == pytest.approx(FACTOR, rel=1e-3)


def test_a_gradient_of_the_users_own():
    state = LimitState(lambda R, S, theta: theta * R - S, gradient=lambda theta: {"R": theta, "S": -1})
    assert solve(state, X) == pytest.approx(FACTOR, rel=1e-6)
