"""The loop that the named searches share, and the tests that their end point must pass."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.limit_states.margin import Margin, fixed_normals
from rbdo.reliability.searches.steps import STEPS
from rbdo.reliability.searches.surface import SearchFailure, SearchOutcome, SearchStep, Surface, length
from rbdo.reliability.slsqp import slsqp

METHODS = (*STEPS, "slsqp")
TOLERANCE = 1e-4
MAX_ITERATIONS = 200
UNDEFINED_ORIGIN = "the limit state is NaN at the variables' medians, so it is unknown which side of it they are on"


def search(
    margin: Margin,
    method: str = "sqp",
    start: Floats | None = None,
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> SearchOutcome:
    """One local search. It never raises for want of a design point: read the outcome's status."""
    surface = Surface(margin)
    if not surface.defined:
        return SearchOutcome("undefined", np.zeros(margin.dim), (), UNDEFINED_ORIGIN)
    with np.errstate(all="ignore"):
        outcome = descend(surface, method, start, tolerance, max_iterations)
        if not outcome.converged or outcome.beta == 0:
            return outcome
        if nearer_beside(surface, outcome, fixed_normals(min(margin.dim - 1, 2), margin.dim), tolerance) is not None:
            return _refused(outcome, "saddle", "it ended on a saddle or a ridge, with nearer failure beside it")
    if surface.reach < abs(outcome.beta) - 10 * tolerance:
        return _refused(outcome, "not nearest", "it crossed the surface nearer to the origin than where it ended")
    return outcome


def _refused(outcome: SearchOutcome, status: str, message: str) -> SearchOutcome:
    return replace(outcome, status=status, message=message, beta=math.nan, alpha=None)


def descend(
    surface: Surface,
    method: str,
    start: Floats | None,
    tolerance: float,
    max_iterations: int,
    abandon: Callable[[Floats], bool] | None = None,
) -> SearchOutcome:
    """Iterate until the first-order conditions hold, or `abandon(u)` says that the rest of the way is known."""
    if start is None or surface.origin == 0:
        u, value = np.zeros(surface.dim), surface.origin / surface.scale
    else:
        u, value = start, surface.value(start)
    history = [surface.visit(u, value)]
    try:
        if method == "slsqp":
            return _slsqp(surface, tolerance, max_iterations, history)
        step = STEPS[method](surface)
        for remaining in range(max_iterations, -1, -1):
            gradient = _sound_gradient(surface, u, value)
            if outcome := _converged(surface, u, value, gradient, tolerance, history):
                return outcome
            if remaining:
                u, value = step(u, value, gradient)
                history.append(surface.visit(u, value))
                if abandon is not None and abandon(u):
                    raise SearchFailure("abandoned", "")
        raise SearchFailure(
            "not converged", f"the optimality conditions were not met after {len(history) - 1} iterations"
        )
    except SearchFailure as failure:
        return SearchOutcome(failure.args[0], history[-1].u, tuple(history), failure.args[1])


def _sound_gradient(surface: Surface, u: Floats, value: float) -> Floats:
    if not math.isfinite(value):
        raise SearchFailure("undefined", "the limit state is not finite at a point that the search reached")
    gradient = surface.gradient(u, value)
    slope = length(gradient)
    if not math.isfinite(slope):
        raise SearchFailure("undefined", "the gradient is not finite at a point that the search reached")
    if slope < 1e-100:
        raise SearchFailure("zero gradient", "the gradient is zero at a point that the search reached")
    return gradient


def _converged(
    surface: Surface, u: Floats, value: float, gradient: Floats, tolerance: float, history: list[SearchStep]
) -> SearchOutcome | None:
    slope = length(gradient)
    if abs(value) > tolerance * min(slope / 10, 1.0):
        return None
    normal = gradient / -slope
    along = normal.dot(u)
    if length(u - along * normal) > tolerance * max(1.0, abs(along)):
        return None
    if along < -tolerance:
        raise SearchFailure("not nearest", "it ended on the far side of a failure region")
    u = u + value / slope * normal
    distance = length(u)
    alpha = surface.sign * (u / distance if distance > tolerance else normal)
    return SearchOutcome("converged", u, tuple(history), "", surface.sign * distance, alpha, slope * abs(surface.scale))


def nearer_beside(surface: Surface, outcome: SearchOutcome, directions: Floats, tolerance: float) -> Floats | None:
    """A point across the surface, found by turning the design point a little toward each of `directions`."""
    distance = abs(outcome.beta)
    if not len(directions) or distance < 100 * tolerance:
        return None
    radial, angle = outcome.u / distance, 0.05
    tangents = directions - directions.dot(radial)[:, None] * radial
    tangents /= np.sqrt((tangents * tangents).sum(axis=1))[:, None] + 1e-300
    radius = distance - (3 * angle * max(1.0, distance) + 0.1) * tolerance  # allows for what convergence left over
    points = radius * math.cos(angle) * radial + radius * math.sin(angle) * tangents
    across = surface.values(points) < 0
    return points[np.argmax(across)] if across.any() else None


class _Converged(Exception):
    """Carries an outcome out of SciPy's loop."""


def _slsqp(surface: Surface, tolerance: float, max_iterations: int, history: list[SearchStep]) -> SearchOutcome:
    """SciPy's own loop, but with our stopping test, applied wherever it asks for a gradient."""
    start = history[0].u
    known = {start.tobytes(): history[0].value / surface.scale}

    def constraint(u: Floats) -> float:
        if u.tobytes() not in known:
            known[u.tobytes()] = surface.value(u.copy())
        return known[u.tobytes()]

    def gradient(u: Floats) -> Floats:
        u, value = u.copy(), constraint(u)
        if not np.array_equal(u, history[-1].u):
            history.append(surface.visit(u, value))
        slopes = _sound_gradient(surface, u, value)
        if outcome := _converged(surface, u, value, slopes, tolerance, history):
            raise _Converged(outcome)
        return slopes

    try:
        ending = slsqp((lambda u: u.dot(u) / 2, np.copy), start, max_iterations, 1e-14, eq=(constraint, gradient))
        gradient(ending.x)
    except _Converged as converged:
        return converged.args[0]
    raise SearchFailure("not converged", f"SciPy stopped short of the optimality conditions ({ending.message})")
