"""Awkward limit states made for this project. Every answer is a closed form or a one-dimensional integral."""

import math

import numpy as np
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from tests.reliability.cases import Case, greatest, least, normal, standard


def tail(beta):
    return float(ndtr(-beta))


def either(*probabilities):
    return -math.expm1(sum(math.log1p(-item) for item in probabilities))


def averaged(function, low=-10.0, high=10.0):
    """Over one standard normal variable."""
    return integrate.quad(lambda z: function(z) * math.exp(-z * z / 2), low, high, epsabs=0, limit=200)[0] / (
        math.sqrt(2 * math.pi)
    )


def product_exceeds(level):
    return 2 * averaged(lambda z: tail(level / z), 1e-9)


def branching(x1, x2):
    if x1 > 1:
        return 3.2 - x1
    return 3.5 - x2


def refusing(R, S):
    if R <= 0:
        raise ValueError("a negative resistance")
    return R - S


def overwriting(x1, x2):
    x1 += x2
    x1 /= 2**0.5
    return 3 - x1


def stacked(x):
    return np.array(list(x.values()))


LOGNORMAL = {"distribution": "lognormal", "mean": math.exp(0.5), "std": math.sqrt((math.e - 1) * math.e)}
EXPONENTIAL = {"distribution": "exponential", "mean": 1.0}
UNIT = {"distribution": "uniform", "low": 0.0, "high": 1.0}
R_AND_S = {"R": normal(10, 1.2), "S": normal(4, 1.6)}
TWO, THREE = standard(2), standard(3)

