"""A problem's loads in the combinations of EN 1990."""

from collections.abc import Sequence
from itertools import islice, product
from typing import NamedTuple, Protocol

import numpy as np

from rbdo.arrays import Floats
from rbdo.codes.en1990 import PSI_0, PartialFactors, VariableAction, permanent_factors, variable_factors
from rbdo.frame.model import Frame
from rbdo.problem import size_limits
from rbdo.problem.parts import Limits, Uncertainty


class LoadedFrame(Protocol):
    """The parts of a problem that its combinations follow."""

    @property
    def frame(self) -> Frame: ...
    @property
    def uncertainty(self) -> Uncertainty: ...
    @property
    def limits(self) -> Limits: ...


class LoadCombination(NamedTuple):
    name: str  # such as "1.35 dead + 1.5 snow"
    factors: Floats  # (cases,): what multiplies each pattern, and last the self-weight


def lacking_values(frame: Frame, uncertainty: Uncertainty, cases: Sequence[int] | None = None) -> list[str]:
    """The loads, of these or of all, that have no kind or no characteristic value."""
    loads = enumerate(zip(frame.patterns, uncertainty.actions, strict=True))
    return [
        pattern.name
        for case, (pattern, action) in loads
        if (cases is None or case in cases) and (action is None or action.characteristic is None)
    ]


def ultimate(problem: LoadedFrame) -> tuple[LoadCombination, ...]:
    """Those of formula 6.10; none if a load lacks its characteristic value."""
    if lacking_values(problem.frame, problem.uncertainty):
        return ()
    return combine_loads(problem.frame, problem.uncertainty, problem.limits.code or PartialFactors())


def characteristic(problem: LoadedFrame, cases: Sequence[int] | None) -> tuple[LoadCombination, ...]:
    """Those of formula 6.14b, for the given loads, or for all and the self-weight."""
    psi_0 = problem.limits.code.psi_0 if problem.limits.code else {}
    return combine_loads(problem.frame, problem.uncertainty, PartialFactors(1, 1, 1, psi_0=psi_0), cases)


def combine_loads(
    frame: Frame, uncertainty: Uncertainty, factors: PartialFactors, cases: Sequence[int] | None = None
) -> tuple[LoadCombination, ...]:
    """Each permanent load is a source of its own, and the self-weight goes with the first."""
    names, own_weight = [*(pattern.name for pattern in frame.patterns), "self-weight"], len(frame.patterns)
    values, sources, variable = np.ones(len(names)), [], []
    labels = uncertainty.exclusive or (None,) * own_weight
    for case, action in enumerate(uncertainty.actions):
        if action is None or (cases is not None and case not in cases):
            continue
        values[case] = action.characteristic
        if action.kind == "permanent" and labels[case] is None:
            sources.append([case])
        else:
            psi_0 = factors.psi_0.get(case, PSI_0.get(action.category or action.kind, 1.0))
            variable.append(VariableAction(case, psi_0, case if labels[case] is None else labels.index(labels[case])))
    if frame.self_weight and cases is None:
        sources = [[*(sources[0] if sources else ()), own_weight], *sources[1:]]

    every = permanent_factors(sources, factors.gamma_G, factors.gamma_G_inf)
    permanent = list({tuple(each.values()): each for each in every}.values())
    varying = list(islice(variable_factors(variable, factors.gamma_Q), size_limits.COMBINATIONS + 1))
    size_limits.within(len(permanent) * len(varying), size_limits.COMBINATIONS, "combinations of loads")
    found: dict[bytes, LoadCombination] = {}
    for acting, standing in product(varying, permanent):
        terms, row = standing | acting, np.zeros(len(names))
        row[list(terms)] = list(terms.values())
        name = " + ".join(f"{factor:.4g} {names[case]}" for case, factor in terms.items())
        found.setdefault(row.tobytes(), LoadCombination(name or "no load", row * values))
    return tuple(found.values())
