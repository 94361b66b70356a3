import math
import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from scipy import special, stats

from rbdo.errors import InputError
from rbdo.reliability import RandomVector
from rbdo.reliability.variables.distributions import distribution
from rbdo.reliability.variables.families import FAMILIES
from rbdo.reliability.variables.nataf import normal_correlation
from tests.reliability.cases import PUBLISHED, normal, standard

DEPTHS = np.array([-35, -20, -9.5, -8.5, -3, 0, 0.7, 5, 8.5, 9.5, 20, 35])


def family(name, mean=10.0, cov=0.3):
    return distribution({"distribution": name, "mean": mean, "cov": 1 if name == "exponential" else cov})


@pytest.mark.parametrize("cov", [1e-4, 0.3, 1.2])
@pytest.mark.parametrize("name", FAMILIES)
def test_moments_are_those_asked_for(name, cov):
    item = pickle.loads(pickle.dumps(family(name, cov=cov)))
    nodes, weights = special.roots_hermitenorm(150)
    x, weights = item.from_normal(nodes), weights / weights.sum()
    assert weights @ x == pytest.approx(10, rel=1e-8)
    assert math.sqrt(weights @ (x - 10) ** 2) == pytest.approx(10 if name == "exponential" else 10 * cov, rel=1e-7)


TAILS = {  # (below, above), in arbitrary precision
    "lognormal": lambda d, x: [mpmath.ncdf(side * (mpmath.log(x) - d.log_mean) / d.log_std) for side in (1, -1)],
    "gumbel": lambda d, x: (mpmath.exp(t := -mpmath.exp((d.location - x) / d.scale)), -mpmath.expm1(t)),
    "frechet": lambda d, x: (mpmath.exp(t := -((x / d.scale) ** -d.shape)), -mpmath.expm1(t)),
    "weibull": lambda d, x: (-mpmath.expm1(t := -((x / d.scale) ** d.shape)), mpmath.exp(t)),
    "exponential": lambda d, x: (-mpmath.expm1(-x / 10), mpmath.exp(-x / 10)),
    "gamma": lambda d, x: [
        mpmath.gammainc(d.shape, *ends, regularized=True) for ends in ((0, x / d.scale), (x / d.scale, mpmath.inf))
    ],
}


@pytest.mark.parametrize("name", TAILS)
def test_tails_keep_their_digits(name):
    item = family(name)
    x = item.from_normal(DEPTHS)
    for u, value in zip(DEPTHS, x, strict=True):
        assert float(TAILS[name](item, mpmath.mpf(value))[int(u > 0)] / mpmath.ncdf(-abs(u))) == pytest.approx(1, 1e-9)
    assert item.to_normal(x) == pytest.approx(DEPTHS, abs=1e-10)


def test_a_nearly_normal_gamma_joins_the_exact_one():
    exact, series = (family("gamma", cov=(1e5 + side) ** -0.5) for side in (-1e-4, 1e-4))
    assert series.to_normal(exact.from_normal(DEPTHS)) == pytest.approx(DEPTHS, abs=1e-6)


def test_a_uniform_end_at_zero_is_resolved():
    item = distribution({"distribution": "uniform", "low": 0, "high": 2})
    assert item.from_normal(-35) == pytest.approx(2 * special.ndtr(-35), rel=1e-12, abs=0)
    assert item.to_normal([-1, 2 * special.ndtr(-35), 1, 3]) == pytest.approx([-np.inf, -35, 0, np.inf])


class OnlyTheDensityIsExact(stats.rv_continuous):
    """A logistic distribution whose upper quantiles SciPy must take from ppf(1 − q)."""

    def _logpdf(self, x):
        return -np.abs(x) - 2 * np.log1p(np.exp(-np.abs(x)))

    def _cdf(self, x):
        return special.expit(x)

    def _ppf(self, q):
        return special.logit(q)

    def _stats(self):
        return 0.0, math.pi**2 / 3, 0.0, 1.2


def test_a_tail_that_scipy_loses_is_rebuilt_from_the_density():
    source = OnlyTheDensityIsExact()()
    exact = special.log_ndtr(DEPTHS) - special.log_ndtr(-DEPTHS)
    assert np.isinf(source.isf(special.ndtr(-9)))
    assert distribution(source).from_normal(DEPTHS) == pytest.approx(exact, rel=1e-7)
    assert distribution(source).to_normal(exact) == pytest.approx(DEPTHS, abs=1e-7)


