"""Samplers that score single points: plain, importance, and repeated subset simulation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from rbdo.arrays import Bools, Floats
from rbdo.reliability.limit_states.margin import Margin
from rbdo.reliability.sampling.mixture import Density
from rbdo.reliability.sampling.tally import BATCH_ENTRIES, SampledPf, accumulate, no_failure
from rbdo.reliability.subset import SubsetRun, subset_simulation

SUBSET_FLOOR = 1e-30


def _scores(values: Floats, weights: Floats | float) -> Floats:
    return np.column_stack([~(values > 0) * weights, np.isnan(values) * weights])


def plain(margin: Margin, rng: np.random.Generator, cov: float, max_calls: int) -> SampledPf:
    def scores(count: int) -> Floats:
        return _scores(margin(rng.standard_normal((count, margin.dim))), 1.0)

    cov /= 1 + cov  # leaves room for the widening below
    tally = accumulate(scores, cov, 1000, max(1, BATCH_ENTRIES // margin.dim), lambda: max_calls - margin.calls)
    if not tally.mean:
        return no_failure("plain", tally.count)
    # An error of √k + 1 failures, in place of √k, reaches the exact upper limit when failures are few.
    return replace(tally.estimate("plain", cov), pf_error=tally.error + 1 / tally.count)


def shares_of(centres: Floats) -> Floats:
    """Mostly by first-order probability; the rest evenly, as curvature can make a farther point the weightier one."""
    log_pf = log_ndtr(-np.linalg.norm(centres, axis=1))
    return 0.7 * softmax(log_pf) + 0.3 * softmax(log_pf / 3)


def importance(
    margin: Margin,
    density: Density,
    rng: np.random.Generator,
    cov: float,
    max_calls: int,
    *,
    least: int = 2000,
    log_ceiling: float = math.inf,
) -> SampledPf:
    """Only the part of the failure region where the log weight is at most `log_ceiling` is counted."""

    def scores(count: int) -> Floats:
        points = density.sample(rng, count)
        values, weights = margin(points), np.zeros(count)
        log_weights = density.log_weight(points[~(values > 0)])
        weights[~(values > 0)] = np.where(log_weights <= log_ceiling, np.exp(log_weights), 0.0)
        return _scores(values, weights)

    tally = accumulate(scores, cov, least, max(1, BATCH_ENTRIES // margin.dim), lambda: max_calls - margin.calls)
    if tally.mean:
        return tally.estimate("importance", cov)
    return SampledPf("importance", 1.0, 1.0, is_bound=True, settled=False)  # weighted samples bound nothing


def subset_run(margin: Margin, rng: np.random.Generator, size: int, max_calls: int) -> SubsetRun:
    left = max_calls - margin.calls
    size = max(20, min(size, left // 4, max(100, 8 * BATCH_ENTRIES // margin.dim)))
    return subset_simulation(margin, margin.dim, rng, samples_per_level=size, floor=SUBSET_FLOOR, max_calls=left)


def subset(
    margin: Margin,
    rng: np.random.Generator,
    cov: float,
    max_calls: int,
    *,
    counts: Callable[[Floats], Bools] | None = None,
    besides: float = 0.0,
) -> SampledPf:
    """The mean of independent runs. Their scatter is the error, unless the runs' own errors say more.

    Only failing points for which `counts` holds are counted; the target applies to the sum with `besides`.
    """
    rows: list[tuple[float, float, float]] = []
    size = int(min(max(5 / cov**2, 500), 20_000, max(max_calls - margin.calls, 0) / 60))
    planned, bounds = 10, []
    while True:
        run = subset_run(margin, rng, size, max_calls)
        if run.is_bound:
            bounds.append(run.pf)
            rows.append((0.0, 0.0, 0.0))
        else:
            counted = np.ones(len(run.failing), dtype=bool) if counts is None else counts(run.failing)
            share, undefined = counted.mean(), (counted & np.isnan(run.failing_margins)).mean()
            rows.append((run.pf * share, run.pf_error * share, run.pf * undefined))
        spent = margin.calls + 1.2 * run.calls > max_calls
        if len(bounds) == len(rows) and (spent or len(rows) == 3):
            return SampledPf("subset", max(bounds), max(bounds), is_bound=True, settled=False)
        if len(rows) >= planned or spent:
            pf, error, undefined = _pooled(rows)
            shortfall = (error / (cov * (pf + besides))) ** 2 if pf else 0.0
            if shortfall <= 1 or spent:
                return SampledPf("subset", pf, error, undefined, settled=shortfall <= 1 and len(rows) >= 10)
            planned = math.ceil(len(rows) * min(1.2 * shortfall, 3))


def _pooled(rows: Sequence[tuple[float, float, float]]) -> tuple[float, float, float]:
    estimates, errors, undefined = np.array(rows).T
    count, mean = len(rows), float(estimates.mean())
    scatter = math.hypot(*(estimates - mean)) / math.sqrt(max(count - 3, 1) * count)  # the spread of Student's t
    return mean, max(scatter, math.hypot(*errors) / count), float(undefined.mean())
