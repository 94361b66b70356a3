"""SLSQP-PE: a design point, corrected by the expected probability on a few lines along each principal axis."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import log_ndtr, ndtr, ndtri_exp, roots_hermitenorm

from rbdo._util.options import named, whole
from rbdo.arrays import Floats, Ints
from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability.first_order.results import DesignPoint, FormResult
from rbdo.reliability.frozen import frozen_array
from rbdo.reliability.limit_states.margin import Margin
from rbdo.reliability.limit_states.system import margin_of
from rbdo.reliability.sampling.lines import line_scores
from rbdo.reliability.second_order.curvature import curved_design_point
from rbdo.reliability.tables import Summarized, Summary
from rbdo.reliability.variables.vector import RandomVector

RULES = ("midpoint", "trapezoid", "simpson", "gauss-legendre", "gauss-hermite")


def quadrature(rule: str, count: int, width: float = 1.0) -> tuple[Floats, Floats]:
    """Nodes and log weights for the standard normal density, placed to fit a hump of the given `width` ≤ 1."""
    if rule == "gauss-hermite":
        nodes, weights = roots_hermitenorm(count)
    else:
        if rule == "gauss-legendre":
            nodes, weights = leggauss(count)
        elif rule == "midpoint":
            nodes, weights = (2 * np.arange(count) + 1) / count - 1, np.ones(count)
        else:
            nodes, weights = np.linspace(-1, 1, count), np.full(count, 2.0)
            weights[1::2] = 4.0 if rule == "simpson" else 2.0
            weights[[0, -1]] = 1.0
        # Few nodes must resolve the hump; with more, the range grows to take in the whole density.
        gap = np.diff(nodes).max()
        nodes = nodes * max(min(math.sqrt(count), 6.0), min(2 / 3 / gap, 5 / width))
        weights = weights * np.exp(-(nodes**2) / 2)
    with np.errstate(divide="ignore"):
        return width * nodes, np.log(width * weights / weights.sum()) + (1 - width**2) * nodes**2 / 2


@dataclass(frozen=True, eq=False, repr=False)
class ExpectationResult(Summarized):
    """`beta` is the generalized index, −Φ⁻¹(Pf). It has no error estimate.

    `offsets` and `probabilities` have a row for each principal axis: where each line lies, and its Pf.
    """

    rule: str
    pf: float
    beta: float
    curvatures: Floats
    offsets: Floats
    probabilities: Floats
    form: FormResult
    calls: int
    warnings: tuple[str, ...]

    def _summary(self) -> Summary:
        return Summary(
            f"SLSQP-PE ({self.rule}, {self.offsets.size} lines): beta = {self.beta:.4f}, Pf = {self.pf:.4g}, "
            f"{self.calls} calls",
            notes=[f"FORM: beta = {self.form.beta:.4f}"],
        )


def slsqp_pe(
    limit_state: Callable[..., Any],
    variables: RandomVector,
    *,
    lines: int = 9,
    rule: str = "gauss-hermite",
    method: str = "auto",
    start: Mapping[str, float] | None = None,
    step: float | None = None,
) -> ExpectationResult:
    """Pf from `lines` lines on each principal axis of the nearest design point, placed by `rule`.

    rule: `"midpoint"`, `"trapezoid"`, `"simpson"`, `"gauss-legendre"` or `"gauss-hermite"`.
    `method`, `start` and `step` are those of `form`; `method="sqp"` is the original first stage.
    """
    lines, rule = whole("lines", lines, 3), named("rule", rule, RULES)
    if rule == "simpson" and lines % 2 == 0:
        raise InputError(f"Simpson's rule needs an odd number of lines, not {lines}")
    margin = margin_of(limit_state, variables, step)
    first, curvatures, axes = curved_design_point(margin, variables, method, start, "SLSQP-PE")
    point = first.design_points[0]

    # The lines measure the side of the surface away from the origin. With β < 0 that is the safe side.
    side = -1.0 if point.beta < 0 else 1.0
    # The lines must fit the failure region, which positive curvature makes narrow.
    widths = np.maximum(1 + point.beta * curvatures, 1.0) ** -0.5
    rules = np.reshape([quadrature(rule, lines, width) for width in widths], (-1, 2, lines))
    offsets, log_weights = rules.swapaxes(0, 1)
    bases = (offsets[:, :, None] * axes[:, None, :]).reshape(-1, margin.dim)
    beyond, undefined = _on_lines(margin, point, side, bases).T.reshape(2, *offsets.shape)
    by_axis, first_order = (np.exp(log_weights) * beyond).sum(axis=1), log_ndtr(-abs(point.beta))
    if np.any((np.exp(log_weights) * undefined).sum(axis=1) > 0.01 * by_axis):
        raise ConvergenceError("the limit state is NaN on lines that matter; use probability()")
    with np.errstate(divide="ignore"):
        log_tail = float(first_order + np.sum(np.log(by_axis) - first_order))
    if not -math.inf < log_tail < 0:
        raise ConvergenceError("the lines gave no probability between 0 and 1; use more lines, or probability()")
    arrays = frozen_array(curvatures), frozen_array(offsets), frozen_array(beyond if side > 0 else 1 - beyond)
    pf, beta = math.exp(log_tail) if side > 0 else -math.expm1(log_tail), float(-side * ndtri_exp(log_tail))
    return ExpectationResult(rule, pf, beta, *arrays, first, margin.calls, first.warnings)


def _on_lines(margin: Margin, point: DesignPoint, side: float, bases: Floats) -> Floats:
    """For each line, the probability of all its stretches where side · g ≤ 0, and of the undefined ones among them."""

    def mass(_: Ints, start: Floats, end: Floats) -> Floats:
        return ndtr(-start) - ndtr(-end)

    grid = np.tile(abs(point.beta) + np.arange(-3, 4.1, 0.5), (len(bases), 1))
    signed = Margin(lambda u: side * margin(u), margin.dim)
    return line_scores(signed, bases, np.broadcast_to(side * point.alpha, bases.shape), grid, 0.0, -math.inf, mass)
