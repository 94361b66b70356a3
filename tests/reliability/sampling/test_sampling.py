"""Estimates must lie within four of their own standard errors; benchmarks/interval_coverage.py runs many seeds."""

import json
import math

import numpy as np
import pytest
from scipy.special import ndtr

from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability import SAMPLERS, RandomVector, probability
from rbdo.reliability.sampling import auto
from rbdo.reliability.sampling.fitted import fits
from rbdo.reliability.sampling.mixture import Mixture
from rbdo.reliability.searches.auto import Exploration
from rbdo.reliability.searches.surface import SearchOutcome
from rbdo.reliability.subset import subset_simulation
from tests.reliability.cases import PUBLISHED, least, standard
from tests.reliability.hard_cases import HARD

CASES = PUBLISHED | HARD
TWO = RandomVector(standard(2))


def assert_right(result, pf, cov=0.05, rel_error=1e-6):
    assert result.status == "converged"
    assert result.cov <= 1.05 * cov
    assert abs(result.pf - pf) <= 4 * result.pf_error + rel_error * pf


@pytest.mark.parametrize("name", CASES)
def test_auto(name):
    case, cov = CASES[name], 0.05 if name in PUBLISHED else 0.15
    assert_right(probability(case.g, case.vector, cov=cov, seed=1), case.pf, cov, case.rel_error)


@pytest.mark.parametrize("method", SAMPLERS[1:])
@pytest.mark.parametrize("name", ["slsqp_pe_3", "four_branch", "column_correlated", "band", "verdict", "mean_fails"])
def test_each_sampler(name, method):
    case = CASES[name]
    assert_right(probability(case.g, case.vector, method=method, seed=2), case.pf)


@pytest.mark.parametrize("method", ["plain", "importance", "line", "directional"])
def test_errors_match_the_scatter_between_seeds(method):
    case = PUBLISHED["rp75"]
    runs = [probability(case.g, case.vector, method=method, seed=seed, cov=0.1) for seed in range(40)]
    scores = np.array([(run.pf - case.pf) / run.pf_error for run in runs])
    assert 0.65 < math.sqrt(np.mean(scores**2)) < 1.35  # three standard errors of a spread from forty runs


@pytest.mark.parametrize("dim", [2, 60])
def test_a_failure_region_that_the_search_missed_is_counted(monkeypatch, dim):
    point = SearchOutcome("converged", 4 * np.eye(dim)[0], (), beta=4.0)
    monkeypatch.setattr(auto, "explore", lambda margin: Exploration(point, (point,)))
    result = probability(lambda x1, x2, **_: least(4 - x1, 3.3 - abs(x2)), RandomVector(standard(dim)), cov=0.1)
    assert_right(result, ndtr(-4) + 2 * ndtr(-3.3), 0.1)


@pytest.mark.parametrize("method", ["auto", "plain", "directional", "subset"])
@pytest.mark.parametrize("g", [lambda x1, x2: 1 + x1**2, lambda x1, x2: 1 + 0 * x1])
def test_no_failure_gives_a_bound(g, method):
    result = probability(g, TWO, method=method, max_calls=20_000)
    assert result.status == "bound"
    assert 0 < result.pf < 0.05
    assert result.interval == (0, result.pf)
    assert "Pf <" in str(result)
    assert json.dumps(result.to_dict(), allow_nan=False)


def test_the_plain_bound_is_the_rule_of_three():
    assert probability(lambda x1: 9 - x1, TWO, method="plain", max_calls=10_000).pf == pytest.approx(3e-4, rel=0.01)


@pytest.mark.parametrize("method", ["importance", "line"])
def test_samplers_that_need_design_points_say_so(method):
    with pytest.raises(ConvergenceError, match="needs design points"):
        probability(lambda x1, x2: 1 + x1**2, TWO, method=method)


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("max_calls", [1000, 5000])
def test_the_budget_is_kept_and_the_error_stays_honest(method, max_calls):
    case = PUBLISHED["rp22"]
    result = probability(case.g, case.vector, method=method, cov=0.001, max_calls=max_calls)
    assert result.status in ("budget", "bound")
    assert result.warnings
    assert result.calls <= 1.1 * max_calls  # the checks of array calls come on top
    assert case.pf <= result.pf if result.status == "bound" else abs(result.pf - case.pf) <= 4 * result.pf_error


def test_batches_are_bounded():
    sizes = []
    probability(lambda x1: sizes.append(np.size(x1)) or 3 - x1, TWO, method="plain", cov=0.02)
    assert max(sizes) <= 250_000 < sum(sizes) / 4


@pytest.mark.parametrize("method", SAMPLERS)
def test_nan_is_never_taken_for_safe(method):
    def g(x1, x2):
        return 2 - x1 + 0 * np.sqrt(2 + x2)

    with pytest.raises(InputError, match=r"NaN with a probability of about 0\.0[12]"):
        probability(g, TWO, method=method)
    assert_right(probability(g, TWO, method=method, undefined="safe"), ndtr(-2) * ndtr(2))
    assert_right(probability(g, TWO, method=method, undefined="fail"), 1 - ndtr(2) ** 2)


def test_a_seed_repeats_the_run():
    first, again, other = (probability(lambda x1, x2: 3 - x1, TWO, seed=seed) for seed in (5, 5, 6))
    assert first == again
    assert first.pf != other.pf


@pytest.mark.parametrize("options", [{"cov": 0}, {"cov": 5}, {"seed": -1}, {"max_calls": 3}, {"method": "mc"}])
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        probability(lambda x1: 3 - x1, TWO, **options)


@pytest.mark.parametrize(
    ("margin", "dim", "size", "runs"),
    [
        (lambda u: 3 - u[:, 0], 2, 80, 300),
        (lambda u: np.ceil(2 * (3 - u[:, 0])), 2, 300, 60),  # ties
        (lambda u: 3 - u.sum(axis=1) / 3000**0.5, 3000, 200, 8),
    ],
)
def test_single_subset_runs_are_unbiased(margin, dim, size, runs):
    rng = np.random.default_rng(0)
    results = [subset_simulation(margin, dim, rng, samples_per_level=size) for _ in range(runs)]
    pf, errors = np.array([(run.pf, run.pf_error) for run in results]).T
    assert abs(pf.mean() - ndtr(-3)) < 4 * pf.std() / runs**0.5
    assert 0.6 < math.sqrt(np.mean(errors**2)) / pf.std() < 2
    assert all(np.all(margin(run.failing) <= 0) and len(run.failing) for run in results)


def test_a_floor_ends_subset_simulation_with_a_bound():
    run = subset_simulation(lambda u: 9 - u[:, 0], 2, np.random.default_rng(0), floor=1e-6)
    assert run.is_bound
    assert ndtr(-9) < run.pf < 1e-5


def test_weights_undo_each_density():
    rng = np.random.default_rng(0)
    centres = np.array([[2.0, 0, 0], [0, -1, 1]])
    for density in (Mixture(centres, [3, 1], wide_share=0.3), *fits(centres, 1 + 0.5 * rng.standard_normal((80, 3)))):
        points = density.sample(rng, 30_000)
        scores = np.exp(density.log_weight(points)) * (points[:, 0] > 1)
        assert abs(scores.mean() - ndtr(-1)) < 4 * scores.std() / len(scores) ** 0.5 < 0.1 * ndtr(-1)
