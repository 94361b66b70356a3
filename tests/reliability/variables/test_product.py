import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from rbdo.reliability import RandomVector, form
from rbdo.reliability.variables.distributions import distribution
from rbdo.reliability.variables.product import Product


def law(name, mean, cov):
    return distribution({"distribution": name, "mean": mean, "cov": cov})


THETA = law("lognormal", 0.81, 0.26)


@pytest.mark.parametrize("cov", [0.002, 0.05, 0.8])
def test_two_lognormals_make_a_lognormal(cov):
    exact = law("lognormal", 0.81 * 3, math.sqrt((1 + 0.26**2) * (1 + cov**2) - 1))
    product, z = Product.of(THETA, law("lognormal", 3, cov)), np.array([-30, -5.1, -0.3, 0, 1.7, 6.2, 30])
    assert (product.mean, product.std) == pytest.approx((exact.mean, exact.std))
    assert product.from_normal(z) == pytest.approx(exact.from_normal(z), rel=1e-6)
    assert product.to_normal(exact.from_normal(z)) == pytest.approx(z, abs=1e-6)


@pytest.mark.parametrize("factor", [THETA, law("normal", 1, 0.1)])
@pytest.mark.parametrize(
    ("base", "peer"),
    [
        (law("gumbel", 0.475, 0.513), lambda d: stats.gumbel_r(d.location, d.scale)),
        (law("frechet", 2, 0.4), lambda d: stats.invweibull(d.shape, scale=d.scale)),
        (law("normal", -2, 0.6), lambda d: stats.norm(d.mean, d.std)),
        (law("uniform", 2, 0.2), lambda d: stats.uniform(d.low, d.high - d.low)),
    ],
)
def test_quantiles_agree_with_quadrature(factor, base, peer):
    product, source = Product.of(factor, base), peer(base)
    for z in (-3.1, 0.4, 4.6):
        x, tail = float(product.from_normal(z)), source.sf if z > 0 else source.cdf
        t = np.linspace(-9, 9, 20001)
        found = integrate.trapezoid(stats.norm.pdf(t) * tail(x / factor.from_normal(t)), t)
        assert -special.ndtri(found) == pytest.approx(abs(z), abs=2e-3 if base.name == "uniform" else 2e-4)
    values = product.from_normal(np.linspace(-37, 37, 1200))
    assert np.isfinite(values).all() and (np.diff(values) >= 0).all()


def test_constants_and_scaling():
    snow = law("gumbel", 2, 0.2)
    assert Product.of(distribution(1.5), snow) == law("gumbel", 3, 0.2)
    assert Product.of(THETA, distribution(0)).std == 0
    assert Product.of(THETA, distribution(-2)).from_normal(1.0) == pytest.approx(-2 * THETA.from_normal(-1.0))
    product = Product.of(THETA, snow)
    doubled = product.with_moments(2 * product.mean, 2 * product.std)
    assert doubled.from_normal(3.0) == pytest.approx(2 * product.from_normal(3.0))
    assert doubled.to_normal(doubled.from_normal(3.0)) == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("base", [law("gumbel", 1.218, 0.2), law("gumbel", 0.2, 1.1)])
def test_design_values_give_the_index_of_the_two_factors(base, side):
    limit = float(Product.of(THETA, base).design_value(3.7 * side))
    found = form(lambda T, Q: side * (limit - T * Q), RandomVector({"T": THETA, "Q": base}))
    assert found.beta == pytest.approx(3.7, abs=2e-4)
