"""The Polak-He method, as in equations 21 and 24 of Royset and Polak (2004).

Two things differ from theirs: the bounds restrict the step itself, so that no function is called outside them, and a
BFGS estimate of the curvature stands in for δ times the identity, which crawls along a flat valley.
"""

from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats
from rbdo.continuous.program import ScaledProgram
from rbdo.reliability.inverse.failures import UndefinedError

GAMMA = 2.0  # how much objective a step may give up for each unit of violation that it removes
_ARMIJO_SHARE, _ARMIJO_FACTOR, _MOST_TRIALS = 0.1, 0.5, 16


@dataclass(frozen=True)
class Direction:
    """`optimality` is their θ: never positive, and zero at a stationary point. `weights` are their ν."""

    step: Floats
    optimality: float
    weights: Floats


def direction(program: ScaledProgram, position: Floats, curvature: Floats) -> Direction:
    """The step that most lowers the largest of the objective's and the violations' linear models."""
    from scipy.optimize import lsq_linear

    count, violation = len(position), program.violation(position)
    levels = -program.values(position) - violation
    levels[0] = -GAMMA * violation
    slopes = -program.jacobian(position)
    slopes[0] *= -1
    # With t for that largest model, minimize t + t²/2r + hᵀBh/2: a least-distance problem, whose dual is least squares.
    # The term in t² shortens the step by the share |t|/r, and so vanishes with t.
    unwind = np.linalg.inv(np.linalg.cholesky(curvature)).T
    reach = 10.0 * max(1.0, violation)
    rows = np.block(
        [
            [-slopes @ unwind, np.full((len(levels), 1), reach**0.5)],
            [np.vstack([unwind, -unwind]), np.zeros((2 * count, 1))],
        ]
    )
    stride = 2.0  # no single step goes farther than this
    limits = [np.maximum(program.low - position, -stride), np.maximum(position - program.high, -stride)]
    system = np.vstack([rows.T, np.concatenate([levels + reach, *limits])])
    system /= (norms := np.linalg.norm(system, axis=0))
    last = np.eye(count + 2)[-1]
    solution = lsq_linear(system, last, bounds=(0, np.inf), method="bvls", tol=1e-14).x
    residual = system @ solution - last
    step = np.clip(unwind @ (residual[:count] / -residual[-1]), limits[0], -limits[1])
    weights = (solution / norms)[: len(levels)]
    optimality = float(np.max(levels + slopes @ step) + step @ curvature @ step / 2)
    return Direction(step, min(optimality, 0.0), weights / (weights.sum() or 1.0))


class PolakHeDescent:
    """Steps from the origin of a scaled program. `curvature` is what an earlier run on a similar one has learnt."""

    def __init__(self, program: ScaledProgram, curvature: Floats | None = None) -> None:
        self.program, self.position = program, program.zero
        self.curvature = np.eye(len(self.position)) if curvature is None else curvature
        self.heading: Direction | None = None  # that of the last step
        self._last: tuple[Floats, Floats, Floats] | None = None

    @property
    def violation(self) -> float:
        return self.program.violation(self.position)

    @property
    def stationary(self) -> bool:
        return self.heading is not None and self.heading.optimality > -1e-3

    @property
    def pinned(self) -> bool:
        """Whether the constraints alone forbid every step, as two that make an equality do."""
        return self.heading is not None and self.heading.weights[0] < 1e-3

    def step(self) -> float:
        """Move, and return the progress F of equation 21a: negative, or zero if no step helps."""
        program, here = self.program, self.position
        slopes = program.jacobian(here)
        if self._last is not None:
            before, slopes_before, weights = self._last
            self._learn(here - before, weights @ (slopes - slopes_before))
        heading, self._last = direction(program, here, self.curvature), None
        self.heading = heading
        if heading.optimality > -1e-13:
            return 0.0
        objective, violation = program.values(here)[0], self.violation
        for trial in range(_MOST_TRIALS):
            share = _ARMIJO_FACTOR**trial
            there = here + share * heading.step
            try:
                values = program.values(there)
            except UndefinedError:
                if trial == _MOST_TRIALS - 1:
                    raise
                continue
            progress = max(values[0] - objective - GAMMA * violation, -values[1:].min() - violation)
            if progress <= share * _ARMIJO_SHARE * heading.optimality:
                signs = np.append(1.0, -np.ones(len(values) - 1))
                self.position, self._last = there, (here, slopes, signs * heading.weights)
                return float(progress)
        return 0.0

    def _learn(self, moved: Floats, turned: Floats) -> None:
        """The BFGS update with Powell's damping, which keeps the estimate positive definite."""
        expected = self.curvature @ moved
        along, found = moved @ expected, moved @ turned
        if found < 0.2 * along:
            turned = expected + 0.8 * along / (along - found) * (turned - expected)
        updated = self.curvature - np.outer(expected, expected) / along + np.outer(turned, turned) / (moved @ turned)
        sizes, axes = np.linalg.eigh(updated)
        self.curvature = axes * np.clip(sizes, 1e-4, 1e4) @ axes.T
