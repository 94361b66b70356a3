"""Four published design problems, with optima from a separate program and Pf by quadrature of our own.

`form` is the optimum at which each FORM index meets its target, and `exact` that at which each true Pf does. Royset and
Polak print 0.19534 for their column. The parameters of the cantilever (Wu, Shin, Sues and Cesare 2001) and the bounds
and target of the second column (Kuschel and Rackwitz 1997) are as commonly quoted; we have not checked them against
those papers. The two-variable problem is that of Youn and Choi (2004), with std 0.3 and β = 3.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from rbdo.continuous import ReliabilityConstraint, minimize
from tests.reliability.cases import normal


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


@dataclass(frozen=True)
class Case:
    objective: Callable
    design: dict
    variables: dict
    constraints: list
    start: dict
    form: float
    exact: float
    exact_design: dict
    true_pfs: Callable
    correlation: list | None = None

    def solve(self, method, **options):
        options = {"start": self.start, "correlation": self.correlation} | options
        return minimize(self.objective, self.design, self.variables, self.constraints, method=method, **options)

    def pf_ratios(self, design):
        """Each true Pf over its limit."""
        limits = [ndtr(-item.beta) for item in self.constraints if isinstance(item, ReliabilityConstraint)]
        return np.array(self.true_pfs(**design)) / limits


def expectation(function, count):
    """Of a smooth function of `count` standard normal variables, by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    weights = np.prod(np.meshgrid(*[weights / weights.sum()] * count), axis=0)
    with np.errstate(all="ignore"):
        return float((weights * function(*np.meshgrid(*[nodes] * count))).sum())


def _lognormal_value(mean, cov, u):
    return mean / np.sqrt(1 + cov**2) * np.exp(np.sqrt(np.log1p(cov**2)) * u)


def _yield_below(bending, axial, mean):
    """P(1 − bending/y − (axial/y)² ≤ 0) for a lognormal y with a cov of 0.1."""
    needed = (bending + np.sqrt(bending**2 + 4 * axial**2)) / 2
    return ndtr(np.log(needed / _lognormal_value(mean, 0.1, 0)) / np.sqrt(np.log1p(0.01)))


def _column_pfs(b, h):
    def given(u1, u2, u3):
        bending = 4 * _lognormal_value(250, 0.3, u1) / (b * h**2) + 4 * _lognormal_value(125, 0.3, u2) / (b**2 * h)
        return _yield_below(bending, _lognormal_value(2500, 0.2, u3) / (b * h), 40000)

    return [expectation(given, 3)]


def _youn_choi_pfs(d1, d2):
    def inside_ellipse(u):  # x1 + x2 and x1 − x2 are independent
        half = np.sqrt(np.maximum(30 - (d1 - d2 + 0.18**0.5 * u - 12) ** 2 / 4, 0))
        return ndtr((5 + half - d1 - d2) / 0.18**0.5) - ndtr((5 - half - d1 - d2) / 0.18**0.5)

    return [
        expectation(lambda u: ndtr((20 / (d1 + 0.3 * u) ** 2 - d2) / 0.3), 1),
        expectation(inside_ellipse, 1),
        expectation(lambda u: ndtr((d2 - (75 - (d1 + 0.3 * u) ** 2) / 8) / 0.3), 1),
    ]


def _cantilever_pfs(w, t):
    def too_soft(u1, u2):
        needed = 4e6 / (2.2535 * w * t) * np.hypot((1000 + 100 * u1) / t**2, (500 + 100 * u2) / w**2)
        return ndtr((needed - 29e6) / 1.45e6)

    by_y, by_x = 600 / (w * t**2), 600 / (w**2 * t)
    stress = ndtr((1000 * by_y + 500 * by_x - 40000) / np.linalg.norm([2000, 100 * by_y, 100 * by_x]))
    return [stress, expectation(too_soft, 2)]


def _second_column_pfs(b, h):
    def given(u1, u2):
        moment = 2000 + 400 * (0.5 * u1 + 0.75**0.5 * u2)
        return _yield_below(4 * moment / (b * h**2), (500 + 100 * u1) / (b * h), 5)

    return [expectation(given, 2)]


def _column(b, h, m1, m2, p, y):
    return 1 - 4 * m1 / (b * h**2 * y) - 4 * m2 / (b**2 * h * y) - (p / (b * h * y)) ** 2


def _deflection(w, t, E, X, Y):
    return 2.2535 - 4e6 / (E * w * t) * np.sqrt((Y / t**2) ** 2 + (X / w**2) ** 2)


PUBLISHED = {
    "royset_polak_column": Case(
        lambda b, h: b * h,
        {"b": (0.1, 2), "h": (0.1, 2)},
        {"m1": lognormal(250, 0.3), "m2": lognormal(125, 0.3), "p": lognormal(2500, 0.2), "y": lognormal(40000, 0.1)},
        [ReliabilityConstraint(_column, beta=3), lambda b, h: b / h - 0.5, lambda b, h: 2 - b / h],
        {"b": 1, "h": 1},
        0.1900193,
        0.1953476,
        {"b": 0.3125281, "h": 0.6250562},
        _column_pfs,
    ),
    "youn_choi": Case(
        lambda d1, d2: d1 + d2,
        {"d1": (0, 10), "d2": (0, 10)},
        {"x1": normal("d1", 0.3), "x2": normal("d2", 0.3)},
        [
            ReliabilityConstraint(lambda x1, x2: x1**2 * x2 / 20 - 1, beta=3),
            ReliabilityConstraint(lambda x1, x2: (x1 + x2 - 5) ** 2 / 30 + (x1 - x2 - 12) ** 2 / 120 - 1, beta=3),
            ReliabilityConstraint(lambda x1, x2: 80 / (x1**2 + 8 * x2 + 5) - 1, beta=3),
        ],
        {"d1": 5, "d2": 5},
        6.725659,
        6.728914,
        {"d1": 3.453928, "d2": 3.274986},
        _youn_choi_pfs,
    ),
    "cantilever": Case(
        lambda w, t: w * t,
        {"w": (1, 4), "t": (1, 4)},
        {"R": normal(40000, 2000), "E": normal(29e6, 1.45e6), "X": normal(500, 100), "Y": normal(1000, 100)},
        [
            ReliabilityConstraint(lambda w, t, R, X, Y: R - 600 * Y / (w * t**2) - 600 * X / (w**2 * t), beta=3),
            ReliabilityConstraint(_deflection, beta=3),
        ],
        {"w": 4, "t": 4},
        9.520251,
        9.52027,
        {"w": 2.452103, "t": 3.882492},
        _cantilever_pfs,
    ),
    "kuschel_rackwitz_column": Case(
        lambda b, h: b * h,
        {"b": (5, 15), "h": (15, 25)},
        {"P": normal(500, 100), "M": normal(2000, 400), "Y": lognormal(5, 0.1)},
        [ReliabilityConstraint(lambda b, h, P, M, Y: 1 - 4 * M / (b * h**2 * Y) - (P / (b * h * Y)) ** 2, beta=2.5)],
        {"b": 5, "h": 15},
        216.7125,
        216.2046,
        {"b": 8.648182, "h": 25.0},
        _second_column_pfs,
        [("P", "M", 0.5)],
    ),
}