@pytest.mark.parametrize("source", [stats.gumbel_r(150, 20), stats.t(4), stats.lognorm(0.3), stats.invgauss(0.3)])
def test_scipy_distributions_reach_the_far_tails(source):
    item = distribution(source)
    x = item.from_normal(DEPTHS)
    assert np.where(DEPTHS < 0, source.logcdf(x), source.logsf(x)) == pytest.approx(
        special.log_ndtr(-abs(DEPTHS)), rel=1e-7
    )
    assert item.to_normal(x) == pytest.approx(DEPTHS, abs=1e-6)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ({"distribution": "gumble", "mean": 1, "cov": 0.1}, "did you mean 'gumbel'"),
        ({"distribution": "normal", "mean": 1, "sdt": 0.1}, "unknown key 'sdt'"),
        ({"distribution": "normal", "mean": 1}, "cov or std is missing"),
        ({"distribution": "normal", "std": 1}, "mean is missing"),
        ({"mean": 1, "std": 1}, "distribution is missing"),
        ({"distribution": "normal", "mean": 1, "cov": 0.1, "std": 1}, "not both"),
        ({"distribution": "normal", "mean": 0, "cov": 0.1}, "give std"),
        ({"distribution": "normal", "mean": "1", "std": 1}, "mean: expected a finite number"),
        ({"distribution": "normal", "mean": 1, "std": -1}, "must not be negative"),
        ({"distribution": "lognormal", "mean": -1, "cov": 0.1}, "must be positive"),
        ({"distribution": "exponential", "mean": 1, "cov": 0.5}, "std equals its mean"),
        ({"distribution": "uniform", "low": 2, "high": 1}, "must be below"),
        (math.nan, "finite number"),
        ("normal", "a variable is a mapping"),
        (stats.norm, "must be frozen"),
        (stats.poisson(3), "discrete"),
        (stats.norm(0, -1), "valid single numbers"),
    ],
)
def test_bad_variables_are_named(spec, cause):
    with pytest.raises(InputError, match=f"variable 'R'.*{cause}"):
        RandomVector({"R": spec})


@pytest.mark.parametrize("rho", [-0.5, 0.2, 0.9])
def test_nataf_matches_closed_forms(rho):
    first, second = family("lognormal", cov=0.3), family("lognormal", cov=0.8)
    exact = math.log1p(rho * 0.3 * 0.8) / math.sqrt(math.log1p(0.3**2) * math.log1p(0.8**2))
    assert normal_correlation(first, second, rho) == pytest.approx(exact, abs=1e-10)
    uniform = family("uniform")
    assert normal_correlation(uniform, uniform, rho) == pytest.approx(2 * math.sin(math.pi * rho / 6), abs=1e-10)


def test_samples_have_the_correlation_asked_for():
    case = PUBLISHED["column_correlated"]
    vector = RandomVector({"c": 7} | case.variables, [*case.correlation, ("y", "p", -0.4)])
    samples = vector.sample(100_000, seed=1)
    assert np.all(samples["c"] == 7)
    for first, second, rho in vector.correlation:
        assert np.corrcoef(samples[first], samples[second])[0, 1] == pytest.approx(rho, abs=0.012)  # four errors
    u = np.array([[30.0, -2, 1, -20], [0, 1, 2, 3]])
    assert vector.to_normal(vector.from_normal(u)) == pytest.approx(u, abs=1e-9)


def test_correlation_may_be_a_mapping_or_a_matrix():
    for given in ({("x1", "x2"): 0.4}, np.array([[1, 0.4], [0.4, 1]])):
        assert RandomVector(standard(2), given).correlation == (("x1", "x2", 0.4),)


@pytest.mark.parametrize(
    ("correlation", "cause"),
    [
        ([("a", "e", -0.95)], "'a' and 'e'.*impossible.*allow only -0.9032"),
        ([("a", "b", 0.9), ("a", "c", 0.9), ("b", "c", -0.9)], "'a', 'b', 'c' are impossible together"),
        ([("a", "b", 1.2)], "between -1 and 1"),
        ([("a", "b", 1.0)], "use one variable"),
        ([("a", "a", 0.5)], "two different"),
        ([("a", "b", 0.5), ("b", "a", 0.4)], "given twice"),
        ([("a", "k", 0.5)], "constant"),
        ([("a", "z", 0.5)], "unknown variable 'z'"),
        (("a", "b", 0.5), "lists"),
    ],
)
def test_impossible_correlations_are_refused(correlation, cause):
    variables = {"a": normal(), "b": normal(), "c": normal(), "e": family("exponential"), "k": 3}
    with pytest.raises(InputError, match=cause):
        RandomVector(variables, correlation)


def test_what_frames_use_imports_nothing_heavy():
    modules = ["variables.distributions", "variables.nataf", "subset", "sampling.mixture", "systems.multinormal"]
    code = "".join(f"import rbdo.reliability.{name}; " for name in modules) + "import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "scipy.special" in loaded
    assert not {"scipy.stats", "scipy.optimize", "matplotlib", "numba"} & set(loaded)
