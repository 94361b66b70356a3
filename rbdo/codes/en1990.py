"""The combinations of actions of EN 1990: formula 6.10 for strength, and 6.14b for displacements."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

# ψ0 of table A1.1, by kind of load or category of imposed load. Snow is for sites below 1,000 m, and not Nordic.
PSI_0 = {"snow": 0.5, "wind": 0.6, "imposed": 0.7, **dict.fromkeys("ABCDFG", 0.7), "E": 1.0, "H": 0.0}


@dataclass(frozen=True)
class PartialFactors:
    """The recommended values of EN 1990 table A1.2(B) and EN 1993-1-1 6.1. `psi_0` overrules, by a load's place."""

    gamma_G: float = 1.35
    gamma_G_inf: float = 1.0
    gamma_Q: float = 1.5
    gamma_M0: float = 1.0
    gamma_M1: float = 1.0
    psi_0: Mapping[int, float] = field(default_factory=dict, hash=False)


class VariableAction(NamedTuple):
    case: int
    psi_0: float
    rivals: int  # equal for actions that never act together


def permanent_factors(sources: Sequence[Sequence[int]], upper: float, lower: float) -> Iterator[dict[int, float]]:
    """The factor on each permanent load case: all sources (sets of cases) alike, and then each one against the rest."""
    for apart in (None, *sources):
        for usual, other in ((upper, lower), (lower, upper)):
            yield {case: other if cases is apart else usual for cases in sources for case in cases}


def variable_factors(actions: Sequence[VariableAction], gamma: float) -> Iterator[dict[int, float]]:
    """The factors on the actions that act: none; then each one leading, with each choice of accompanying ones."""
    yield {}
    for leading in actions:
        rivals: dict[int, list[dict[int, float]]] = {}
        for other in actions:
            if other.rivals != leading.rivals and other.psi_0:
                rivals.setdefault(other.rivals, [{}]).append({other.case: gamma * other.psi_0})
        for accompanying in product(*rivals.values()):
            yield {leading.case: gamma} | {case: factor for one in accompanying for case, factor in one.items()}
