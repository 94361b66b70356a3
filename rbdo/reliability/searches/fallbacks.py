"""One local search that tries ever more tolerant means: SQP, tangent planes, longer differences, signs alone."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.limit_states.margin import Margin, fixed_normals
from rbdo.reliability.roots import crossings
from rbdo.reliability.searches.corner import corner_search, cross
from rbdo.reliability.searches.local import descend, nearer_beside
from rbdo.reliability.searches.surface import FARTHEST, SearchOutcome, SearchStep, Surface, length

_SQP_ITERATIONS = 30  # SQP that has not converged by then is at a kink, where tangent planes do better
_MOST_SADDLES = 6


def robust_search(
    surface: Surface,
    start: Floats | None,
    abandon: Callable[[Floats], bool],
    *,
    tolerance: float,
    max_iterations: int,
    stay_across: bool = False,
) -> SearchOutcome:
    """A local design point that is no saddle, or the reason why none was reached from `start`.

    With `stay_across`, the search never leaves the failure region that `start` lies in. That is slower, but on the safe
    side a branch with small values hides all others, and would lead SQP away.
    """
    history: tuple[SearchStep, ...] = ()
    for _ in range(_MOST_SADDLES):
        if stay_across and start is not None:
            outcome = corner_search(surface, start, abandon)
        else:
            outcome = descend(surface, "sqp", start, tolerance, min(max_iterations, _SQP_ITERATIONS), abandon)
        history += outcome.history
        if outcome.status == "abandoned" or (stay_across and not outcome.converged):
            break
        if not outcome.converged:
            across = _across(surface, outcome) if max_iterations > _SQP_ITERATIONS else None
            if across is None:
                break
            outcome = corner_search(surface, across, abandon)
            history += outcome.history
            if not outcome.converged:
                break
        if surface.dim == 1 or outcome.corner or abs(outcome.beta) < 100 * tolerance:
            break
        bend = _sharpest_bend(surface, outcome)
        start = nearer_beside(surface, outcome, np.vstack([bend, -bend, fixed_normals(2, surface.dim)]), tolerance)
        if start is None:
            break
        start = start if stay_across else outcome.u + 4 * (start - outcome.u)
        outcome = SearchOutcome("saddle", outcome.u, (), "the searches kept ending on saddles")
    return replace(outcome, history=history)


def _across(surface: Surface, outcome: SearchOutcome) -> Floats | None:
    """A point across the surface, near where a search gave up."""
    visited = [visit.u for visit in outcome.history if visit.value / surface.scale <= 0]
    if visited:
        return min(visited, key=length)
    return cross(surface, outcome.u + 1e-3 * fixed_normals(1, surface.dim)[0])


def _sharpest_bend(surface: Surface, outcome: SearchOutcome) -> Floats:
    """The tangent along which the surface bends most toward the origin, from a few Lanczos steps."""
    u, reach = outcome.u, 0.02
    gradient = surface.gradient(u, surface.value(u))
    basis, images, vector = [u / length(u)], [], fixed_normals(3, surface.dim)[2]
    for _ in range(min(surface.dim - 1, 8)):
        vector = vector - (np.array(basis) @ vector) @ np.array(basis)
        if not length(vector) > 1e-3:
            break
        tangent = vector / length(vector)
        beside = u + reach * tangent
        vector = (surface.gradient(beside, surface.value(beside)) - gradient) / (reach * length(gradient))
        if not math.isfinite(length(vector)):
            break
        basis.append(tangent)
        images.append(vector)
    if not images:
        return fixed_normals(3, surface.dim)[2]
    tangents = np.array(basis[1:])
    projected = tangents @ np.array(images).T
    return np.linalg.eigh(projected + projected.T)[1][:, 0] @ tangents


def search_by_signs(surface: Surface, across: Floats, max_iterations: int) -> SearchOutcome:
    """For a margin that jumps, is flat or is noisy: search on the distance to the surface along each ray instead.

    That distance is as smooth as the surface, whatever the values on either side. It costs some forty calls a point.
    """

    def gap(points: Floats) -> Floats:
        radii = np.linalg.norm(points, axis=1)
        gaps = np.where(radii == 0, length(across), np.nan)
        low, at_low = np.zeros(len(points)), np.ones(len(points))
        high, at_high = np.full(len(points), np.nan), np.zeros(len(points))
        for radius in np.minimum(length(across) * np.array([0.5, 0.8, 1.01, 1.1, 1.4, 2.0, 4.0]), FARTHEST):
            rows = np.flatnonzero(np.isnan(high) & (radii > 0))
            values = surface.values(points[rows] * (radius / radii[rows, None]))
            high[rows[values <= 0]], at_high[rows[values <= 0]] = radius, values[values <= 0]
            low[rows[values > 0]], at_low[rows[values > 0]] = radius, values[values > 0]
        hit = np.flatnonzero(np.isfinite(high))
        rays = points[hit] / radii[hit, None]
        bracket = low[hit], high[hit], at_low[hit], at_high[hit]
        roots = crossings(lambda rows, t: surface.values(t[:, None] * rays[rows]), *bracket, 1e-11)
        # The edge of an undefined region is no part of the surface.
        gaps[hit] = np.where(surface.values((roots[:, None] + 1e-9) * rays) <= 0, roots - radii[hit], np.nan)
        return surface.sign * gaps

    outcome = SearchOutcome("stalled", across, (), "the surface is too rough to follow")
    for step, tolerance in ((1e-5, 1e-3), (1e-2, 1e-2)):
        by_rays = Surface(Margin(gap, surface.dim, step=step))
        outcome = robust_search(by_rays, across, lambda _: False, tolerance=tolerance, max_iterations=max_iterations)
        if outcome.converged and abs(outcome.beta) < surface.reach + 1e-3:
            break
    ends = (across, outcome.u)
    return replace(outcome, slope=math.nan, history=tuple(surface.visit(u, surface.value(u)) for u in ends))
