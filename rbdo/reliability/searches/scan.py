"""Rays from the origin in many directions, to find the places from which a local search is worth starting."""

import math

import numpy as np

from rbdo.arrays import Bools, Floats
from rbdo.reliability.limit_states.margin import fixed_normals
from rbdo.reliability.roots import crossings
from rbdo.reliability.searches.surface import FARTHEST, Surface


def ray_directions(dim: int) -> Floats:
    if dim == 1:
        return np.array([[1.0], [-1.0]])
    if dim == 2:
        angles = np.arange(40) * math.pi / 20 + 0.01  # off the lines of symmetry, where kinks and saddles lie
        return np.column_stack([np.cos(angles), np.sin(angles)])
    scattered = fixed_normals(min(16 * dim, 160), dim)
    half = np.vstack(
        [np.eye(dim) + 0.01 / math.sqrt(dim) * scattered[0], np.ones(dim) + 0.01 * scattered[1], scattered]
    )
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.vstack([half, -half])


class Scan:
    """The margin along each ray, out to its first crossing.

    In many dimensions a ray meets a failure region only far out, so rays run on until a single variable is extreme.
    """

    def __init__(self, surface: Surface) -> None:
        self.surface, self.directions = surface, ray_directions(surface.dim)
        count = len(self.directions)
        self.roots = np.full(count, np.inf)
        self.shells: list[tuple[float, Floats]] = []
        inner, at_inner, at_outer = np.zeros(count), np.ones(count), np.zeros(count)
        widest, radius = np.abs(self.directions).max(axis=1), 0.0
        while radius < FARTHEST:
            nearest = min(surface.reach, FARTHEST)
            stride = max(0.2 * min(nearest, max(4.0, radius)), 0.05) if radius < nearest else 0.4 * max(radius, 1.5)
            # One shell lies just inside the nearest known failure: any crossing on it is a nearer one.
            last, radius = radius, min(radius + stride, FARTHEST)
            if last < 0.99 * nearest < radius + 0.3 * stride:
                radius = 0.998 * nearest
            rows = np.flatnonzero(np.isinf(self.roots) & (last * widest < max(nearest + 2.5, 5.0)))
            if not len(rows):
                break
            values = np.full(count, np.nan)
            values[rows] = surface.values(radius * self.directions[rows])
            self.shells.append((radius, values))
            across, before = values <= 0, values > 0
            self.roots[across], at_outer[across] = radius, values[across]
            inner[before], at_inner[before] = radius, values[before]
        hit = np.flatnonzero(np.isfinite(self.roots))

        self.roots[hit] = crossings(
            lambda rows, t: surface.values(t[:, None] * self.directions[hit[rows]]),
            inner[hit],
            self.roots[hit],
            at_inner[hit],
            at_outer[hit],
            0.01,
            across=True,
        )
        closeness = self.directions @ self.directions.T
        np.fill_diagonal(closeness, -np.inf)
        neighbours = 0 if surface.dim == 1 else min(2 * surface.dim - 2, 8)
        self._neighbours = np.argsort(-closeness, axis=1)[:, :neighbours]

    def _lowest_around(self, values: Floats) -> Bools:
        values = np.where(np.isnan(values), np.inf, values)
        return np.isfinite(values) & (values <= values[self._neighbours].min(axis=1, initial=np.inf))

    def hits(self) -> tuple[Floats, Bools]:
        """The crossings, nearest first, and whether each is nearer than those of its neighbours."""
        order = np.argsort(self.roots)[: np.isfinite(self.roots).sum()]
        return self.roots[order, None] * self.directions[order], self._lowest_around(self.roots)[order]

    def dips(self) -> Floats:
        """Points short of the surface where the margin is low: a failure region may lie between the rays there."""
        shells = [shell for shell in self.shells if shell[0] <= self.surface.reach] or self.shells[:1]
        table = np.array([values for _, values in shells])
        table = np.where(table > 0, table, np.inf)
        rows, lowest = table.argmin(axis=0), table.min(axis=0)
        # A ray on which the margin falls and rises again has passed something.
        passed = rows < len(shells) - 1
        chosen = np.flatnonzero(self._lowest_around(lowest) & (passed | (self.roots > 1.5 * self.surface.reach)))
        if math.isinf(self.surface.reach):
            chosen = np.flatnonzero(self._lowest_around(lowest))
        chosen = chosen[np.argsort(lowest[chosen])]
        return np.array([radius for radius, _ in shells])[rows[chosen], None] * self.directions[chosen]
