"""The factor on one load, or on all, at which a design just meets its member limit and its system limit.

A factor multiplies the whole variable, mean and standard deviation alike, and its companion too.
The self-weight is never scaled.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from rbdo.arrays import Bools, Floats, Ints
from rbdo.errors import InputError
from rbdo.problem import Problem
from rbdo.problem.faults import Findings, quoted
from rbdo.results import LoadFactor
from rbdo.safety.audit.importance_sampling import sample
from rbdo.safety.audit.precision import precision_of
from rbdo.safety.audit.procedure import audit
from rbdo.safety.collapse.models import collapse_model
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.marginals import REACH
from rbdo.safety.model import SafetyModel

_STEPS = math.log(2) * np.array([1, 2, 4, 8, 16, 24])  # ln(factor) is sought within the last of these of 0
_NEAR = 0.1  # in ln Pf: a correction this small is left to the pool
_MOST_ROUNDS = 16


@dataclass(frozen=True)
class _Factor:
    """Where a limit is just met. If that is nowhere, `why_not` says so, and `factor` is the nearest miss."""

    factor: float
    why_not: str | None = None


_NEVER_MET = "No factor on {load} meets the {kind} limit."
_NEVER_BROKEN = "No factor on {load}, up to ten million, breaks the {kind} limit."
_UNSETTLED = "The search for the factor on {load} at the {kind} limit did not settle."


def check_load(problem: Problem, load: str | None) -> str | None:
    """The load's name as the problem spells it, or an `InputError` if there is no factor to find."""
    names = [pattern.name for pattern in problem.frame.patterns]
    if problem.limits.element_beta is None and problem.limits.system_beta is None:
        raise InputError("a load factor needs a limit to meet: give element_pf or system_pf under [limits]")
    if not names:
        raise InputError("a load factor needs a load to scale, and the problem has none but its self-weight")
    if load is None:
        return None
    findings = Findings()
    name = findings.find("load", load, names, ("load_factor",))
    findings.raise_faults()
    return name


def load_factors(problem: Problem, genes: Ints, load: str | None, *, seed: int) -> LoadFactor:
    """The largest factors on `load` (None is all loads) that meet the element limit and the system limit."""
    load = check_load(problem, load)
    chosen = np.array([load in (None, pattern.name) for pattern in problem.frame.patterns])
    factors = {}
    if (target := problem.limits.element_beta) is not None:
        factors["element"] = _largest_factor(
            lambda factor: _least_index(_scaled(problem, chosen, factor), genes) - target
        )
    if problem.limits.system_beta is not None:
        factors["system"] = _system_factor(problem, genes, chosen, problem.limits.system_beta, seed)
    found = {kind: answer.factor for kind, answer in factors.items() if answer.why_not is None}
    subject = "the loads" if load is None else f"load {quoted(load)}"
    notes = tuple(answer.why_not.format(load=subject, kind=kind) for kind, answer in factors.items() if answer.why_not)
    return LoadFactor(load, found.get("element"), found.get("system"), notes)


def _scaled(problem: Problem, chosen: Bools, factor: float) -> SafetyModel:
    """The variables are scaled, not their patterns, so that failure modes carry over from one factor to the next."""

    def times(loads: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            load.with_moments(factor * load.mean, factor * load.std) if scale and load else load
            for load, scale in zip(loads, chosen, strict=False)
        )

    scaled, given = copy.copy(problem), problem.uncertainty
    vars(scaled)["uncertainty"] = replace(given, loads=times(given.loads), companions=times(given.companions))
    return SafetyModel(scaled)


def _least_index(model: SafetyModel, genes: Ints) -> float:
    return float(model.members.indices(genes[None], model.respond(genes[None])).min())


