"""The failure modes found so far, kept for every design of a problem."""

from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
from scipy import special

from rbdo.arrays import Floats, Ints

_AGEING = 0.1  # in β: how much of its standing a mode loses with each design at which it matters less
_FEW_GROUPS = 20  # with more, one design says less about the others, and the loss is smaller
_KEPT = 4000  # found modes that a pool keeps; more only where their probability counts
_FORGETTABLE = 0.01  # of the summed probability


class Modes(Protocol):
    """Failure modes in a form that holds for every design: an object whose attributes are all arrays."""

    def __len__(self) -> int: ...

    def take(self, chosen: Ints) -> Self: ...

    def joined(self, other: Self) -> Self: ...


_Modes = TypeVar("_Modes", bound=Modes)


@dataclass(frozen=True)
class Pool(Generic[_Modes]):
    """`gaps` says how near each mode's β has lately come to the lowest. The first `seeds` are never dropped."""

    modes: _Modes
    gaps: Floats
    seeds: int

    def __len__(self) -> int:
        return len(self.modes)

    def adding(self, found: _Modes) -> "Pool[_Modes]":
        return Pool(self.modes.joined(found), np.append(self.gaps, np.full(len(found), np.inf)), self.seeds)

    def ranked(self, betas: Floats, groups: int) -> "Pool[_Modes]":
        """Take note of the indices at one more design, and forget the least useful modes if there are too many."""
        gaps = np.minimum(self.gaps + _AGEING * min(1, _FEW_GROUPS / groups), betas - betas.min(initial=np.inf))
        useful = self.seeds + np.argsort(gaps[self.seeds :], kind="stable")[:_KEPT]
        kept = np.unique(np.concatenate([np.arange(self.seeds), useful, likeliest(betas, _FORGETTABLE)]))
        return Pool(self.modes.take(kept), gaps[kept], self.seeds)

    def arrays(self) -> dict[str, np.ndarray]:
        return {**vars(self.modes), "gaps": self.gaps, "seeds": np.array(self.seeds)}


def likeliest(betas: Floats, rest: float) -> Ints:
    """The margins in order of β, as far as leaves out at most the share `rest` of their summed probability."""
    order = np.argsort(betas, kind="stable")
    logs = special.log_ndtr(-betas[order])
    onward = np.logaddexp.accumulate(logs[::-1])[::-1]
    return order[onward > np.log(rest) + onward[:1]]


def least_of_each(betas: Floats, owners: Ints, count: int) -> Floats:
    """Each of `count` modes' least index, from those of its margins."""
    least = np.full(count, np.inf)
    np.minimum.at(least, owners, betas)
    return least
