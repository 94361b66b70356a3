"""A search for design points on kinks, where no single gradient describes the surface.

It keeps a bundle of tangent planes, and steps to the nearest point that lies across all of them.
"""

import math
from collections.abc import Callable

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.roots import crossings
from rbdo.reliability.searches.surface import FARTHEST, SearchOutcome, SearchStep, Surface, length

_SMALLEST_RADIUS = 1e-3  # of the trust region, in standard deviations: the search ends when it gains nothing within it


def least_distance(normals: Floats, offsets: Floats) -> tuple[Floats, Floats] | None:
    """The shortest v with normals · v ≥ offsets, and which rows hold it there (Lawson and Hanson's reduction)."""
    from scipy.optimize import nnls

    scale = offsets.max(initial=0.0)
    if scale <= 0:
        return np.zeros(normals.shape[1]), np.zeros(len(offsets))
    matrix = np.vstack([normals.T, offsets / scale])
    target = np.zeros(len(matrix))
    target[-1] = 1.0
    try:
        weights = nnls(matrix, target, maxiter=30 * len(offsets) + 100)[0]
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    residual = matrix @ weights - target
    return (scale * residual[:-1] / -residual[-1], weights) if residual[-1] < -1e-10 else None


class _Bundle:
    """Half-spaces normal · v ≥ offset, each with the point at which it was taken."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self.normals, self.sources = np.empty((0, surface.dim)), np.empty((0, surface.dim))
        self.offsets = np.empty(0)

    def add(self, u: Floats, value: float, step: float, within: float = math.inf) -> bool:
        """Add the tangent plane at `u`, if there is one and it lies `within` that distance."""
        if not math.isfinite(value):
            return False
        gradient = self.surface.gradient(u, value, step)
        slope = length(gradient)
        if not 0 < slope < math.inf or value > within * slope:
            return False
        self.normals, self.sources = np.vstack([self.normals, -gradient / slope]), np.vstack([self.sources, u])
        self.offsets = np.append(self.offsets, (value - gradient @ u) / slope)
        return True

    def keep_near(self, u: Floats, radius: float) -> None:
        near = np.linalg.norm(self.sources - u, axis=1) <= radius
        self.normals, self.sources, self.offsets = self.normals[near], self.sources[near], self.offsets[near]

    def inward(self, weights: Floats) -> Floats:
        """A move that goes a unit distance into every plane that binds."""
        binding = self.normals[weights > 0]
        found = least_distance(binding, np.ones(len(binding)))
        return np.zeros(self.surface.dim) if found is None else found[0]


def cross(surface: Surface, start: Floats) -> Floats | None:
    """A point across the surface, by piling up tangent planes from `start`."""
    bundle, u = _Bundle(surface), start
    for _ in range(30 + 2 * min(surface.dim, 50)):
        value = surface.value(u)
        if value <= 0:
            return u
        if not bundle.add(u, value, surface.step):
            return None
        found = least_distance(bundle.normals, bundle.offsets + 0.02)
        if found is None or length(found[0]) > FARTHEST:
            return None
        u = found[0]
    return None


def _edge(surface: Surface, inside: Floats, at_inside: float, outside: Floats, at_outside: float) -> Floats:
    """The last point across the surface on the way from `inside` to `outside`."""
    way, ends = outside - inside, (np.zeros(1), np.ones(1), np.array([at_inside]), np.array([at_outside]))
    share = crossings(lambda _, t: surface.values(inside + t[:, None] * way), *ends, tolerance=1e-6, across=True)
    return inside + share[0] * way


def corner_search(surface: Surface, start: Floats, abandon: Callable[[Floats], bool] | None = None) -> SearchOutcome:
    """From a point across the surface to a local design point, staying across it all the way."""
    bundle, u, radius = _Bundle(surface), start, min(1.0, length(start) / 2)
    history: list[SearchStep] = [surface.visit(u, surface.value(u))]
    misses = blind = streak = 0
    for _ in range(400 + 20 * min(surface.dim, 50)):
        distance = length(u)
        radius = min(radius, distance / 2)
        bundle.keep_near(u, 3 * radius)
        centre = u * (1 - radius / distance)
        # Where the surface is not convex a plane can cut off u itself, and is moved back to it.
        found = least_distance(bundle.normals, np.minimum(bundle.offsets, bundle.normals @ u) - bundle.normals @ centre)
        if found is None:
            break
        target = centre + found[0]
        gain = distance - length(target)
        if gain < max(1e-5 * radius, 2e-7):
            if radius <= _SMALLEST_RADIUS:
                return _converged(surface, bundle.normals[found[1] > 0], u, history)
            radius, misses = radius / 5, 0
            continue
        # Aim a little inside the known planes, so that a miss is due to a new one, and its gradient is clean.
        inward = bundle.inward(found[1])
        depth = 0.2 * gain / max(length(inward), 1.0)
        trial = target + depth * inward
        value, step = surface.value(trial), min(surface.step, max(depth / 20, surface.step / 200))
        if value <= 0:
            moved, streak = length(trial - u), 0 if misses else streak + 1
            u, misses = trial, 0
            if streak or moved > 0.7 * radius:
                radius *= 2
            if streak == 2:  # nothing pushes back, so the surface bends away from the old planes
                bundle.keep_near(u, moved)
                bundle.add(u, value, step)
                streak = 0
            history.append(surface.visit(u, value))
            if abandon is not None and abandon(u):
                return SearchOutcome("abandoned", u, tuple(history))
            continue
        added = bundle.add(trial, value, step, 1.5 * length(trial - u))
        if not added and value > 0:  # another branch of the function rules out there, so ask on this side of the edge
            edge = _edge(surface, u, history[-1].value / surface.scale, trial, value)
            added = bundle.add(edge, surface.value(edge), step)
        misses, blind = misses + 1, blind + (not added)
        if blind > 8:
            break
        if not added or misses > 8 + 2 * surface.dim or bundle.normals[-1] @ (u - target) < 0.01 * depth:
            radius, misses = radius / 2, 0
    return SearchOutcome("stalled", u, tuple(history), "the surface is too rough for its tangent planes to describe it")


def _converged(surface: Surface, normals: Floats, u: Floats, history: list[SearchStep]) -> SearchOutcome:
    distance = length(u)
    if not len(normals):
        return SearchOutcome("stalled", u, tuple(history), "no tangent plane holds the search where it stopped")
    corner = bool((normals @ normals.T).min() < math.cos(0.05))
    slope = math.nan if corner else length(surface.gradient(u, surface.value(u))) * abs(surface.scale)
    alpha = surface.sign * u / distance
    return SearchOutcome("converged", u, tuple(history), "", surface.sign * distance, alpha, slope, corner)