def _system_factor(problem: Problem, genes: Ints, chosen: Bools, beta: float, seed: int) -> _Factor:
    """Solve on the pool's summed probability, which sampling calibrates at each answer in turn."""
    model, rng = SafetyModel(problem), np.random.default_rng(seed)
    collapse = collapse_model(model)
    log_limit, precision = float(special.log_ndtr(-beta)), precision_of(collapse)
    cov = precision.cov
    last_cov = max(precision.finest, cov / (6 if cov <= 0.03 else 3))  # as an assessment next to its limit samples
    samples: list[tuple[float, float]] = []  # a factor, and ln Pf there

    def calibrated(margins: LinearMargins) -> _Factor:
        unscaled = replace(margins, variables=model.variables)

        def log_sum(factor: float) -> float:
            return _log_sum(unscaled.with_loads_times(np.where(chosen, factor, 1.0)).design_points().betas)

        # The sum grows with the pool, so it is taken afresh at the earlier factors too.
        allowed = _log_sum_at(log_limit, [(log_sum(factor), log_pf) for factor, log_pf in samples])
        return _largest_factor(lambda factor: allowed - log_sum(factor))

    pool, answer, near = collapse.seeded_pool(), _Factor(1.0), False
    for turn in range(_MOST_ROUNDS):
        search = collapse_model(_scaled(problem, chosen, answer.factor)).search(pool, genes, rng)
        miss = math.inf
        if not near:  # an audit searches by itself
            search.search()
        if turn and min(beta, 0) - 1 < search.lowest < REACH and search.can_fail:
            pf = (audit(search, last_cov, None) if near else sample(search, cov, None)).pf
            if pf > 0:
                samples.append((answer.factor, math.log(pf)))
                miss = abs(math.log(pf) - log_limit)
        pool, before = search.pool, answer
        answer = calibrated(search.margins)
        if turn and answer.why_not and answer.why_not == before.why_not:
            return answer
        # Where Pf leaps from 0 to 1, as with no random variable, the pool alone gives the answer.
        leaps = turn and not samples and math.isclose(answer.factor, before.factor, rel_tol=1e-6)
        if not answer.why_not and (leaps or (near and miss < _NEAR)):
            return answer
        near = miss < 2 * _NEAR
    return _Factor(answer.factor, _UNSETTLED)


def _log_sum_at(log_pf: float, samples: list[tuple[float, float]]) -> float:
    """From pairs (log_sum, ln Pf): a line through the last, and the latest other that is far enough for a slope."""
    if not samples:
        return log_pf
    log_sum, known = samples[-1]
    slopes = [(known - other) / (log_sum - at) for at, other in samples if abs(log_sum - at) > 0.5]
    return log_sum + (log_pf - known) / (min(max(slopes[-1], 0.1), 2.0) if slopes else 1.0)


def _log_sum(betas: Floats) -> float:
    """ln of the summed probabilities. That levels off where a mode is likely, so there its index takes over."""
    betas = np.append(betas, 2 * REACH)
    if betas.min() < 0:
        return math.log(len(betas)) - float(betas.min())
    return float(special.logsumexp(special.log_ndtr(-betas)))


def _largest_factor(room: Callable[[float], float]) -> _Factor:
    """The largest factor with room ≥ 0. Those factors form one interval, which need not reach 0: a load may help."""
    from scipy.optimize import brentq, minimize_scalar

    seen: dict[float, float] = {}

    def at(log: float) -> float:
        if log not in seen:
            seen[log] = room(math.exp(log))
        return seen[log]

    def highest_met() -> float:
        return max(log for log, value in seen.items() if value >= 0)

    if not any(at(log) >= 0 for log in (0.0, *-_STEPS, *_STEPS)):
        best = max(seen, key=at)
        bounds = (
            max((log for log in seen if log < best), default=best),
            min((log for log in seen if log > best), default=best),
        )
        minimize_scalar(lambda log: -at(log), bounds=bounds, method="bounded", options={"xatol": 1e-3})
        if max(seen.values()) < 0:
            return _Factor(math.exp(max(seen, key=at)), _NEVER_MET)
    if all(at(log) >= 0 for log in (0.0, *_STEPS) if log > highest_met()) and max(seen) == highest_met():
        return _Factor(math.exp(_STEPS[-1]), _NEVER_BROKEN)
    met = highest_met()
    brentq(at, met, min(log for log in seen if log > met), xtol=1e-8, disp=False)
    return _Factor(math.exp(highest_met()))
