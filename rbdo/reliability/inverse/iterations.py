"""Inverse FORM on HL-RF, with the full BFGS update, and their hybrid, as they were published.

Equation numbers are those of Ramesh et al. (2017), doi 10.1155/2017/4317670; the first of the three is due to
Der Kiureghian, Zhang and Li.
"""

import math
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import ConvergenceError
from rbdo.reliability.inverse.unknown import Unknown
from rbdo.reliability.searches.surface import length

ALGORITHMS = ("hlrf", "bfgs", "hybrid")
_FLOOR = 1e-3**2  # of both terms in the merit function's weight, equation 8
_MOST_HALVINGS = 12


@dataclass(frozen=True)
class _Point:
    u: Floats
    theta: float
    value: float
    gradient: Floats

    def multiplier(self, inverse: Floats, value: float) -> float:
        """Equation 22."""
        return float((value - self.gradient @ inverse @ self.u) / (self.gradient @ inverse @ self.gradient))

    def step_to_plane(self, inverse: Floats, value: float) -> Floats:
        """Equation 23. With a value of zero, the part of u that is not along the gradient, as in equation 18."""
        return -inverse @ (self.u + self.multiplier(inverse, value) * self.gradient)

    def merits(self, inverse: Floats, weight: float, target: float) -> tuple[float, float]:
        """Equations 18 and 7."""
        aside = self.step_to_plane(inverse, 0.0)
        return (aside @ aside + weight * np.square(self.value)) / 2, np.square(length(self.u) - target) / 2


def iterate(unknown: Unknown, algorithm: str, u: Floats, tolerance: float, max_iterations: int) -> tuple[float, Floats]:
    """The θ and u at which the steps have become small. That is no proof of an answer: the caller checks it."""
    with np.errstate(all="ignore"):
        unknown.at(unknown.start).values(u[None])
        here = _evaluate(unknown, u, unknown.start)
        unknown.record(algorithm, here.theta, here.u, here.value)
        inverse, updating, last_distortion = np.eye(len(u)), algorithm != "hlrf", 0.0
        for _ in range(max_iterations):
            there = _step(unknown, here, inverse)
            unknown.record(algorithm, there.theta, there.u, there.value)
            change = math.hypot(length(there.u - here.u), there.theta - here.theta)
            if change <= tolerance * math.hypot(length(there.u), there.theta):  # equation 25
                return there.theta, there.u
            distortion = abs(float(np.linalg.det(inverse)) - 1)
            # The hybrid returns to the identity for good, once a determinant has moved away from 1.
            updating = updating and not (algorithm == "hybrid" and distortion > last_distortion + 1e-9)
            inverse, last_distortion = _bfgs_update(inverse, here, there) if updating else np.eye(len(u)), distortion
            here = there
    raise ConvergenceError(f"the steps of {algorithm} were still large after {max_iterations} iterations")


def _evaluate(unknown: Unknown, u: Floats, theta: float) -> _Point:
    margin = unknown.at(theta).margin
    value = margin.value(u)
    return _Point(u, theta, value, margin.gradient(u, value))


def _step(unknown: Unknown, here: _Point, inverse: Floats) -> _Point:
    target, aside = unknown.target, here.step_to_plane(inverse, 0.0)
    weight = max(float(aside @ aside), _FLOOR) / max(float(np.square(here.value)), _FLOOR)
    off_surface, off_sphere = here.merits(inverse, weight, target)
    merit = off_surface + off_sphere
    if merit == 0:
        return here
    bent = inverse @ here.gradient
    to_sphere = -target * bent / np.linalg.norm(bent) - inverse @ here.u  # equation 24
    shortfall = np.float64(bent @ here.u - here.value + target * length(bent))
    du = (off_surface * here.step_to_plane(inverse, here.value) + off_sphere * to_sphere) / merit  # equations 9 to 11
    dtheta = off_sphere / merit * shortfall / unknown.slope(here.theta, here.u, here.value)
    if not np.isfinite([*du, dtheta]).all():
        raise ConvergenceError(f"at {unknown.describe(here.theta)} the gradient is zero or not finite")
    there = None
    for halving in range(_MOST_HALVINGS):
        share = 0.5**halving
        trial = unknown.where_defined(
            _evaluate, unknown, here.u + share * du, unknown.clip(here.theta + share * dtheta)
        )
        if trial is not None and math.isfinite(reached := sum(trial.merits(inverse, weight, target))):
            there = trial
            if reached < merit:  # equation 4
                break
    if there is None:
        raise ConvergenceError(f"no step from {unknown.describe(here.theta)} gives a finite value and gradient")
    return there


def _bfgs_update(inverse: Floats, here: _Point, there: _Point) -> Floats:
    """Equations 20 and 21; skipped without positive curvature, where they are silent."""
    moved = there.u - here.u
    turned = moved + (there.gradient - here.gradient) * here.multiplier(inverse, here.value)
    curvature = moved @ turned
    if not curvature > 0:
        return inverse
    projector = np.eye(len(moved)) - np.outer(moved, turned) / curvature
    return projector @ inverse @ projector.T + np.outer(moved, moved) / curvature
