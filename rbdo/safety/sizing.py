"""What sets each group's size: the limit that the best of its lighter sections would miss."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rbdo._util.threads import single_blas_thread
from rbdo.arrays import Floats, Ints
from rbdo.results import Assessment, Check
from rbdo.safety.collapse.models import collapse_model
from rbdo.safety.limits import FurtherLimits
from rbdo.safety.model import SafetyModel
from rbdo.safety.shortfalls import member_shortfalls
from rbdo.safety.verdict import index, probability

_MOST_TRIED = 12  # of a group's lighter sections, the heaviest


@dataclass(frozen=True)
class LighterSection:
    """What happens if one group alone takes `section`. `missed` is empty where no limit was seen to fail."""

    section: str
    missed: tuple[Check, ...]


@single_blas_thread
def lighter_sections(result: Assessment) -> dict[str, LighterSection]:
    """For each group that has a lighter choice than the design's. Collapse is estimated, and not audited.

    Raises a `ProblemError` if the design has a section that is not among its group's choices.
    """
    problem = result.problem
    genes, groups = problem.genes(result.design), problem.frame.groups
    model = SafetyModel(problem)
    further, masses = FurtherLimits(model), model.statics.group_masses
    lighter = (masses < model.statics.chosen(masses, genes)[:, None]).sum(axis=1)  # choices go lightest first
    trials = {}
    for group in np.flatnonzero(lighter).tolist():
        tried = np.tile(genes, (min(lighter[group], _MOST_TRIED), 1))
        tried[:, group] = lighter[group] - 1 - np.arange(len(tried))
        trials[group] = tried[_shortfalls(model, further, tried).argmin()]
    missed = {group: _missed(model, further, trial) for group, trial in trials.items()}
    undecided = [group for group in trials if not missed[group]]
    if undecided and (target := problem.limits.system_beta) is not None:
        estimates = _collapse_estimates(model, result, genes, np.array([trials[group] for group in undecided]), target)
        error = 1 + 2 * result.system.pf_error / (result.system.pf or 1)
        for group, pf in zip(undecided, np.minimum(error * estimates, 1.0).tolist(), strict=True):
            if pf > probability(target):
                missed[group] = (Check("system", "collapse", pf, probability(target), False, index(pf), target),)
    return {
        groups[group].name: LighterSection(groups[group].choices[trials[group][group]].name, missed[group])
        for group in trials
    }


def _shortfalls(model: SafetyModel, further: FurtherLimits, designs: Ints) -> Floats:
    """(designs,): how far each is from meeting all limits but that on collapse."""
    response, target = model.respond(designs), model.problem.limits.element_beta
    table = np.zeros((len(designs), designs.shape[1] + 5))
    if target is not None:
        indices = model.members.indices(designs, response, max(target, 0.0) + 1e-3)
        member_shortfalls(indices, model.statics.geometry.groups, target, table)
    if further.code:
        further.code.add_shortfalls(designs, response, table)
    return table[:, : designs.shape[1]].sum(axis=1) + table[:, -1] + further.shortfall(designs, response)


def _missed(model: SafetyModel, further: FurtherLimits, genes: Ints) -> tuple[Check, ...]:
    """The worst check of each limit that fails, collapse aside."""
    response, target = model.respond(genes[None]), model.problem.limits.element_beta
    names, checks = [member.name for member in model.problem.frame.members], []
    if target is not None:
        indices = model.members.indices(genes[None], response, max(target, 0.0) + 1e-3)[0]
        name, beta = names[int(indices.argmin())], float(indices.min())
        checks.append(Check("element", name, probability(beta), probability(target), beta >= target, beta, target))
    if further.code:
        used = further.code.largest(genes[None], response)[0]
        checks.append(Check("utilisation", names[int(used.argmax())], float(used.max()), 1.0, bool(used.max() <= 1)))
        checks += filter(None, [further.code.stability.check(genes, response)] if used.max() <= 1 else [])
    if further.shortfall(genes[None], response)[0]:
        checks += further.assess(genes, response)[0]
    return tuple(check for check in checks if not check.passed)


def _collapse_estimates(model: SafetyModel, result: Assessment, genes: Ints, trials: Ints, target: float) -> Floats:
    """(trials,): the fast estimate of Pf, scaled so that it agrees with the audit at the design itself."""
    collapse = collapse_model(model)
    search = collapse.search(collapse.seeded_pool(), genes, np.random.default_rng(result.seed))
    search.search()
    union = collapse.fast_estimate(search.ranked_pool(), genes, target)
    if union is None:
        return np.zeros(len(trials))
    estimates = special.ndtr(-union.betas(np.vstack([genes, trials])))
    audited = result.system.estimates.get("audit", result.system).pf
    return estimates[1:] * (np.clip(audited / estimates[0], 0.3, 5) if estimates[0] else 1.0)
