import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability import RandomVector, slsqp_pe, sorm
from rbdo.reliability.second_order.expectation import RULES
from tests.reliability.cases import PUBLISHED, standard
from tests.reliability.hard_cases import HARD

TWO = RandomVector(standard(2))


@pytest.mark.parametrize("name", [name for name, case in PUBLISHED.items() if case.sorm])
def test_sorm_on_the_published_cases(name):
    case = PUBLISHED[name]
    result = sorm(case.g, case.vector)
    assert result.curvatures == pytest.approx(case.sorm["curvatures"], rel=1e-3, abs=1e-4)
    for key in ("pf_breitung", "pf_hohenbichler", "pf_tvedt"):
        assert getattr(result, key) == pytest.approx(case.sorm[key], rel=1e-3, abs=0)
    assert result.pf == result.pf_breitung


@pytest.mark.parametrize("correction", [sorm, slsqp_pe])
@pytest.mark.parametrize(("case", "cause"), [(PUBLISHED["rp25"], "corner"), (HARD["wedge"], "corner")])
def test_refusals(correction, case, cause):
    with pytest.raises(ConvergenceError, match=cause):
        correction(case.g, case.vector)


@pytest.mark.parametrize("beta", [1.5, 3.0, 9.0])
def test_a_negative_beta_goes_through_the_complement(beta):
    def g(x1, x2):  # safe only beyond a parabola with κ = 0.2
        return x1 - beta - 0.1 * x2**2

    result = sorm(g, TWO)
    assert result.beta == pytest.approx(ndtri(ndtr(-beta) / (1 + 0.2 * beta) ** 0.5), abs=1e-4)  # Breitung's formula
    assert result.pf == pytest.approx(ndtr(-result.beta), rel=1e-12)
    assert result.curvatures == pytest.approx([-0.2], rel=1e-3)  # it raises Pf
    safe = quad(lambda x: norm.pdf(x) * ndtr(-beta - 0.1 * x**2), -8, 8, epsabs=0)[0]
    assert sorm(g, TWO, formula="tvedt").beta == pytest.approx(ndtri(safe), abs=2e-3)
    lines = slsqp_pe(g, TWO)
    assert (lines.beta, lines.pf) == pytest.approx((ndtri(safe), 1 - safe), abs=1e-4)


def test_a_kink_too_slight_to_be_a_corner_is_refused_too():
    with pytest.raises(ConvergenceError, match="kinked"):
        sorm(lambda x1, x2: 3 - x1 + 0.01 * abs(x2), TWO)


def test_each_formula_refuses_on_its_own():
    def g(x1, x2):  # κ = −0.32: 1 + 3κ > 0, but not with φ(3)/Φ(−3) = 3.28 or with 4 in place of 3
        return 3 - x1 - 0.16 * x2**2

    result = sorm(g, TWO)
    assert result.pf == pytest.approx(ndtr(-3) / 0.04**0.5, rel=1e-3)
    assert (result.pf_hohenbichler, result.pf_tvedt) == (None, None)
    assert "tvedt is undefined" in str(result)
    assert "disagree" in result.warnings[-1]
    with pytest.raises(ConvergenceError, match="tvedt is undefined"):
        sorm(g, TWO, formula="tvedt")
    with pytest.raises(ConvergenceError, match="breitung is undefined"):
        sorm(lambda x1, x2: 9 - x1**2 - x2**2, TWO)


@pytest.mark.parametrize("method", ["auto", "sqp"])
@pytest.mark.parametrize(
    ("name", "lines", "beta", "tolerance"),
    [("slsqp_pe_1", 9, 3.346, 0.01), ("slsqp_pe_2", 9, 2.746, 0.01), ("slsqp_pe_3", 50, 1.86, 0.02)],
)
def test_slsqp_pe_reaches_the_exact_indices(name, lines, beta, tolerance, method):
    case = PUBLISHED[name]
    assert slsqp_pe(case.g, case.vector, lines=lines, method=method).beta == pytest.approx(beta, abs=tolerance)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("name", "lines"), [("slsqp_pe_1", 9), ("slsqp_pe_2", 9), ("slsqp_pe_3", 301)])
def test_every_rule_converges(name, lines, rule):
    case = PUBLISHED[name]
    assert slsqp_pe(case.g, case.vector, lines=lines, rule=rule).beta == pytest.approx(-ndtri(case.pf), abs=0.01)


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_is_exact_on_a_plane(rule):
    case = PUBLISHED["rp107"]
    assert slsqp_pe(case.g, case.vector, rule=rule).beta == pytest.approx(5, abs=1e-5)


@pytest.mark.parametrize("name", ["rp8", "column_correlated"])
def test_axes_combine(name):
    case = PUBLISHED[name]
    assert slsqp_pe(case.g, case.vector).pf == pytest.approx(case.pf, rel=0.01)


def test_one_variable_and_lines_that_never_fail():
    one = RandomVector(standard(1))
    assert [analysis(lambda x1: 3 - x1, one).beta for analysis in (sorm, slsqp_pe)] == pytest.approx([3, 3])
    strip = slsqp_pe(lambda x1, x2: np.where(abs(x2) < 1, 3 - x1, 1.0), TWO, lines=201, rule="midpoint")
    assert strip.probabilities.min() == 0
    assert strip.pf == pytest.approx(ndtr(-3) * (2 * ndtr(1) - 1), rel=0.02)  # the edge falls inside a cell


def test_simpson_needs_an_odd_count():
    with pytest.raises(InputError, match="odd"):
        slsqp_pe(lambda x1, x2: 3 - x1, TWO, lines=10, rule="simpson")
