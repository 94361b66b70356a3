import math

import mpmath
import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from rbdo.errors import InputError
from rbdo.reliability import RandomVector, System, bivariate_normal, form, linear_system, probability, system_form
from tests.reliability.cases import PUBLISHED, standard
from tests.reliability.hard_cases import averaged


def conditioned(first, second, rho):
    """∫ φ(z) Φ((second − ρz)/√(1 − ρ²)) dz up to `first`, by pieces that shrink toward each place of rapid change."""
    root = math.sqrt((1 - rho) * (1 + rho))
    offsets = np.geomspace(1e-7, 30, 60)
    marks = np.concatenate(
        [centre + side * offsets for centre in (first, second / rho, second * rho) for side in (1, -1)]
    )
    marks = np.append(np.unique(marks[(marks < first) & (marks > -45)]), first)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    z = marks[:-1, None] + np.diff(marks)[:, None] * (nodes + 1) / 2
    return (stats.norm.pdf(z) * ndtr((second - rho * z) / root)) @ weights @ np.diff(marks) / 2


def test_bivariate_normal_keeps_its_relative_accuracy():
    rng = np.random.default_rng(0)
    first, second = rng.uniform(-9, 4, (2, 400))
    second[:100] = first[:100] * rng.choice([-1, 1], 100) + rng.choice([0, 1e-4], 100)
    rho = np.tanh(2.5 * rng.standard_normal(400))
    exact = np.array([conditioned(*row) for row in zip(first, second, rho, strict=True)])
    kept = exact > 1e-100
    assert np.sum(kept & (exact < 1e-15)) > 30
    assert bivariate_normal(first, second, rho)[kept] == pytest.approx(exact[kept], rel=1e-9, abs=0)


def test_bivariate_normal_closed_forms():
    rho = np.array([-1, -1 + 1e-12, -0.3, 0, 0.8, 1 - 1e-12, 1])
    exact = [float(mpmath.acos(-mpmath.mpf(value)) / (2 * mpmath.pi)) for value in rho]
    assert bivariate_normal(0, 0, rho) == pytest.approx(exact, rel=1e-11, abs=0)
    assert bivariate_normal(-8, [np.inf, -np.inf], 0.5) == pytest.approx([ndtr(-8), 0], rel=1e-12, abs=0)
    assert bivariate_normal(-7, 8, -1) == pytest.approx(ndtr(-7) - ndtr(-8), rel=1e-12, abs=0)
    with pytest.raises(InputError, match="between"):
        bivariate_normal(0, 0, 1.1)


@pytest.mark.parametrize(
    ("count", "needed", "beta", "rho"),
    [
        (6, 1, 3, 0.7),
        (6, 1, 7.5, 0.95),
        (5, 5, 3, 0.5),
        (12, 12, 4, 0.3),
        (5, 3, 2.5, 0.4),
        (2, 2, 5, 0.2),
        (20, 8, 2, 0.3),
    ],
)
def test_k_out_of_n_with_equal_correlation(count, needed, beta, rho):
    """Given their common part, the margins are independent and the number of failures is binomial."""
    exact = averaged(
        lambda z: stats.binom.sf(needed - 1, count, ndtr((rho**0.5 * z - beta) / (1 - rho) ** 0.5)), -8, 14
    )
    result = linear_system([beta] * count, rho, fails=needed)
    assert abs(result.pf - exact) <= 4 * result.pf_error + 1e-7 * exact
    assert result.pf_error <= (0.021 if count == 20 else 1e-3) * result.pf
    assert result.simple_bounds[0] <= exact <= result.simple_bounds[1]
    if needed == 1:
        assert result.simple_bounds[0] <= result.ditlevsen_bounds[0] <= exact <= result.ditlevsen_bounds[1]


def test_bounds_of_three_independent_margins_by_hand():
    result = linear_system(stats.norm.isf([0.1, 0.3, 0.2]))
    assert result.ditlevsen_bounds == pytest.approx((0.6 - 0.06 - 0.03 - 0.02, 0.6 - 0.06 - 0.03))
    assert result.simple_bounds == pytest.approx((0.3, 1 - 0.9 * 0.8 * 0.7))
    assert linear_system([1, 1], -1).simple_bounds[1] == pytest.approx(2 * ndtr(-1))  # independence is no bound here


def test_cut_sets_of_a_bridge():
    p = ndtr(-2)
    result = linear_system([2] * 5, fails=[[0, 1], [2, 3], [0, 4, 3], [1, 4, 2], [0, 1, 4]])
    assert result.pf == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5, rel=4e-3)


def test_singular_correlation():
    normals = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 0]])
    union = linear_system([2, 2, 2, 2, 2.5], normals @ normals.T)
    assert abs(union.pf - (1 - (1 - 2 * ndtr(-2)) ** 2)) < 4 * union.pf_error < 4e-3 * union.pf
    box = linear_system([2, -3, 1, -1.5, 2.2], normals @ normals.T, fails="parallel")
    assert box.pf == pytest.approx((ndtr(3) - ndtr(2.2)) * (ndtr(1.5) - ndtr(1)), rel=4e-3)


def test_a_system_of_limit_states():
    case = PUBLISHED["rp110"]
    components = {"a": lambda x1: 0.85 - 0.1 * x1, "b": lambda x1: 4 - x1, "c": lambda x2: 2.3 - x2}
    system = System(components | {"d": lambda x2: 0.5 - math.fsum([0.1 * x2])}, fails=[["a"], ["b"], ["c", "d"]])
    assert system(x1=1.0, x2=3.0) == pytest.approx(case.g(1.0, 3.0))
    assert [point.beta for point in form(system, case.vector).design_points] == pytest.approx(case.betas)
    linear, sampled = system_form(system, case.vector), probability(system, case.vector)
    assert linear.betas == pytest.approx([8.5, 4, 2.3, 5])
    assert linear.pf == pytest.approx(case.pf, rel=1e-3)
    assert not linear.warnings
    assert abs(sampled.pf - case.pf) < 4 * sampled.pf_error


def test_a_poor_linearization_is_flagged():
    system = System([lambda x1, x2: x1**2 - 8 * x2 + 16, lambda x1, x2: -16 * x1 + x2 + 32], fails="parallel")
    assert "fail together at a distance of 3.369" in system_form(system, RandomVector(standard(2))).warnings[-1]


def test_nan_counts_only_where_it_could_decide():
    system = System([lambda x: x, lambda x: x * np.nan])
    assert system(x=np.array([-1.0, 1.0])) == pytest.approx([-1, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("betas", "correlation", "fails", "cause"),
    [
        ([], 0, "series", "one or more"),
        ([1, 2, 3], -0.9, "series", "impossible"),
        ([1, 2], np.eye(3), "series", "2 by 2"),
        ([1, 2], 0, 3, "between 1 and"),
        ([1, 2], 0, "paralel", "did you mean 'parallel'"),
        ([1, 2], 0, [[0, 2]], "unknown component 2"),
        ([1, 2], 0, [0, 1], "list of cut sets"),
    ],
)
def test_bad_systems(betas, correlation, fails, cause):
    with pytest.raises(InputError, match=cause):
        linear_system(betas, correlation, fails=fails)
