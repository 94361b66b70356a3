"""Samplers that integrate exactly along random lines: parallel ones, or rays from the origin."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr

from rbdo.arrays import Floats, Ints
from rbdo.reliability.limit_states.margin import Margin
from rbdo.reliability.roots import crossings
from rbdo.reliability.sampling.points import shares_of
from rbdo.reliability.sampling.tally import BATCH_ENTRIES, SampledPf, Scores, accumulate, no_failure

_ROOT_TOLERANCE = 1e-5
_LAST_SHELL = 1e-30  # the probability beyond the farthest point of a ray

Mass = Callable[[Ints, Floats, Floats], Floats]


def _failing_mass(
    along: Callable[[Ints, Floats], Floats], grid: Floats, values: Floats, spacing: float, first: float, mass: Mass
) -> Floats:
    """The probability of the failing stretches of each line, from the margin's `values` on a randomly shifted `grid`.

    A stretch shorter than the spacing is seen with the chance length/spacing, and is weighted up to make good for that.
    """
    failing = ~(values > 0)
    lines, cells = np.nonzero(failing[:, 1:] != failing[:, :-1])
    brackets = grid[lines, cells], grid[lines, cells + 1], values[lines, cells], values[lines, cells + 1]
    roots = crossings(lambda rows, t: along(lines[rows], t), *brackets, _ROOT_TOLERANCE)
    entering, followed = failing[lines, cells + 1], np.append(lines[1:] == lines[:-1], False)[: len(lines)]
    ends = np.where(followed, np.roll(roots, -1), np.inf)
    surplus = np.maximum(spacing / np.maximum(ends - roots, _ROOT_TOLERANCE) - 1, 0.0)
    stretches = mass(lines, roots, ends) * np.where(entering, 1 + surplus, -surplus)
    first_root = np.full(len(grid), np.inf)
    np.minimum.at(first_root, lines, roots)
    opening = failing[:, 0] * mass(np.arange(len(grid)), np.full(len(grid), first), first_root)
    return opening + np.bincount(lines, stretches, minlength=len(grid))


def line_scores(
    margin: Margin, bases: Floats, directions: Floats, grid: Floats, spacing: float, first: float, mass: Mass
) -> Floats:
    """Each line's failing and undefined probability. Lines begin at `first`; a `spacing` of 0 weights nothing up."""
    met_nan = False

    def along(rows: Ints, t: Floats) -> Floats:
        nonlocal met_nan
        values = margin(bases[rows] + t[:, None] * directions[rows])
        met_nan |= bool(np.isnan(values).any())
        return values

    def defined(values: Floats) -> Floats:
        return np.where(np.isnan(values), np.inf, values)

    values = along(np.repeat(np.arange(len(grid)), grid.shape[1]), grid.ravel()).reshape(grid.shape)
    failing = surely = _failing_mass(along, grid, values, spacing, first, mass)
    if met_nan:
        surely = _failing_mass(lambda rows, t: defined(along(rows, t)), grid, defined(values), spacing, first, mass)
    return np.column_stack([failing, failing - surely])


def _run(method: str, margin: Margin, scores: Scores, cov: float, max_calls: int, least: int, nodes: int) -> SampledPf:
    batch = max(1, BATCH_ENTRIES // (margin.dim * nodes))
    cov /= 1.2  # leaves room for the widening below
    tally = accumulate(scores, cov, least, batch, lambda: (max_calls - margin.calls) / (nodes + 25))
    if tally.mean <= 0:
        return no_failure(method, tally.count)
    estimate = tally.estimate(method, cov)
    # Few, skewed scores understate their own scatter. Lines that all agree leave only the error of the roots.
    error = max(tally.error * (1 + math.sqrt(max(tally.variance_of_variance, 0.0))), _ROOT_TOLERANCE * estimate.pf)
    return replace(estimate, pf_error=error)


def line(
    margin: Margin, centres: Floats, alphas: Floats, rng: np.random.Generator, cov: float, max_calls: int
) -> SampledPf:
    """Lines along each design point's direction, each counted only where that design point is the nearest one."""
    shares, spacing = shares_of(centres), 1.0
    reach = np.linalg.norm(centres, axis=1) + 4.5
    nodes = math.ceil(2 * reach.max() / spacing) + 1
    half_squares = np.square(centres).sum(axis=1) / 2

    def scores(count: int) -> Floats:
        chosen = rng.choice(len(shares), size=count, p=shares)
        directions, bases = alphas[chosen], rng.standard_normal((count, margin.dim))
        bases -= np.sum(bases * directions, axis=1, keepdims=True) * directions
        # Being nearer to the chosen point than to another reads lead + t · rate ≥ 0.
        own, closeness, rates = (np.arange(count), chosen), bases @ centres.T - half_squares, directions @ centres.T
        lead, rate = closeness[own][:, None] - closeness, rates[own][:, None] - rates
        with np.errstate(all="ignore"):
            low = np.where(rate > 0, -lead / rate, np.where((rate == 0) & (lead < 0), np.inf, -np.inf)).max(axis=1)
            high = np.where(rate < 0, -lead / rate, np.inf).min(axis=1)

        def mass(rows: Ints, start: Floats, end: Floats) -> Floats:
            start, end = np.maximum(start, low[rows]), np.minimum(end, high[rows])
            return np.maximum(np.where(start > 0, ndtr(-start) - ndtr(-end), ndtr(end) - ndtr(start)), 0.0)

        grid = (np.arange(nodes) - rng.random((count, 1))) * spacing - reach.max()
        return line_scores(margin, bases, directions, grid, spacing, -math.inf, mass) / shares[chosen, None]

    return _run("line", margin, scores, cov, max_calls, 800, nodes)


def directional(margin: Margin, rng: np.random.Generator, cov: float, max_calls: int) -> SampledPf:
    """Rays in uniformly random directions; the squared distance along each is chi-squared."""
    dim, spacing = margin.dim, 0.75
    nearest, farthest = np.sqrt(chdtri(dim, [1 - 1e-16, _LAST_SHELL]))
    nodes = math.ceil((farthest - nearest) / spacing) + 2

    def mass(rows: Ints, start: Floats, end: Floats) -> Floats:
        return chdtrc(dim, start**2) - chdtrc(dim, end**2)

    def scores(count: int) -> Floats:
        directions = rng.standard_normal((count, dim))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        grid = nearest + np.maximum(np.arange(nodes) - rng.random((count, 1)), 0.0) * spacing
        return line_scores(margin, np.zeros_like(directions), directions, grid, spacing, 0.0, mass)

    estimate = _run("directional", margin, scores, cov, max_calls, 500, nodes)
    return replace(estimate, pf_error=estimate.pf_error + _LAST_SHELL)