HARD = {
    # kinks
    "ridge": Case(lambda x1, x2: least(3 - x1, 3 - x2), TWO, [3, 3], either(tail(3), tail(3))),
    "corner": Case(lambda x1, x2: greatest(3 - x1, 2 - x2), TWO, [13**0.5], tail(3) * tail(2)),
    "corner_unequal_scales": Case(
        lambda x1, x2: greatest(1e4 * (3 - x1), 1e-4 * (2 - x2)), TWO, [13**0.5], tail(3) * tail(2)
    ),
    "corner_of_eight": Case(lambda **x: (1 - stacked(x)).max(axis=0), standard(8), [8**0.5], tail(1) ** 8),
    "wedge": Case(lambda x1, x2: 3 - x1 + 5 * abs(x2), TWO, [3], 2 * averaged(lambda z: tail(3 + 5 * z), 0)),
    "oblique_corner": Case(
        lambda x1, x2: greatest(3 - x1, x1 - x2 - 1), TWO, [13**0.5], averaged(lambda z: tail(z - 1), 3)
    ),
    # saddles and many design points
    "saddle": Case(lambda x1, x2: 5 - x2 - 0.5 * x1**2, TWO, [3, 3], averaged(lambda z: tail(5 - 0.5 * z * z))),
    "hidden_saddle": Case(
        lambda x1, x2, x3, **rest: 4 - x1 - 0.5 * x2 * x3,
        standard(12),
        [12**0.5] * 2,
        averaged(lambda z: tail(4 / math.sqrt(1 + z * z / 4))),
    ),
    "four_hyperbolas": Case(lambda x1, x2: 12.5 - abs(x1 * x2), TWO, [5] * 4, 2 * product_exceeds(12.5)),
    "sphere": Case(lambda **x: 25 - (stacked(x) ** 2).sum(axis=0), standard(5), [5], stats.chi2.sf(25, 5)),
    "thirty_planes": Case(
        lambda **x: least(*(3.9 + 0.01 * (7 * index % 30) - value for index, value in enumerate(x.values(), 1))),
        standard(30),
        [3.9],
        either(*(tail(3.9 + 0.01 * index) for index in range(30))),
    ),
    # the slope at the mean points the wrong way
    "decoy": Case(lambda x1, x2: least(0.01 * (5 - x1), 100 * (3 + x2)), TWO, [3, 5], either(tail(5), tail(3))),
    "decoy_in_fifty": Case(
        lambda x1, **rest: least(0.01 * (4.5 - x1), 100 * (3.5 - (stacked(rest).T @ (-1.0) ** np.arange(49)) / 7)),
        standard(50),
        [3.5, 4.5],
        either(tail(4.5), tail(3.5)),
    ),
    "island": Case(
        lambda x1, x2: least(4.5 - x1, (x1 + 2) ** 2 + (x2 - 2) ** 2 - 0.01),
        TWO,
        [8**0.5 - 0.1],
        tail(4.5) + stats.ncx2.cdf(0.01, 2, 8),
    ),
    "band": Case(lambda x1, x2: (x1 - 3) ** 2 - 0.01, TWO, [2.9], tail(2.9) - tail(3.1)),
    # scale
    "tiny": Case(lambda R, S: 1e-200 * (R - S), R_AND_S, [3], tail(3)),
    "huge": Case(lambda R, S: 1e200 * (R - S), R_AND_S, [3], tail(3)),
    "tiny_cov": Case(lambda R, S: R - S, {"R": normal(1e9 + 15, 3), "S": normal(1e9, 4)}, [3], tail(3)),
    "steep": Case(lambda R, S: np.exp(8 * (R - S)) - 1, R_AND_S, [3], tail(3)),
    "saturating": Case(lambda R, S: np.tanh(5 * (R - S)), R_AND_S, [3], tail(3)),
    "cubed": Case(lambda R, S: (R - S) ** 3, R_AND_S, [3], tail(3)),
    "cube_root": Case(lambda R, S: np.cbrt(R - S), R_AND_S, [3], tail(3)),
    "far": Case(lambda x1, x2: 30 - 0.6 * x1 - 0.8 * x2, TWO, [30], tail(30)),
    "heavy": Case(lambda a, b: math.exp(6) - a * b, {"a": LOGNORMAL, "b": LOGNORMAL}, [18**0.5], tail(18**0.5)),
    # no gradient
    "verdict": Case(lambda R, S: np.where(R > S, 1.0, -1.0), R_AND_S, [3], tail(3)),
    "clipped": Case(lambda R, S: np.maximum(R - S, 0.0), R_AND_S, [3], tail(3)),
    "rounded": Case(lambda R, S: np.round(R - S, 4), R_AND_S, [3], tail(3), 1e-3),
    "single_precision": Case(lambda R, S: np.float32(R) - np.float32(S), R_AND_S, [3], tail(3), 1e-3),
    "infinite": Case(lambda R, S: np.where(R > S, R - S, -np.inf), R_AND_S, [3], tail(3)),
    "branching": Case(branching, TWO, [3.2, 3.5], tail(3.2) + tail(3.5) * ndtr(1)),
    # undefined regions
    "logarithm": Case(lambda R: math.log(R / 4), {"R": normal(10, 2)}, [3], tail(3), 1e-3),
    "root": Case(lambda x1, x2: np.sqrt(5 - x1) - 2**0.5, TWO, [3], tail(3)),
    "refusing": Case(refusing, R_AND_S, [3], tail(3)),
    "pole": Case(lambda R, S: 1 - S / R, {"R": normal(10, 1.2), "S": normal(4, 1.6)}, [3], tail(3)),
    # wrong on arrays, without an error
    "max_of_list": Case(
        lambda x1, x2, x3: 5 - x3 - np.max([x1, x2]), THREE, [5 / 2**0.5] * 2, averaged(lambda z: 1 - ndtr(5 - z) ** 2)
    ),
    "masked_max": Case(
        lambda x1, x2, x3: np.minimum(4 - x1, np.max([2 - x2, 2 - x3])),
        THREE,
        [8**0.5, 4],
        either(tail(4), tail(2) ** 2),
    ),
    "sum_of_list": Case(lambda x1, x2, x3: 3 * 3**0.5 - x1 - np.sum([x2, x3]), THREE, [3], tail(3)),
    "overwriting": Case(overwriting, TWO, [3], tail(3)),
    "arrays_only": Case(lambda x1, x2: np.full(len(x1), 3.0) - x2, TWO, [3], tail(3)),
    # many dimensions, bounded variables, a mean that fails
    "plane_in_300": Case(lambda **x: 4 - sum(x.values()) / 300**0.5, standard(300), [4], tail(4)),
    "twenty_exponentials": Case(
        lambda **x: sum(x.values()) - 8.951,
        dict.fromkeys(standard(20), EXPONENTIAL),
        [20**0.5 * ndtri(math.exp(-8.951 / 20))],
        stats.gamma.cdf(8.951, 20),
    ),
    "bowl_in_twenty": Case(
        lambda x1, **rest: 7 - x1 - 0.1 * (stacked(rest) ** 2).sum(axis=0),
        standard(20),
        [45**0.5],
        averaged(lambda z: stats.chi2.sf(70 - 10 * z, 19)),
    ),
    "uniform_tip": Case(lambda a, b: a + b - 0.01, {"a": UNIT, "b": UNIT}, [-(2**0.5) * ndtri(0.005)], 0.01**2 / 2),
    "mean_fails": Case(lambda R, S: S - R + 3, R_AND_S, [-1.5], tail(-1.5)),
    "mean_fails_clipped": Case(lambda R, S: np.maximum(S - R + 3, 0.0), R_AND_S, [-1.5], tail(-1.5)),
    "mean_on_surface": Case(lambda x1, x2: x1 - x2, TWO, [0], 0.5),
}
