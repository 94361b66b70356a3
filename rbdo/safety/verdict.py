"""Putting a design's member indices, audit and further checks together as an assessment."""

import numpy as np
from scipy import special

from rbdo.arrays import Floats
from rbdo.results import Assessment, Check, GroupResult, MemberResult, SystemResult
from rbdo.safety.audit.procedure import Audit
from rbdo.safety.collapse.search import ModeSearch
from rbdo.safety.limits import FurtherLimits
from rbdo.safety.members.indices import MemberIndices
from rbdo.safety.model import SafetyModel

_MOST_MODES = 10


def probability(beta: float) -> float:
    return float(special.ndtr(-beta))


def index(pf: float, hopeless: float = -40.0) -> float | None:
    """None where nothing fails. Where sampling cannot tell Pf from 1, the `hopeless` index says more."""
    if not pf:
        return None
    return float(-special.ndtri(pf)) if pf < 0.999 else min(hopeless, -3.09)


def verdict(search: ModeSearch, audit: Audit, further: FurtherLimits, seed: int) -> Assessment:
    model, genes = search.model, search.genes
    problem, limits = model.problem, model.problem.limits
    design, response = problem.design(genes), model.respond(genes[None])
    members = _members(model, design, model.members.explain(genes, response))
    system = _system(search, audit)
    further_checks, critical_load_factor, further_warnings = further.assess(genes, response)
    omitted = further.omitted.warnings(genes, np.array([each.beta for each in members.values()]), search.lowest)

    checks = []
    if limits.element_beta is not None:
        name = min(members, key=lambda member: members[member].beta)
        worst, target = members[name], limits.element_beta
        checks.append(Check("element", name, worst.pf, probability(target), worst.beta >= target, worst.beta, target))
    if limits.system_beta is not None:
        value, limit = min(audit.pf + 2 * audit.pf_error, 1.0), probability(limits.system_beta)
        beta = index(value, system.beta or -40.0)
        checks.append(Check("system", "collapse", value, limit, value <= limit, beta, limits.system_beta))
    checks += further_checks
    masses = model.statics.chosen(model.statics.group_masses, genes)
    return Assessment(
        problem=problem,
        design=design,
        mass_kg=float(masses.sum()),
        feasible=all(check.passed for check in checks),
        members=members,
        groups=_groups(model, design, members, masses),
        system=system,
        checks=tuple(checks),
        critical_load_factor=critical_load_factor,
        warnings=(*problem.warnings, *audit.warnings, *omitted, *further_warnings),
        seed=seed,
    )


def _members(model: SafetyModel, design: dict[str, str], found: MemberIndices) -> dict[str, MemberResult]:
    frame, pulls, labels = model.problem.frame, found.points.pulls, model.variables.labels
    results = {}
    for number, member in enumerate(frame.members):
        entries = slice(pulls.indptr[number], pulls.indptr[number + 1])
        parts = sorted(zip(pulls.data[entries] ** 2, pulls.indices[entries], strict=True), reverse=True)
        total = sum(part for part, _ in parts)
        group, beta = frame.groups[member.group].name, float(found.points.betas[number])
        results[member.name] = MemberResult(
            beta=beta,
            pf=probability(beta),
            group=group,
            section=design[group],
            position=float(found.positions[number]),
            limit_state="buckling" if found.buckles[number] else "yield",
            importance={labels[column]: float(part / total) for part, column in parts if part > 0},
        )
    return results


def _groups(
    model: SafetyModel, design: dict[str, str], members: dict[str, MemberResult], masses: Floats
) -> dict[str, GroupResult]:
    geometry, names = model.statics.geometry, list(members)
    results = {}
    for number, group in enumerate(model.problem.frame.groups):
        own = np.flatnonzero(geometry.groups == number)
        governing = min((names[member] for member in own), key=lambda name: members[name].beta, default=None)
        beta = None if governing is None else members[governing].beta
        length = float(geometry.lengths[own].sum())
        results[group.name] = GroupResult(design[group.name], governing, beta, len(own), length, float(masses[number]))
    return results


def _system(search: ModeSearch, audit: Audit) -> SystemResult:
    modes = search.describe(audit.modes[:_MOST_MODES], audit.shares[:_MOST_MODES])
    return SystemResult(
        method="mechanisms",
        pf=audit.pf,
        pf_error=audit.pf_error,
        beta=index(audit.pf, search.lowest if modes else -40.0),
        modes=modes,
        importance=search.model.variables.importance(search.points.pulls[audit.modes], audit.shares),
        estimates=audit.estimates,
        limit_analyses=search.analyses,
    )
