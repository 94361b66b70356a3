"""Royset and Polak's smooth estimate of Pf and its gradient: equations 8a and 8b of their paper of 2004.

Each sample fixes all standard normal variables but one. Along that one, t, the limit state fails beyond a root h, so
the sample contributes Φ(−h): a smooth function of the design, where a count of failures would be a staircase.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from rbdo.arrays import Floats, Ints
from rbdo.continuous.problem import ConstraintValue
from rbdo.reliability.inverse.parametric import Case
from rbdo.reliability.roots import crossings
from rbdo.reliability.sampling.mixture import Mixture

_BLOCK = 1_000_000  # coordinates passed to the limit state at once


def density(t: Floats | float) -> Floats:
    return np.exp(-np.square(t) / 2) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class FailureRegion:
    """Where a constraint fails: points in standard normal space, the most likely first, and their shares."""

    centres: Floats
    shares: Floats


@dataclass(frozen=True)
class LineEstimate:
    pf: float
    error: float
    roots: Floats


class Lines:
    """A fixed sample of lines along one axis. `side` is +1 if large values of that variable fail, and else −1."""

    def __init__(
        self, region: FailureRegion, axis: int, side: int, target: float, count: int, rng: np.random.Generator
    ) -> None:
        self.axis, self.side, self.target = axis, side, target
        self.reach = math.hypot(target, 6.0)  # beyond it lies less than 1e-8 of the Pf allowed
        if region.centres.shape[1] == 1:
            self._others, self.weights = np.empty((1, 0)), np.ones(1)
        else:
            mixture = Mixture(np.delete(region.centres, axis, axis=1), region.shares)
            self._others = mixture.sample(rng, count)
            self.weights = np.exp(mixture.log_weight(self._others))
        self.count = len(self.weights)
        self._middle = abs(region.centres[0, axis])
        self._roots = np.full(self.count, np.inf)

    def points(self, rows: Ints, t: Floats) -> Floats:
        return np.insert(self._others[rows], self.axis, self.side * t, axis=1)

    def along(self, case: Case, rows: Ints, t: Floats) -> Floats:
        size = max(_BLOCK // case.margin.dim, 1)
        blocks = (slice(first, first + size) for first in range(0, max(len(rows), 1), size))
        return np.concatenate([case.margin(self.points(rows[block], t[block])) for block in blocks])

    def estimate(self, case: Case) -> LineEstimate:
        roots = self._roots = self._find_roots(case)
        terms = self.weights * ndtr(-roots)
        return LineEstimate(float(terms.mean()), float(terms.std() / math.sqrt(self.count)), roots)

    def _find_roots(self, case: Case) -> Floats:
        """Step from the last root until the sign changes. ±inf where a line never fails, or always. NaN fails."""
        warm, rows = np.isfinite(self._roots), np.arange(self.count)
        near, stride = np.where(warm, self._roots, self._middle), np.where(warm, 0.05, 0.75)
        at_near = self.along(case, rows, near)
        heading = np.where(at_near > 0, 1.0, -1.0)
        far, at_far, roots = near.copy(), at_near.copy(), heading * np.inf
        while len(rows):
            near[rows], at_near[rows] = far[rows], at_far[rows]
            far[rows] = np.clip(near[rows] + heading[rows] * stride[rows], -self.reach, self.reach)
            at_far[rows] = self.along(case, rows, far[rows])
            rows = rows[((at_far[rows] > 0) == (at_near[rows] > 0)) & (np.abs(far[rows]) < self.reach)]
            stride = np.minimum(4 * stride, 1.5)
        hit = np.flatnonzero((at_far > 0) != (at_near > 0))
        roots[hit] = crossings(
            lambda some, t: self.along(case, hit[some], t), near[hit], far[hit], at_near[hit], at_far[hit], 1e-4
        )
        return roots

    def __call__(self, case: Case) -> ConstraintValue:
        """The constraint on the scale of β, where it is nearly linear; Pf itself spans many decades."""
        estimate = self.estimate(case)
        pf = min(max(estimate.pf, float(ndtr(-self.reach))), 1 - 1e-9)
        index = -float(ndtri(pf))

        def sensitivity() -> tuple[Floats, Floats]:
            # A root moves by −(∂G/∂design)/(∂G/∂t), and Pf by −φ(h) times that.
            rows = np.flatnonzero(np.isfinite(estimate.roots) & (pf == estimate.pf))
            roots, step = estimate.roots[rows], 100 * case.margin.step
            before, beyond = self.along(case, rows, roots - step), self.along(case, rows, roots + step)
            fall = (before - beyond) / (2 * step)
            sound = np.isfinite(fall) & (fall > 0)
            rows, roots = rows[sound], roots[sound]
            weights = self.weights[rows] * density(roots) / fall[sound] / (self.count * density(index))
            return self.points(rows, roots), weights

        return ConstraintValue(index - self.target, sensitivity)
