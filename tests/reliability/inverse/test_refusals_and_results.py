import dataclasses
import io
import json
import pickle

import numpy as np
import pytest
from scipy import stats

from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability import NoSolutionError, RandomVector, TargetWarning, inverse_form
from tests.reliability.cases import normal, standard

X = RandomVector({"R": {"distribution": "normal", "mean": 300, "cov": 0.3}, "S": normal(100, 20), "c": 2.0})
PLANE = RandomVector(standard(2))


def factored(R, S, theta):
    return theta * R - S


@pytest.mark.parametrize(
    ("g", "options", "message"),
    [
        (factored, {"beta": 3.8}, "stays below 3.8"),  # β tends to 1/cov = 3.33
        (lambda R, S: R - S, {"beta": 3.8, "parameter": "R.mean"}, "stays below 3.8"),
        (lambda R, S: R - S, {"beta": 3, "parameter": "S.std"}, "stays below 3"),
        (factored, {"beta": 3, "bounds": (0.5, 1)}, r"from 0.5 to 1, beta stays below 3.* 2.1693 at theta = 1"),
        (factored, {"beta": 1, "bounds": (1, 2)}, "stays above 1"),
        (lambda R, S, theta: R - S + 0 * theta, {"beta": 3}, "stays below 3"),
        (lambda R, S, theta: R - S + 200 * (theta > 5), {"beta": 3}, "jumps past it at theta = 5"),
        (lambda R, S, theta: theta * (R + 1000), {"beta": 3, "bounds": (0.1, 10)}, "stays above 3"),
    ],
)
def test_a_target_out_of_reach(g, options, message):
    with pytest.raises(NoSolutionError, match=f"no solution.*{message}"):
        inverse_form(g, X, **options)


@pytest.mark.parametrize("method", ["auto", "hybrid"])
@pytest.mark.parametrize(
    "g",
    [lambda x1, theta: np.nan * x1, lambda x1, x2, theta: theta - x1 + 0 * np.sqrt(x2 + 2)],
    ids=["everywhere", "aside from the design point"],
)
def test_nan_within_the_target_distance_gives_no_theta(g, method):
    result = inverse_form(g, PLANE, beta=3, method=method, on_failure="status")
    assert (result.status, result.theta, result.beta, result.x) == ("undefined", None, None, None)
    assert "NaN at {'x1'" in str(result)
    json.dumps(result.to_dict(), allow_nan=False)
    result.plot().savefig(io.BytesIO(), dpi=20)


def test_nan_where_the_root_would_be():
    with pytest.raises(ConvergenceError, match="only where it is undefined"):
        inverse_form(lambda x1, theta: theta - x1 + (np.nan if 2.5 < theta < 3.5 else 0), PLANE, beta=3)


def test_nan_just_beyond_the_target_distance_is_reported():
    with pytest.warns(TargetWarning, match="cannot confirm.*NaN"):
        result = inverse_form(lambda x1, x2, theta: theta - x1 + 0 * np.sqrt(x2 + 3.05), PLANE, beta=3)
    assert (result.theta, result.check.verdict) == (pytest.approx(3), "unknown")


def test_a_bug_in_the_limit_state_is_not_taken_for_its_domain():
    with pytest.raises(ValueError, match="could not convert"):
        inverse_form(lambda R, theta: R - float("oops"), X, beta=3)


def test_warns_when_the_true_pf_is_too_high():
    with pytest.warns(TargetWarning, match="times the target"):
        result = inverse_form(lambda x1, theta: theta - np.abs(x1), PLANE, beta=3)
    assert result.check.verdict == "missed"
    assert result.check.pf == pytest.approx(2 * stats.norm.sf(3), abs=4 * result.check.pf_error)
    assert "times the target" in str(result)


@pytest.mark.filterwarnings("error")
def test_result_is_complete_frozen_and_repeatable():
    points = []

    def counted(R, S, theta):
        points.append(np.size(R))
        return factored(R, S, theta)

    result = inverse_form(counted, X, beta=2.5)
    assert result.calls == sum(points) > result.check.calls + result.history[-1].calls
    assert result.check.verdict in ("met", "at limit")
    assert factored(result.x["R"], result.x["S"], result.theta) == pytest.approx(0, abs=1e-3)
    assert np.linalg.norm(result.u) == pytest.approx(2.5)
    assert result.history[0].theta == 1
    assert f"theta = {result.theta:.6g} gives beta = 2.5000" in str(result)
    assert "<table>" in result._repr_html_()
    assert list(result.plot().axes[0].lines[0].get_ydata()) == [step.theta for step in result.history]
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record == pickle.loads(pickle.dumps(result)).to_dict() == inverse_form(counted, X, beta=2.5).to_dict()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.theta = 1.0


@pytest.mark.parametrize("method", ["auto", "hlrf"])
def test_the_limit_state_is_never_called_outside_the_bounds(method):
    seen = []
    inverse_form(
        lambda R, S, theta: seen.append(theta) or theta * R - S,
        X,
        beta=3.2,
        bounds=(1, 1.2),
        method=method,
        on_failure="status",
    )
    assert (min(seen), max(seen)) == (1, 1.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beta": None}, "beta or as pf"),
        ({"pf": 0.1}, "not both"),
        ({"beta": None, "pf": 1.5}, "between 0 and 1"),
        ({"beta": float("nan")}, "finite"),
        ({"beta": -1, "method": "hlrf"}, "positive beta"),
        ({"method": "hybird"}, "did you mean 'hybrid'"),
        ({"bounds": (2, 1)}, "must be below"),
        ({"bounds": 3}, r"\(low, high\)"),
        ({"bounds": (2, 3), "start": 1}, "outside the bounds"),
        ({"start": "one"}, "start: expected a finite number"),
        ({"parameter": "R"}, "'R.mean'"),
        ({"parameter": "Q.mean"}, "unknown variable 'Q'"),
        ({"parameter": "R.men"}, "did you mean 'mean'"),
        ({"parameter": "c.std"}, "is a constant"),
        ({"parameter": "phi"}, "takes 'theta'"),
        ({"cov": 5}, "below 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        inverse_form(factored, X, **{"beta": 3} | options)


def test_a_limit_state_without_the_parameter():
    with pytest.raises(InputError, match="takes no 'theta'"):
        inverse_form(lambda R, S: R - S, X, beta=3)
