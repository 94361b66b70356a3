"""Choosing a sampler, and checking it with one that shares none of its assumptions.

Importance sampling cannot see a failure region that the search for design points missed, and its error bar does not
show it. Subset simulation needs no design points, so its failing points are used to test the sampling density.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.limit_states.margin import Margin
from rbdo.reliability.sampling.fitted import Blend, around, fits, relative_variance
from rbdo.reliability.sampling.mixture import Density
from rbdo.reliability.sampling.points import importance, plain, subset, subset_run
from rbdo.reliability.sampling.tally import BATCH_ENTRIES, Estimate
from rbdo.reliability.searches.auto import Exploration, explore
from rbdo.reliability.subset import SubsetRun

MAX_CALLS = 2_000_000
_PILOT = 500
_SCOUT_SIZE = 700  # samples a level of the two exploring subset runs
_COMMON = 0.03  # plain sampling serves from this Pf on
_WORST_SPREAD = 400.0  # the largest relative variance of one sample at which importance sampling is still used


class OutOfCalls(Exception):
    """The search has used its part of the budget."""


def explore_within(margin: Margin, max_calls: float) -> Exploration | None:
    """The design points, or None if finding them would take more calls than allowed."""

    def guarded(u: Floats) -> Floats:
        if margin.calls + len(u) > max_calls:
            raise OutOfCalls
        return margin(u)

    limited = Margin(guarded, margin.dim, step=margin.step)
    limited.parts = margin.parts
    try:
        return explore(limited)
    except OutOfCalls:
        return None


def centres_of(found: Exploration | None, dim: int) -> Floats:
    """Where to sample. With failure at the origin, design points border the safe region, and are of no use."""
    if found is None or found.origin_fails:
        return np.empty((0, dim))
    return np.array([*(point.u for point in found.points), *found.leads[:8]]).reshape(-1, dim)


def estimate(margin: Margin, rng: np.random.Generator, *, cov: float = 0.05, max_calls: int = MAX_CALLS) -> Estimate:
    """Pf by whichever sampler suits the margin. NaN counts as failure, and its part is reported."""
    if _is_common(margin, rng, max_calls):
        return plain(margin, rng, cov, max_calls)
    origin_fails = margin.value(np.zeros(margin.dim)) < 0
    centres = centres_of(None if origin_fails else explore_within(margin, (margin.calls + max_calls) / 2), margin.dim)
    scouts = []
    for _ in range(2):
        allowance = (max_calls - margin.calls) // 4
        scouts.append(subset_run(margin, rng, min(_SCOUT_SIZE, allowance // 6), margin.calls + allowance))
    seeing = [scout for scout in scouts if not scout.is_bound]
    if not seeing and not len(centres):
        if any(scout.stalled for scout in scouts):  # a flat margin leads nowhere; only luck finds its failures
            return plain(margin, rng, cov, max_calls)
        return subset(margin, rng, cov, max_calls)

    density, spread = _best_density(centres, seeing)
    if density is None:
        return subset(margin, rng, cov, max_calls)
    rough = float(np.mean([scout.pf for scout in seeing])) if seeing else 0.0
    if spread <= _WORST_SPREAD:
        least = math.ceil(max(1.3 * spread / cov**2, 2000))
        ceiling = min(max_calls, margin.calls + math.ceil(2 * _WORST_SPREAD / cov**2)) if seeing else max_calls
        result = importance(margin, density, rng, cov, ceiling, least=least)
        if not seeing:
            return _weakest_bound(scouts) if result.is_bound else result
        if not result.is_bound and not _contradicts(seeing, result) and result.settled:
            return result
        if max_calls - margin.calls < 10 * seeing[0].calls:
            return _by_the_higher(seeing, result)
        rough = max(rough, 0.0 if result.is_bound else result.pf)
    if not len(centres):
        return subset(margin, rng, cov, max_calls)
    return _split(margin, density, rough, rng, cov, max_calls)


def _weakest_bound(scouts: Sequence[SubsetRun]) -> Estimate:
    bound = max(scout.pf for scout in scouts)
    return Estimate("subset", bound, bound, is_bound=True, settled=False)


def _is_common(margin: Margin, rng: np.random.Generator, max_calls: int) -> bool:
    count = max(1, min(_PILOT, (max_calls - margin.calls) // 10, 4 * BATCH_ENTRIES // margin.dim))
    return bool(np.mean(~(margin(rng.standard_normal((count, margin.dim))) > 0)) >= _COMMON)


def _best_density(centres: Floats, scouts: Sequence[SubsetRun]) -> tuple[Density | None, float]:
    """The density with the least relative variance, judged on points that did not shape it."""

    def judged(density: Density, scout: SubsetRun) -> float:
        return relative_variance(density, scout.failing, float(np.mean([run.pf for run in scouts])))

    plans: list[tuple[Density | None, float]] = []
    if len(centres):
        plans.append((own := around(centres), max((judged(own, scout) for scout in scouts), default=1.0)))
    if len(scouts) == 2:
        for first, second in zip(*(fits(centres, scout.failing) for scout in scouts), strict=True):
            plans.append((Blend([first, second], [1, 1]), max(judged(first, scouts[1]), judged(second, scouts[0]))))
    return min(plans, key=lambda plan: plan[1], default=(None, math.inf))


def _contradicts(scouts: Sequence[SubsetRun], result: Estimate) -> bool:
    """Whether subset simulation, whose error is near lognormal, found clearly more."""
    excess = sum(math.log(scout.pf / result.pf) for scout in scouts)
    variance = sum(math.log1p((scout.pf_error / scout.pf) ** 2) for scout in scouts)
    return excess > 3.5 * math.sqrt(variance + (len(scouts) * result.pf_error / result.pf) ** 2)


def _by_the_higher(scouts: Sequence[SubsetRun], result: Estimate) -> Estimate:
    if not result.is_bound and not _contradicts(scouts, result):
        return result
    higher = max(scouts, key=lambda scout: scout.pf)
    undefined = higher.pf * float(np.isnan(higher.failing_margins).mean())
    warning = "importance sampling missed failures that subset simulation found, and no calls were left to refine that"
    return Estimate("subset", higher.pf, higher.pf_error, undefined, settled=False, warnings=(warning,))


def _split(
    margin: Margin, density: Density, rough: float, rng: np.random.Generator, cov: float, max_calls: int
) -> Estimate:
    """Importance sampling where its weights are small, and subset simulation for the rest of the failure region."""
    log_ceiling = math.log(30 * rough)
    allowance = min((max_calls - margin.calls) // 4, math.ceil(60 / cov**2))
    near = importance(margin, density, rng, cov / 2, margin.calls + allowance, log_ceiling=log_ceiling)
    if near.is_bound:
        return subset(margin, rng, cov, max_calls)
    far = subset(
        margin, rng, 0.85 * cov, max_calls, counts=lambda u: density.log_weight(u) > log_ceiling, besides=near.pf
    )
    if far.is_bound:
        return replace(near, pf_error=math.hypot(near.pf_error, rough), settled=False)
    pf, error = near.pf + far.pf, math.hypot(near.pf_error, far.pf_error)
    return Estimate("importance+subset", pf, error, near.undefined + far.undefined, settled=error <= cov * pf)
