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
from rbdo.reliability.sampling.tally import BATCH_ENTRIES, SampledPf
from rbdo.reliability.searches.auto import Exploration, explore
from rbdo.reliability.subset import SubsetRun

MAX_CALLS = 2_000_000
_PILOT = 500  # plain samples that tell whether failure is common
_PILOT_LEVEL = 700  # samples a level of the two exploring subset runs
_COMMON = 0.03  # plain sampling serves from this Pf on
_CONTRADICTION = 3.5  # standard errors by which subset simulation must exceed importance sampling to overrule it
_WORST_SPREAD = 400.0  # the largest relative variance of one sample at which importance sampling is still used


class OutOfCalls(Exception):
    """The search has used its part of the budget."""


def explore_within(margin: Margin, max_calls: float) -> Exploration | None:
    """The design points, or None if finding them would take more calls than allowed."""

    def guarded(u: Floats) -> Floats:
        if margin.calls + len(u) > max_calls:
            raise OutOfCalls
        return margin(u)

    try:
        return explore(Margin(guarded, margin.dim, step=margin.step, parts=margin.parts))
    except OutOfCalls:
        return None


def centres_of(found: Exploration | None, dim: int) -> Floats:
    """Where to sample. With failure at the origin, design points border the safe region, and are of no use."""
    if found is None or found.origin_fails:
        return np.empty((0, dim))
    return np.array([*(point.u for point in found.points), *found.unresolved[:8]]).reshape(-1, dim)


def estimate(margin: Margin, rng: np.random.Generator, *, cov: float = 0.05, max_calls: int = MAX_CALLS) -> SampledPf:
    """Pf by whichever sampler suits the margin. NaN counts as failure, and its part is reported."""
    if _is_common(margin, rng, max_calls):
        return plain(margin, rng, cov, max_calls)
    origin_fails = margin.value(np.zeros(margin.dim)) < 0
    centres = centres_of(None if origin_fails else explore_within(margin, (margin.calls + max_calls) / 2), margin.dim)
    pilots = []
    for _ in range(2):
        allowance = (max_calls - margin.calls) // 4
        pilots.append(subset_run(margin, rng, min(_PILOT_LEVEL, allowance // 6), margin.calls + allowance))
    informative = [pilot for pilot in pilots if not pilot.is_bound]
    if not informative and not len(centres):
        if any(pilot.stalled for pilot in pilots):  # a flat margin leads nowhere; only luck finds its failures
            return plain(margin, rng, cov, max_calls)
        return subset(margin, rng, cov, max_calls)

    density, spread = _best_density(centres, informative)
    if density is None:
        return subset(margin, rng, cov, max_calls)
    rough = float(np.mean([pilot.pf for pilot in informative])) if informative else 0.0
    if spread <= _WORST_SPREAD:
        least = math.ceil(max(1.3 * spread / cov**2, 2000))
        ceiling = min(max_calls, margin.calls + math.ceil(2 * _WORST_SPREAD / cov**2)) if informative else max_calls
        result = importance(margin, density, rng, cov, ceiling, least=least)
        if not informative:
            return _weakest_bound(pilots) if result.is_bound else result
        if not result.is_bound and not _contradicts(informative, result) and result.settled:
            return result
        if max_calls - margin.calls < 10 * informative[0].calls:
            return _higher_estimate(informative, result)
        rough = max(rough, 0.0 if result.is_bound else result.pf)
    if not len(centres):
        return subset(margin, rng, cov, max_calls)
    return _split(margin, density, rough, rng, cov, max_calls)


def _weakest_bound(pilots: Sequence[SubsetRun]) -> SampledPf:
    bound = max(pilot.pf for pilot in pilots)
    return SampledPf("subset", bound, bound, is_bound=True, settled=False)


def _is_common(margin: Margin, rng: np.random.Generator, max_calls: int) -> bool:
    count = max(1, min(_PILOT, (max_calls - margin.calls) // 10, 4 * BATCH_ENTRIES // margin.dim))
    return bool(np.mean(~(margin(rng.standard_normal((count, margin.dim))) > 0)) >= _COMMON)


def _best_density(centres: Floats, pilots: Sequence[SubsetRun]) -> tuple[Density | None, float]:
    """The density with the least relative variance, judged on points that did not shape it."""

    def judged(density: Density, pilot: SubsetRun) -> float:
        return relative_variance(density, pilot.failing, float(np.mean([run.pf for run in pilots])))

    plans: list[tuple[Density | None, float]] = []
    if len(centres):
        plans.append((own := around(centres), max((judged(own, pilot) for pilot in pilots), default=1.0)))
    if len(pilots) == 2:
        for first, second in zip(*(fits(centres, pilot.failing) for pilot in pilots), strict=True):
            plans.append((Blend([first, second], [1, 1]), max(judged(first, pilots[1]), judged(second, pilots[0]))))
    return min(plans, key=lambda plan: plan[1], default=(None, math.inf))


def _contradicts(pilots: Sequence[SubsetRun], result: SampledPf) -> bool:
    """Whether subset simulation, whose error is near lognormal, found clearly more."""
    excess = sum(math.log(pilot.pf / result.pf) for pilot in pilots)
    variance = sum(math.log1p((pilot.pf_error / pilot.pf) ** 2) for pilot in pilots)
    return excess > _CONTRADICTION * math.sqrt(variance + (len(pilots) * result.pf_error / result.pf) ** 2)


def _higher_estimate(pilots: Sequence[SubsetRun], result: SampledPf) -> SampledPf:
    if not result.is_bound and not _contradicts(pilots, result):
        return result
    higher = max(pilots, key=lambda pilot: pilot.pf)
    undefined = higher.pf * float(np.isnan(higher.failing_margins).mean())
    warning = "importance sampling missed failures that subset simulation found, and no calls were left to refine that"
    return SampledPf("subset", higher.pf, higher.pf_error, undefined, settled=False, warnings=(warning,))


def _split(
    margin: Margin, density: Density, rough: float, rng: np.random.Generator, cov: float, max_calls: int
) -> SampledPf:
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
    return SampledPf("importance+subset", pf, error, near.undefined + far.undefined, settled=error <= cov * pf)
