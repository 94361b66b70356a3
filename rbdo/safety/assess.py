"""Assessing one design."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rbdo._util.options import named, number, optional, whole
from rbdo._util.threads import single_blas_thread
from rbdo.errors import InputError
from rbdo.problem import Problem
from rbdo.problem.problem import with_collapse
from rbdo.results import Assessment, Estimate
from rbdo.safety.audit.precision import precision_of
from rbdo.safety.audit.procedure import audit
from rbdo.safety.collapse.models import collapse_model
from rbdo.safety.collapse.pnet import pnet
from rbdo.safety.collapse.search import ModeSearch
from rbdo.safety.limits import FurtherLimits
from rbdo.safety.model import SafetyModel
from rbdo.safety.options import RHO0, SYSTEMS, check_method
from rbdo.safety.second_order import with_second_order
from rbdo.safety.verdict import HOPELESS, index, probability, verdict

_SUBSET_COV = 0.1  # subset simulation is too slow for the audit's own precision
_MODES_FOR_PATHS = 2000  # the likeliest known mechanisms, which give the search for paths its first bound
_NOTABLY_LOWER = 0.8  # an unsampled estimate below this share of the audit's gets a warning


@single_blas_thread
def assess(
    problem: Problem,
    design: Mapping[str, str] | None = None,
    *,
    system: str = "mechanisms",
    seed: int = 0,
    cov: float | None = None,
    gamma: float | None = None,
    max_nodes: int | None = None,
    max_seconds: float | None = None,
    rho0: float = RHO0,
    load_factor: str | bool = False,
    collapse: str | None = None,
) -> Assessment:
    """Find a design's mass, member indices and probability of collapse, and check them against the problem's limits.

    `design` maps groups to sections; fixed groups may be left out. `system` picks the figure given as `system.pf`:
    "mechanisms" (the audit), "paths" (pruned at 10^−`gamma`, within `max_nodes` and `max_seconds`), "pnet" (with
    `rho0`) or "subset". The audit always runs, and decides whether the design is feasible. `cov` is the relative
    standard error to sample to. `load_factor`, a load's name or True for all loads, also finds the factors on it at
    which the design just meets its limits.
    `collapse`, "plastic" or "advanced", stands in for the problem's `model.collapse`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a Problem, as rbdo.load gives, not {type(problem).__name__}")
    system = named("system", system, SYSTEMS)
    seed, max_nodes = optional(whole, "seed", seed, 0), optional(whole, "max_nodes", max_nodes, 1)
    optional(number, "cov", cov, 0.001, 0.5)
    optional(number, "gamma", gamma, 0, 30)
    optional(number, "max_seconds", None if max_seconds == np.inf else max_seconds, 0)
    optional(number, "rho0", rho0, 0, 1)

    problem = with_collapse(problem, collapse)
    check_method(system, problem)
    fixed = problem.with_design(design)
    model, genes = SafetyModel(fixed), np.zeros(len(fixed.frame.groups), dtype=np.int64)
    factors = None
    if load_factor is not False:
        from rbdo.safety.load_factor import load_factors

        factors = load_factors(fixed, genes, None if load_factor is True else load_factor, seed=seed)

    judge = collapse_model(model)
    search = judge.search(judge.seeded_pool(), genes, np.random.default_rng(seed))
    limit = None if fixed.limits.system_beta is None else probability(fixed.limits.system_beta)
    subset_cov = (cov or _SUBSET_COV) if system == "subset" else None
    audited = audit(search, cov or precision_of(judge).cov, limit, subset_cov=subset_cov)
    result = with_second_order(verdict(search, audited, FurtherLimits(model), seed))
    budget = {"gamma": gamma, "max_nodes": max_nodes, "max_seconds": max_seconds}
    given = {"cov": cov, **budget, "rho0": rho0 if system == "pnet" else None}
    options = {key: value for key, value in given.items() if value is not None}
    warnings = result.warnings + (factors.notes if factors else ())
    result = replace(result, problem=problem, load_factor=factors, warnings=warnings, options=options)

    if system == "pnet" and search.can_fail:
        points = search.points.take(search.counted())
        result = _by_method(result, system, Estimate(pnet(points.betas, points.alphas, rho0)))
    elif system == "subset" and "subset" in audited.estimates:
        result = _by_method(result, system, audited.estimates["subset"])
    elif system == "paths":
        result = _by_paths(result, search.of_frame, budget)
    elif system != "mechanisms" and audited.pf < 1:
        warning = f"The method '{system}' found no collapse, so the system Pf is the audit's."
        result = replace(result, warnings=(*result.warnings, warning))
    return result


def _by_method(result: Assessment, method: str, estimate: Estimate) -> Assessment:
    """`result` with the system Pf of another method in place of the audit's. Its checks stay as they are."""
    audited, warnings = result.system, result.warnings
    if estimate.pf_error is None and estimate.pf < min(_NOTABLY_LOWER * audited.pf, audited.pf - 3 * audited.pf_error):
        warnings += (
            f"The system Pf by {method}, {estimate.pf:.2e}, is below the audit's, {audited.pf:.2e}, which counts.",
        )
    system = replace(
        audited,
        method=method,
        pf=estimate.pf,
        pf_error=estimate.pf_error or 0.0,
        beta=index(estimate.pf, audited.beta or HOPELESS),
        estimates={**audited.estimates, method: estimate},
    )
    return replace(result, system=system, warnings=warnings)


def _by_paths(result: Assessment, search: ModeSearch, budget: Mapping[str, Any]) -> Assessment:
    from rbdo.safety.collapse.plastic.paths import failure_paths

    known = search.pool.modes.take(search.leading(_MODES_FOR_PATHS))
    found = failure_paths(search.model, search.genes, known=known, **budget)
    result = _by_method(result, "paths", Estimate(found.pf))
    system = replace(result.system, lower=found.lower, upper=found.upper, paths=found.paths)
    return replace(result, system=system, warnings=(*result.warnings, *found.warnings))
