"""The audit: the probability of collapse that we report and believe."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.results import Estimate
from rbdo.safety.audit.importance_sampling import Sampled, sample, with_late_finds
from rbdo.safety.audit.subset_check import Opinion, disagree, ordered_ahead, second_opinion
from rbdo.safety.collapse.plastic.mechanism_search import Discovery
from rbdo.safety.collapse.plastic.mechanisms import loaded
from rbdo.safety.margins.marginals import REACH

_NEWS = 0.1  # of the pool's summed probability: if the second opinion finds this much, the audit samples again
_SHALLOWEST, _DEEPEST = 1e-9, 1e-16  # how far down a second opinion that sees no collapse goes
_MOST_OPINIONS = 4


@dataclass(frozen=True)
class Audit:
    """`pf` is the figure to go by: the sampled one, unless the second opinion is clearly higher."""

    pf: float
    pf_error: float
    estimates: dict[str, Estimate] = field(default_factory=dict)
    mechanisms: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # in the pool, lowest β first
    shares: Floats = field(default_factory=lambda: np.zeros(0))
    warnings: tuple[str, ...] = ()


def default_cov(members: int) -> float:
    return 0.03 if members <= 200 else 0.05


def audit(
    discovery: Discovery, cov: float, limit: float | None, *, hasty: bool = False, subset_cov: float | None = None
) -> Audit:
    """Search, sample, and ask for a second opinion: a cheap one, or one with the relative error `subset_cov`.

    A `hasty` audit ends as soon as it can refuse the design. It never passes one on less evidence.
    """
    model = discovery.model
    model.check_conditioning(discovery.genes)
    samples = max(3 * model.batch // 2, 80) if subset_cov is None else max(8 * model.batch, 400)
    floor = max(min(_SHALLOWEST, (limit or 1.0) / 100), _DEEPEST)
    rng = discovery.rng.spawn(1)[0]  # a stream of its own, so that it makes no difference when the opinion runs
    ask = partial(second_opinion, genes=discovery.genes, rng=rng, floor=floor, cov=subset_cov or np.inf)

    def estimate() -> Sampled:
        if discovery.can_fail:
            return sample(discovery, cov, limit, hasty=hasty)
        return Sampled(0.0, 0.0, discovery.leading(0), np.zeros(0), len(discovery.pool))

    with ordered_ahead(model, partial(ask, samples=samples)) as first_opinion:
        discovery.search()
        if not model.variables.dim or not loaded(discovery.pool.mechanisms).any() or discovery.lowest < -REACH:
            certain = _collapses_at_medians(discovery)
            return Audit(float(certain), 0.0, {}, discovery.leading(int(certain)), np.ones(int(certain)))
        sampled = estimate()
        if hasty and limit is not None and sampled.pf + 2 * sampled.pf_error > limit:
            return _conclude(discovery, sampled, None, cov)
        opinion = first_opinion()
    for count in range(1, _MOST_OPINIONS + 1):
        before = sampled
        if discovery.descend(discovery.unknown(opinion.points)) > _NEWS:
            discovery.search()
            sampled = estimate()
        # A short run is now and then far off by chance, and meets only some of the mechanisms that a pool lacks.
        risen = sampled.pf - before.pf > 2 * math.hypot(sampled.pf_error, before.pf_error)
        doubtful = count == 1 and disagree(opinion, Estimate(sampled.pf, sampled.pf_error))
        if subset_cov is not None or count == _MOST_OPINIONS or not (risen or doubtful):
            break
        opinion = ask(model, samples=5 * samples)
    return _conclude(discovery, sampled, opinion, cov)


def _collapses_at_medians(discovery: Discovery) -> bool:
    variables = discovery.model.variables
    loads, strengths = variables.physical(np.zeros((1, variables.dim)))
    return bool(discovery.model.analysis.collapses(discovery.genes, loads, strengths)[0])


def _conclude(discovery: Discovery, sampled: Sampled, opinion: Opinion | None, cov: float) -> Audit:
    ran_out = sampled.pf_error > 1.001 * cov * sampled.pf
    if discovery.can_fail:
        sampled = with_late_finds(discovery, sampled)
    believed = Estimate(sampled.pf, sampled.pf_error)
    estimates, warnings = {"audit": believed}, []
    if opinion is not None:
        if not opinion.is_bound:
            estimates["subset"] = Estimate(opinion.pf, opinion.pf_error)
        if disagree(opinion, believed):
            said = f"below {opinion.pf:.2e}" if opinion.is_bound else f"{opinion.pf:.2e} ± {opinion.pf_error:.1e}"
            warnings.append(
                f"Two estimates of the system Pf disagree: importance sampling gives {sampled.pf:.2e} ± "
                f"{sampled.pf_error:.1e}, and subset simulation {said}. The higher one counts."
            )
            believed = max(estimates.values(), key=lambda estimate: estimate.pf)
        if ran_out:
            reached = sampled.pf_error / sampled.pf if sampled.pf else 1.0
            warnings.append(f"The audit's samples ran out at a standard error of {reached:.1%}, short of {cov:.1%}.")
    exhausted = float(sampled.shares[~loaded(discovery.pool.mechanisms)[sampled.mechanisms]].sum())
    if exhausted > 0.1:
        warnings.append(
            f"{exhausted:.0%} of the system Pf is the chance that a yield stress is zero or less, which no section can "
            "mend. A lognormal fy has no such tail."
        )
    return Audit(believed.pf, believed.pf_error or 0.0, estimates, sampled.mechanisms, sampled.shares, tuple(warnings))
