"""The probability of a union of intersections of jointly normal margins, with a bounded relative error.

Each cut set is sampled given that it fails, and a sample counts for one over the number of cut sets that fail there.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from rbdo.arrays import Floats

_REPEATS = 16  # random shifts of the lattice, whose scatter gives the error
_BLOCK = 2_000_000  # numbers held at once


def unit_normals(correlation: Floats) -> Floats:
    """Rows whose dot products are `correlation`, with as few columns as its rank."""
    values, vectors = np.linalg.eigh(correlation)
    kept = values > 1e-12 * values[-1]
    rows = (vectors[:, kept] * np.sqrt(values[kept]))[:, ::-1]
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _mills(level: Floats) -> Floats:
    """The mean of a standard normal variable, given that it exceeds `level`."""
    return np.exp(-(level**2) / 2 - log_ndtr(-level)) / math.sqrt(2 * math.pi)


class _Intersection:
    """Draws points beyond several planes, one coordinate at a time (Genz), with Botev's shift to even the weights."""

    def __init__(self, normals: Floats, betas: Floats) -> None:
        left, expected, order, axes = normals.copy(), np.zeros(len(betas)), [], []
        while (free := np.linalg.norm(left, axis=1)).max() > 1e-6:
            levels = np.where(free > 1e-6, (betas - expected) / np.maximum(free, 1e-6), -np.inf)
            order.append(hardest := int(np.argmax(levels)))
            axes.append(left[hardest] / free[hardest])
            loading = left @ axes[-1]
            expected += loading * _mills(levels[hardest])
            left -= np.outer(loading, axes[-1])
        self.axes = np.array(axes)
        factor = normals[order] @ self.axes.T
        self.levels = betas[order] / np.diag(factor)
        self.coupling = np.tril(factor / np.diag(factor)[:, None], -1)
        self.shift, self.log_size = self._tilt()

    def _tilt(self) -> tuple[Floats, float]:
        """The shift at the saddle point of the log weight, and the log weight there. Any shift is unbiased."""
        count, coupling = len(self.levels), self.coupling
        point, shift, identity = np.zeros(count), np.zeros(count), np.eye(count)
        for _ in range(50 if count > 1 else 0):
            level = self.levels - coupling @ point - shift
            mean = _mills(level)
            residual = np.concatenate([shift - point + mean, coupling.T @ mean - shift])
            if np.abs(residual).max() < 1e-8:
                return shift, float(np.sum(shift**2 / 2 - shift * point + log_ndtr(-level)))
            slope = np.clip(mean * (mean - level), 0.0, 1 - 1e-10)
            mixed = -identity - slope[:, None] * coupling
            jacobian = np.block([[mixed, np.diag(1 - slope)], [-coupling.T @ (slope[:, None] * coupling), mixed.T]])
            if not np.isfinite(jacobian).all():
                break
            step = np.linalg.lstsq(jacobian, residual, rcond=None)[0]
            point, shift = point - step[:count], shift - step[count:]
        return np.zeros(count), float(log_ndtr(-self.levels[0]))

    def draw(self, uniform: Floats) -> tuple[Floats, Floats]:
        """Points and their weights, from one row of uniform numbers each."""
        count, dim = self.axes.shape
        coordinates, log_weight = np.zeros((len(uniform), count)), np.zeros(len(uniform))
        for axis, shift in enumerate(self.shift):
            log_tail = log_ndtr(coordinates @ self.coupling[axis] + shift - self.levels[axis])
            coordinates[:, axis] = shift - ndtri_exp(log_tail + np.log(uniform[:, axis]))
            log_weight += log_tail + shift**2 / 2 - shift * coordinates[:, axis]
        rest = ndtri(uniform[:, count : count + dim])
        return rest + (coordinates - rest @ self.axes.T) @ self.axes, np.exp(log_weight)


def _lattice_steps(count: int) -> Floats:
    """Square roots of the primes: their multiples fill the unit cube evenly."""
    composite = np.zeros(20 * count + 20, dtype=bool)
    for number in range(2, math.isqrt(len(composite)) + 1):
        composite[number * number :: number] = True
    return np.sqrt(np.flatnonzero(~composite)[2 : count + 2]) % 1


def cut_set_probability(
    betas: Floats,
    normals: Floats,
    cut_sets: Sequence[Sequence[int]],
    rng: np.random.Generator,
    *,
    cov: float = 1e-3,
    max_samples: int = 1_000_000,
) -> tuple[float, float]:
    """Pf and its standard error, where margin i fails at normals[i] · u ≥ betas[i]."""
    betas = np.clip(betas, -40, 40)
    with np.errstate(all="ignore"):
        sets = [_Intersection(normals[list(members)], betas[list(members)]) for members in cut_sets]
    sizes = np.exp(np.array([item.log_size for item in sets]) - max(item.log_size for item in sets))
    longest = max(map(len, cut_sets))
    table = np.array([[*members, *[members[0]] * (longest - len(members))] for members in cut_sets])
    steps = _lattice_steps(normals.shape[1] + longest)
    rows_at_once = max(1, _BLOCK // (_REPEATS * max(table.size, len(steps), len(betas))))
    sums, drawn, total = np.zeros((len(sets), _REPEATS)), np.zeros(len(sets), dtype=int), 256
    offsets = rng.random((len(sets), _REPEATS, 1, len(steps)))
    while True:
        wanted = np.ceil(total * sizes / sizes.sum()).astype(int).clip(1)
        for index, item in enumerate(sets):
            for first in range(drawn[index], wanted[index], rows_at_once):
                lattice = np.arange(first, min(first + rows_at_once, wanted[index]))[:, None] * steps + offsets[index]
                uniform = np.abs(2 * (lattice % 1) - 1).clip(1e-16, 1 - 1e-16).reshape(-1, len(steps))
                points, weights = item.draw(uniform)
                failed = np.asarray((points @ normals.T >= betas - 1e-9)[:, table].all(axis=2))
                scores = weights * failed[:, index] / np.maximum(failed.sum(axis=1), 1)
                sums[index] += scores.reshape(_REPEATS, -1).sum(axis=1)
        drawn, estimates = wanted, (sums / wanted[:, None]).sum(axis=0)
        pf = float(estimates.mean())
        error = pf * float(np.std(estimates / pf, ddof=1)) / math.sqrt(_REPEATS) if pf else 0.0
        if len(sets) > 1:  # an overlap too rare to have been drawn leaves no scatter
            error = max(error, pf / (2 * total * _REPEATS))
        if (pf > 0 and error <= cov * pf) or 2 * total * _REPEATS > max_samples:
            return min(pf, 1.0), error
        total *= 2
