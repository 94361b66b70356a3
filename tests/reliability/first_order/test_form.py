import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability import SEARCHES, RandomVector, form, mean_value
from tests.reliability.cases import PUBLISHED, greatest, least, normal, standard
from tests.reliability.hard_cases import HARD

TWO = RandomVector(standard(2))


@pytest.mark.parametrize("name", PUBLISHED)
def test_all_design_points_of_the_published_cases(name):
    case = PUBLISHED[name]
    result = form(case.g, case.vector)
    assert [point.beta for point in result.design_points] == pytest.approx(case.betas, abs=1e-5)
    assert result.pf == pytest.approx(stats.norm.sf(case.betas[0]), rel=1e-4)
    if case.u:
        assert min(np.abs(point.u - case.u).max() for point in result.design_points) < 2e-3


@pytest.mark.parametrize("name", HARD)
def test_awkward_cases(name):
    case = HARD[name]
    betas = [point.beta for point in form(case.g, case.vector).design_points]
    assert betas[: len(case.betas)] == pytest.approx(case.betas, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_unions_of_boxes_whose_margins_differ_in_scale(seed):
    """The nearest point of a box is its corner. On the safe side, the box with the smallest scale hides the rest."""
    rng = np.random.default_rng(seed)
    axes = [np.linalg.qr(rng.standard_normal((6, sides)))[0] for sides in (1, 2, 3)]
    offsets = [rng.uniform(2.5, 4, sides) / sides**0.5 for sides in (1, 2, 3)]
    scales = [10 ** rng.uniform(-2, 2, sides) for sides in (1, 2, 3)]

    def g(**x):
        u = np.array(list(x.values())).T
        return least(*((s * (b - u @ a)).max(axis=-1) for a, b, s in zip(axes, offsets, scales, strict=True)))

    assert form(g, RandomVector(standard(6))).beta == pytest.approx(min(map(np.linalg.norm, offsets)), abs=1e-3)


@pytest.mark.parametrize("method", SEARCHES[1:])
def test_a_named_search_ends_on_an_optimum_or_says_that_it_failed(method):
    converged = set()
    for name, case in PUBLISHED.items():
        vector = case.vector
        result = form(case.g, vector, method=method, on_failure="status")
        if not result.converged:
            assert (result.beta, result.pf, result.x, result.importance) == (None,) * 4
            assert result.message
            continue
        converged.add(name)
        points = result.u + 1e-5 * np.vstack([np.zeros(vector.dim), np.eye(vector.dim), -np.eye(vector.dim)])
        values = case.g(**dict(zip(vector.names, vector.from_normal(points).T, strict=True)))
        gradient = np.subtract(*values[1:].reshape(2, -1)) / 2e-5
        slope = np.linalg.norm(gradient)
        assert abs(values[0]) / slope < 1e-6, name
        assert result.u == pytest.approx(-result.beta * gradient / slope, abs=2e-3), name
        assert min(abs(result.beta - beta) for beta in case.betas) < 1e-4, name
    assert converged >= {"r_minus_s", "rp8", "rp22", "rp63", "column_correlated", "weibull_minus_gamma"}


@pytest.mark.parametrize(
    ("case", "method", "status"),
    [
        (PUBLISHED["rp75"], "sqp", "zero gradient"),
        (PUBLISHED["rp28"], "hlrf", "saddle"),
        (PUBLISHED["slsqp_pe_1"], "dstm", "not converged"),
        (PUBLISHED["slsqp_pe_2"], "dstm", "not converged"),
        (HARD["saddle"], "ihlrf", "saddle"),
        (HARD["ridge"], "hlrf", "saddle"),
    ],
)
def test_failures_have_a_status_and_raise(case, method, status):
    assert form(case.g, case.vector, method=method, on_failure="status").status == status
    with pytest.raises(ConvergenceError, match="found no design point"):
        form(case.g, case.vector, method=method)


def test_the_far_side_of_a_band_is_no_design_point():
    case = HARD["band"]
    assert form(case.g, case.vector, method="hlrf", start={"x1": 4}, on_failure="status").status == "not nearest"


@pytest.mark.parametrize(
    ("g", "status"),
    [
        (lambda x1, x2: 1 + x1**2, "no crossing"),
        (lambda x1, x2: -1.0, "no crossing"),
        (lambda x1, x2: 1 / (1 + np.exp(x1)) + 1e-3, "no crossing"),
        (lambda x1, x2: np.where(x1 < 2, 3 - x1, np.nan), "no crossing"),
        (lambda x1, x2: np.sqrt(x1 - 1), "undefined"),
    ],
)
def test_no_design_point_no_beta(g, status):
    result = form(g, TWO, on_failure="status")
    assert (result.status, result.beta) == (status, None)
    assert "no beta" in str(result)


def test_a_function_that_only_tends_to_zero_does_not_converge():
    assert not form(lambda x1, x2: np.exp(-x1), TWO, method="hlrf", on_failure="status", max_iterations=100).converged


@pytest.mark.parametrize(
    ("g", "warning"),
    [
        (lambda x1, x2: 3 - abs(x1), "further design point"),
        (lambda x1, x2: greatest(2 - x1, 1 - x2), "corner"),
        (lambda x1, x2: x1 - 1, "negative"),
        (lambda x1, x2: 3 - x1 + 0 * np.sqrt(2 + x2), "NaN"),
    ],
)
def test_warnings(g, warning):
    (text,) = form(g, TWO).warnings
    assert warning in text


def lognormal_beta(mean_r, std_r, mean_s, std_s, rho):
    cov_r, cov_s = std_r / mean_r, std_s / mean_s
    log_r, log_s = math.log1p(cov_r**2), math.log1p(cov_s**2)
    spread = math.sqrt(log_r + log_s - 2 * math.log1p(rho * cov_r * cov_s))
    return (math.log(mean_r / mean_s) - log_r / 2 + log_s / 2) / spread


@pytest.mark.parametrize("rho", [0.0, 0.6])
def test_sensitivities_match_the_closed_form(rho):
    moments = np.array([300, 45, 150, 60.0])
    specs = [{"distribution": "lognormal", "mean": mean, "std": std} for mean, std in moments.reshape(2, 2)]
    result = form(lambda R, S: R - S, RandomVector(dict(zip("RS", specs, strict=True)), [("R", "S", rho)]))
    exact = [(lognormal_beta(*moments + h, rho) - lognormal_beta(*moments - h, rho)) / 2e-3 for h in 1e-3 * np.eye(4)]
    assert result.beta == pytest.approx(lognormal_beta(*moments, rho), abs=1e-7)
    assert [result.sensitivities[name][key] for name in "RS" for key in ("mean", "std")] == pytest.approx(exact, 1e-3)


@pytest.mark.parametrize("order", ["RS", "SR"])
def test_importance_does_not_depend_on_the_order(order):
    specs = {"R": stats.norm(10, 1.2), "S": normal(4, 1.6)}
    result = form(lambda R, S: R - S, RandomVector({name: specs[name] for name in order}, [("R", "S", 0.5)]))
    assert result.importance == pytest.approx({"R": 0.36, "S": 0.64})
    assert result.sensitivities["R"]["mean"] == pytest.approx(1 / math.sqrt(4 - 1.92), rel=1e-5)


def test_results_are_frozen_portable_and_printed_safely():
    name = "<b>\x1b[2J"
    result = form(lambda **x: 3 - x[name], RandomVector({name: normal()}))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.beta = 9
    with pytest.raises(TypeError):
        result.x[name] = 0
    with pytest.raises(ValueError, match="read-only"):
        result.u[0] = 0
    record = json.loads(json.dumps(pickle.loads(pickle.dumps(result)).to_dict(), allow_nan=False))
    assert record["x"] == pytest.approx({name: 3})
    assert [row["value"] for row in record["history"]] == pytest.approx([3, 0], abs=1e-8)
    assert "beta = 3.0000" in str(result)
    assert "\x1b" not in str(result)
    assert "&lt;b&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "hrlf"}, "did you mean 'hlrf'"),
        ({"on_failure": "ignore"}, "on_failure"),
        ({"tolerance": 0}, "tolerance: must be positive"),
        ({"max_iterations": 2.5}, "whole number"),
        ({"start": {"x3": 1}}, "unknown variable 'x3'"),
        ({"start": {"x1": math.inf}}, "values that the variables can take"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        form(lambda x1, x2: 3 - x1, TWO, **options)


def test_mean_value_index():
    variables = {
        "R": {"distribution": "lognormal", "mean": 10, "std": 2},
        "S": {"distribution": "gumbel", "mean": 4, "std": 1},
    }
    vector = RandomVector(variables, [("R", "S", 0.25)])
    assert mean_value(lambda R, S: R - S, vector).beta == pytest.approx(6 / math.sqrt(4 + 1 - 1))
    assert mean_value(lambda R, S: np.log(R / S), vector).beta == pytest.approx(math.log(2.5) / math.sqrt(0.0775))
    with pytest.raises(ConvergenceError, match="flat"):
        mean_value(PUBLISHED["rp75"].g, TWO)
