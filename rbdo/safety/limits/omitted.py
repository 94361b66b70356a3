"""The checks that a file leaves off, each judged at its own design point. One that would fail gives a warning."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from rbdo.arrays import Floats, Ints
from rbdo.safety.collapse.plastic.model import PlasticCollapse
from rbdo.safety.limits.warnings import listed
from rbdo.safety.model import SafetyModel

USUAL_TARGET = 3.8  # stands in where the file sets no index: EN 1990's for class CC2, over 50 years
_NOTICED = 0.1  # the least fall of an index that already misses its target


class _Omitted(NamedTuple):
    subject: str  # "The file leaves out ..."
    remedy: str
    model: SafetyModel  # with the check on
    switches: int  # how many of [model] it turns on; those change collapse too


class OmittedChecks:
    def __init__(self, model: SafetyModel) -> None:
        self._model, limits = model, model.problem.limits
        stated = [beta for beta in (limits.element_beta, limits.system_beta) if beta is not None] or [USUAL_TARGET]
        self._member_target, self._system_target = stated[0], stated[-1]

    def warnings(self, genes: Ints, member_betas: Floats, lowest_mechanism: float) -> Iterator[str]:
        """`member_betas` and `lowest_mechanism` are the design's indices with the checks that the file has."""
        warned = False
        for check in self._omitted:
            if warned and check.switches > 1:  # both together speak only if neither does alone
                return
            findings = list(self._members(check.model, genes, member_betas))
            if check.switches:
                findings += self._collapse(check.model, genes, lowest_mechanism)
            if findings:
                warned |= check.switches > 0
                found = "; and ".join(findings)
                yield f"The file leaves out {check.subject}. With that checked, {found}. {check.remedy}"

    @cached_property
    def _omitted(self) -> list[_Omitted]:
        problem, found = self._model.problem, []

        def model(*, buckling: bool = problem.limits.member_buckling, **switches: Any) -> SafetyModel:
            changed = copy.copy(problem)
            limits = replace(problem.limits, member_buckling=buckling)
            vars(changed).update(frame=replace(problem.frame, **switches), limits=limits)
            return SafetyModel(changed)

        if not (problem.limits.member_buckling or (problem.limits.code and problem.limits.element_beta is None)):
            remedy = "Set member_buckling = true under [limits]."
            found.append(_Omitted("member buckling", remedy, model(buckling=True), 0))
        switches = [
            ("span_hinges", "span hinges", "span_hinges = false"),
            ("axial_interaction", "the axial force", 'interaction = "bending"'),
        ]
        off = [switch for switch in switches if not getattr(problem.frame, switch[0])]
        for chosen in [[switch] for switch in off] + [off] * (len(off) > 1):
            fields, subjects, lines = zip(*chosen, strict=True)
            remedy = f"Remove {' and '.join(lines)} from [model]."
            found.append(_Omitted(" and ".join(subjects), remedy, model(**dict.fromkeys(fields, True)), len(chosen)))
        return found

    def _members(self, model: SafetyModel, genes: Ints, reported: Floats) -> Iterator[str]:
        target, members = self._member_target, model.problem.frame.members
        betas = model.members.indices(genes[None], model.respond(genes[None]), max(target, 0.0) + _NOTICED)[0]
        worse = [m for m in np.argsort(betas.round(3), kind="stable") if _falls(reported[m], betas[m], target)]
        if worse:
            names = listed([f"{members[member].name} ({_shown(betas[member])})" for member in worse])
            yield f"{'1 member' if len(worse) == 1 else f'{len(worse)} members'} would miss β = {target:.2f}: {names}"

    def _collapse(self, model: SafetyModel, genes: Ints, reported: float) -> Iterator[str]:
        collapse = PlasticCollapse(model)
        search = collapse.search(collapse.seeded_pool(), genes, np.random.default_rng(0))
        search.search_from_loads(max(self._system_target, 2.0))
        if _falls(reported, search.lowest, self._system_target):
            yield f"a collapse mechanism would miss β = {self._system_target:.2f} ({_shown(search.lowest)})"


def _falls(reported: float, checked: float, target: float) -> bool:
    return checked < target and checked < reported - (_NOTICED if reported < target else 0.01)


def _shown(beta: float) -> str:
    return f"β = {beta:.2f}, Pf = {ndtr(-beta):.2g}"
