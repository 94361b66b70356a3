import math
import os

import numpy as np
import pytest

from rbdo.errors import InputError
from rbdo.reliability import LimitState, RandomVector, form, probability
from rbdo.reliability.limit_states.margin import UserMargin
from tests.reliability.cases import PUBLISHED, normal, standard

X = RandomVector({"R": normal(10, 1.2), "S": normal(4, 1.6)})


@pytest.mark.parametrize("analysis", [form, probability])
def test_calls_are_counted_and_arrays_are_used(analysis):
    sizes = []
    result = analysis(lambda R, S: sizes.append(np.size(R)) or R - S, X)
    assert result.calls == sum(sizes)
    assert max(sizes) > 30


@pytest.mark.parametrize(
    "g",
    [
        lambda x1, x2: max(x1, x2),
        lambda x1, x2: math.sin(x1) + x2,
        lambda x1, x2: x1 - np.linalg.norm([x1, x2]),
        lambda x1, x2: np.sort([x1, x2])[0],
        lambda x1, x2: x1 + 1e-3 * np.mean([x1, x2]),
        lambda x1, x2: x1 if np.all(x2 > -2) else x2,
        lambda x1, x2: np.minimum(5 - x1, np.max([6 - x2, 6 + x1])),
    ],
)
def test_a_batch_gives_what_its_points_give(g):
    points = 2 * np.random.default_rng(0).standard_normal((200, 2))
    assert UserMargin(g, RandomVector(standard(2)))(points).tolist() == [g(*point) for point in points]


def test_arrays_are_dropped_when_they_go_wrong_later():
    margin = UserMargin(lambda x1, x2: x1 - 9 * np.any(x2 > 6), RandomVector(standard(2)))
    points = np.random.default_rng(0).standard_normal((50, 2))
    margin(points)
    assert margin.caller.takes_arrays
    points[7, 1] = 7
    assert margin(points) == pytest.approx(points[:, 0] - 9 * (np.arange(50) == 7))


def test_rounding_on_the_surface_does_not_turn_arrays_off():
    margin = UserMargin(lambda x1, x2: x1 - x2 + 1e-16 * np.ndim(x1), RandomVector(standard(2)))
    margin(np.zeros((50, 2)))
    assert margin.caller.takes_arrays


def test_constants_defaults_and_unused_variables():
    vector = RandomVector({"k": 2, "R": normal(5, 0.6), "unused": normal(), "S": normal(4, 1.6)})
    result = form(lambda S, *, R, k, offset=0.0: k * R - S + offset, vector)
    assert result.beta == pytest.approx(3)
    assert result.x == pytest.approx({"k": 2, "R": 3.92, "unused": 0, "S": 7.84}, abs=1e-6)


def column_gradient(m1, m2, p, y):
    squared = (p / (0.190 * y)) ** 2
    return [-1 / (0.030 * y), -1 / (0.015 * y), -2 * squared / p, (m1 / 0.030 + m2 / 0.015) / y**2 + 2 * squared / y]


def test_a_gradient_saves_calls():
    case = PUBLISHED["column_correlated"]
    result = form(LimitState(case.g, gradient=column_gradient), case.vector, method="sqp")
    assert result.beta == pytest.approx(case.betas[0], abs=1e-6)
    assert result.calls < form(case.g, case.vector, method="sqp").calls / 2


@pytest.mark.parametrize("method", ["auto", "hlrf"])
def test_a_wrong_gradient_is_refused(method):
    with pytest.raises(InputError, match="gradient does not match"):
        form(LimitState(lambda R, S: R - S, gradient=lambda R, S: {"R": 1.0, "S": -0.5}), X, method=method)


def test_workers_do_the_calls_and_change_nothing(tmp_path):
    def g(R, S):
        (tmp_path / str(os.getpid())).touch()
        return R - S**2

    points = np.random.default_rng(0).standard_normal((20, 2))
    values = UserMargin(LimitState(g, jobs=2), X)(points)
    assert {path.name for path in tmp_path.iterdir()} - {str(os.getpid())}
    assert values.tolist() == UserMargin(g, X)(points).tolist()


@pytest.mark.parametrize(
    ("g", "cause"),
    [
        (lambda R, s: R - s, "takes 's', which is not a variable"),
        (lambda *x: x[0], "none of the variables"),
        (lambda R, S, /: R - S, "positional only"),
        (lambda R, S: R > S, "True or False"),
        (lambda R, S: None, "must return a number"),
        (lambda R, S: [R, S], "2 values for one point"),
        (LimitState(lambda R, S: np.max(R - S), vectorized=True), "is it vectorized"),
        ("R - S", "must be a function"),
    ],
)
def test_bad_functions_are_refused(g, cause):
    with pytest.raises(InputError, match=cause):
        form(g, X)


@pytest.mark.parametrize("kind", [RuntimeError, ValueError])
def test_the_functions_own_errors_come_through(kind):
    def g(R, S):
        if R < 9:
            raise kind("the solver broke")
        return R - S

    with pytest.raises(kind, match="the solver broke"):
        form(g, X)
