"""A warning for loads that relieve the frame, although they may be absent when the others peak."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rbdo.arrays import Bools, Floats
from rbdo.problem import Problem
from rbdo.problem.faults import listed as quoted_names
from rbdo.reliability.variables.distributions import distribution
from rbdo.safety.collapse.search import ModeSearch
from rbdo.safety.limits.omitted import USUAL_TARGET
from rbdo.safety.limits.warnings import listed
from rbdo.safety.model import SafetyModel

_STEADY_COV = 0.15  # a load that scatters more is no permanent one
_OF_MAXIMA = ("gumbel", "frechet")
_MATTERS = 0.2  # how far below both its target and its reported value an index must fall: about twice the Pf
_MOST_SETS = 12  # of loads, taken away together


def unmarked_loads(problem: Problem) -> Bools:
    """The loads that look like maxima over time, and that the file takes to be always there."""
    given = problem.uncertainty
    kinds = given.actions or (None,) * len(given.loads)
    scattered = [load.name in _OF_MAXIMA or load.std > _STEADY_COV * abs(load.mean) for load in given.loads]
    suspect = [
        wide and bool(load.mean) and not kind for wide, load, kind in zip(scattered, given.loads, kinds, strict=True)
    ]
    return np.array(suspect, dtype=bool) & ~problem.situations.varying


class Relief:
    def __init__(self, model: SafetyModel) -> None:
        self._model, limits = model, model.problem.limits
        stated = [beta for beta in (limits.element_beta, limits.system_beta) if beta is not None] or [USUAL_TARGET]
        self._member_target, self._system_target = stated[0], stated[-1]
        self._suspects = unmarked_loads(model.problem)
        self._signs = np.sign([load.mean for load in model.problem.uncertainty.loads])
        self._without: dict[bytes, SafetyModel] = {}

    def warnings(self, search: ModeSearch) -> Iterator[str]:
        """For the design that `search` is at."""
        if not self._suspects.any():
            return
        absent, findings = np.zeros_like(self._suspects), list[str]()
        for loads, finding in (*self._members(search), *self._collapse(search)):
            absent, findings = absent | loads, [*findings, finding]
        if findings:
            names = [self._model.problem.frame.patterns[load].name for load in np.flatnonzero(absent)]
            subject = (
                f"Load {quoted_names(names)} relieves" if len(names) == 1 else f"Loads {quoted_names(names)} relieve"
            )
            yield (
                f"{subject} the frame, since the file takes loads to act together at their maxima. Without that "
                f"relief, {'; and '.join(findings)}. Give each load that varies in time a kind or a companion."
            )

    def _members(self, search: ModeSearch) -> Iterator[tuple[Bools, str]]:
        model, genes, target = self._model, search.genes[None], self._member_target
        points = model.members.explain(search.genes, model.respond(genes)).points
        # The loads that relieve each member at its design point, weakest member first; and then each load alone.
        helping = (points.pulls[:, : len(self._signs)].toarray() * self._signs < -1e-9) & self._suspects
        sets = [*helping[np.argsort(points.betas, kind="stable")], *np.diag(self._suspects)]
        distinct = list({loads.tobytes(): loads for loads in sets if loads.any()}.values())
        singles = [loads for loads in distinct if loads.sum() == 1]
        tried = singles + [loads for loads in distinct if loads.sum() > 1][:_MOST_SETS]
        others = [self._model_without(loads) for loads in tried]
        betas = np.array([other.members.indices(genes, other.respond(genes), max(target, 0.1))[0] for other in others])
        least = betas.min(axis=0)
        fallen = [
            member
            for member in np.argsort(least.round(3), kind="stable")
            if _falls(points.betas, least, target)[member]
        ]
        if fallen:
            names = listed(
                [f"{model.problem.frame.members[member].name} (β = {least[member]:.2f})" for member in fallen]
            )
            count = "1 member" if len(fallen) == 1 else f"{len(fallen)} members"
            yield (
                np.any(np.array(tried)[betas.argmin(axis=0)[fallen]], axis=0),
                f"{count} would miss β = {target:.2f}: {names}",
            )

    def _collapse(self, search: ModeSearch) -> Iterator[tuple[Bools, str]]:
        helping = (search.margins.work * self._signs < 0) & self._suspects
        relieved = np.flatnonzero(helping.any(axis=1))
        margins = search.margins.take(relieved)
        betas = replace(margins, work=np.where(helping[relieved], 0.0, margins.work)).design_points().betas
        if _falls(search.lowest, lowest := betas.min(initial=np.inf), self._system_target):
            finding = f"a mode of collapse would miss β = {self._system_target:.2f} (β = {lowest:.2f})"
            yield helping[relieved[betas.argmin()]], finding

    def _model_without(self, absent: Bools) -> SafetyModel:
        if absent.tobytes() not in self._without:
            problem = copy.copy(self._model.problem)
            given, zero = problem.uncertainty, distribution(0.0)
            vars(problem)["uncertainty"] = replace(
                given,
                loads=tuple(zero if gone else load for load, gone in zip(given.loads, absent, strict=True)),
                load_correlations=tuple(pair for pair in given.load_correlations if not absent[list(pair[:2])].any()),
            )
            self._without[absent.tobytes()] = self._model.with_variables(problem)
        return self._without[absent.tobytes()]


def _falls(reported: Floats | float, checked: Floats, target: float) -> Bools:
    return checked < np.minimum(reported, target) - _MATTERS
