"""The factor on one load, or on all, at which a design just meets its member limit and its system limit.

A factor multiplies the whole variable, mean and standard deviation alike. The self-weight is never scaled.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rbdo.arrays import Bools, Floats, Ints
from rbdo.errors import InputError
from rbdo.problem import Problem
from rbdo.problem.faults import Findings, quoted
from rbdo.results import LoadFactor
from rbdo.safety.audit.importance_sampling import sample
from rbdo.safety.audit.procedure import audit, default_cov
from rbdo.safety.collapse.plastic.mechanism_search import Discovery
from rbdo.safety.collapse.plastic.mechanisms import Margins, margins_at, seeded_pool
from rbdo.safety.margins.marginals import REACH
from rbdo.safety.model import SafetyModel

_STEPS = math.log(2) * np.array([1, 2, 4, 8, 16, 24])  # ln(factor) is sought within the last of these of 0
_NEAR = 0.1  # in ln Pf: a correction this small is left to the pool
_MOST_ROUNDS = 16


@dataclass(frozen=True)
class _Edge:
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
    edges = {}
    if (target := problem.limits.element_beta) is not None:
        edges["element"] = _upper_edge(lambda factor: _least_index(_scaled(problem, chosen, factor), genes) - target)
    if problem.limits.system_beta is not None:
        edges["system"] = _system_edge(problem, genes, chosen, problem.limits.system_beta, seed)
    found = {kind: edge.factor for kind, edge in edges.items() if edge.why_not is None}
    subject = "the loads" if load is None else f"load {quoted(load)}"
    notes = tuple(edge.why_not.format(load=subject, kind=kind) for kind, edge in edges.items() if edge.why_not)
    return LoadFactor(load, found.get("element"), found.get("system"), notes)


def _scaled(problem: Problem, chosen: Bools, factor: float) -> SafetyModel:
    """The variables are scaled, not their patterns, so that mechanisms carry over from one factor to the next."""
    loads = tuple(
        load.with_moments(factor * load.mean, factor * load.std) if scale else load
        for load, scale in zip(problem.uncertainty.loads, chosen, strict=True)
    )
    scaled = copy.copy(problem)
    vars(scaled)["uncertainty"] = replace(problem.uncertainty, loads=loads)
    return SafetyModel(scaled)


def _least_index(model: SafetyModel, genes: Ints) -> float:
    return float(model.members.indices(genes[None], model.respond(genes[None])).min())


def _system_edge(problem: Problem, genes: Ints, chosen: Bools, beta: float, seed: int) -> _Edge:
    """Solve on the pool's summed probability, which sampling calibrates at each answer in turn."""
    model, rng = SafetyModel(problem), np.random.default_rng(seed)
    log_limit, cov = float(special.log_ndtr(-beta)), default_cov(len(problem.frame.members))
    last_cov = cov / (6 if cov <= 0.03 else 3)  # an assessment next to its limit samples finely too
    samples: list[tuple[float, float]] = []  # a factor, and ln Pf there

    def calibrated_edge(margins: Margins) -> _Edge:
        def risk(factor: float) -> float:
            work = margins.work * np.where(chosen, factor, 1.0)
            return _risk(model.variables.design_points(margins.capacities, work, margins.constant).betas)

        # The sum grows with the pool, so it is taken afresh at the earlier factors too.
        allowed = _risk_at(log_limit, [(risk(factor), log_pf) for factor, log_pf in samples])
        return _upper_edge(lambda factor: allowed - risk(factor))

    pool, edge, near = seeded_pool(model), _Edge(1.0), False
    for turn in range(_MOST_ROUNDS):
        discovery = Discovery(_scaled(problem, chosen, edge.factor), pool, genes, rng)
        miss = math.inf
        if not near:  # an audit searches by itself
            discovery.search()
        if turn and min(beta, 0) - 1 < discovery.lowest < REACH and discovery.can_fail:
            pf = (audit(discovery, last_cov, None) if near else sample(discovery, cov, None)).pf
            if pf > 0:
                samples.append((edge.factor, math.log(pf)))
                miss = abs(math.log(pf) - log_limit)
        pool, before = discovery.pool, edge
        edge = calibrated_edge(margins_at(model, pool.mechanisms, genes))
        if turn and edge.why_not and edge.why_not == before.why_not:
            return edge
        # Where Pf leaps from 0 to 1, as with no random variable, the pool's own edge is the answer.
        leaps = turn and not samples and math.isclose(edge.factor, before.factor, rel_tol=1e-6)
        if not edge.why_not and (leaps or (near and miss < _NEAR)):
            return edge
        near = miss < 2 * _NEAR
    return _Edge(edge.factor, _UNSETTLED)


def _risk_at(log_pf: float, samples: list[tuple[float, float]]) -> float:
    """From pairs (risk, ln Pf): a line through the last, and the latest other that is far enough for a slope."""
    if not samples:
        return log_pf
    risk, known = samples[-1]
    slopes = [(known - other) / (risk - at) for at, other in samples if abs(risk - at) > 0.5]
    return risk + (log_pf - known) / (min(max(slopes[-1], 0.1), 2.0) if slopes else 1.0)


def _risk(betas: Floats) -> float:
    """ln of the summed probabilities. That levels off where a mechanism is likely, so there its index takes over."""
    betas = np.append(betas, 2 * REACH)
    if betas.min() < 0:
        return math.log(len(betas)) - float(betas.min())
    return float(special.logsumexp(special.log_ndtr(-betas)))


def _upper_edge(room: Callable[[float], float]) -> _Edge:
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
            return _Edge(math.exp(max(seen, key=at)), _NEVER_MET)
    if all(at(log) >= 0 for log in (0.0, *_STEPS) if log > highest_met()) and max(seen) == highest_met():
        return _Edge(math.exp(_STEPS[-1]), _NEVER_BROKEN)
    met = highest_met()
    brentq(at, met, min(log for log in seen if log > met), xtol=1e-8, disp=False)
    return _Edge(math.exp(highest_met()))
