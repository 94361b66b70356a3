"""The kinds of load, in global directions.

A load on a member gives its intensity along the member as Macaulay terms. Its resultant, its end and section forces,
its deflections and its drawing all follow from those, so a new kind needs only a class here and its keys in the reader.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbdo._util.records import brief
from rbdo.arrays import Floats

Vector = tuple[float, float, float]

COUPLE, FORCE, STEP, RAMP = range(-2, 2)  # a term's order; its vector is in kNm, kN, kN/m or kN/m²
_FACTORIALS = np.array([1, 1, 2, 6, 24, 120.0])


class Term(NamedTuple):
    """A moment or a force at one place, or a line load that is even, or grows evenly, from there on."""

    order: int
    at: float  # share of the length from the first node
    vector: Vector


@dataclass(frozen=True)
class NodeLoad:
    """Right-handed components: a plane frame's counter-clockwise moment M is (0, −M, 0)."""

    node: int
    force: Vector = (0.0, 0.0, 0.0)
    moment: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class UniformLoad:
    member: int
    intensity: Vector  # per unit of member length

    def terms(self, length: float) -> list[Term]:
        return [Term(STEP, 0.0, self.intensity)]


@dataclass(frozen=True)
class PointLoad:
    member: int
    force: Vector
    at: float

    def terms(self, length: float) -> list[Term]:
        return [Term(FORCE, self.at, self.force)]


@dataclass(frozen=True)
class PointMoment:
    member: int
    moment: Vector
    at: float

    def terms(self, length: float) -> list[Term]:
        return [Term(COUPLE, self.at, self.moment)]


@dataclass(frozen=True)
class LineLoad:
    """Per unit of member length, varying linearly between two places, and nothing outside them."""

    member: int
    intensities: tuple[Vector, Vector]
    part: tuple[float, float] = (0.0, 1.0)

    def terms(self, length: float) -> list[Term]:
        (first, last), (start, stop) = np.array(self.intensities), self.part
        slope = (last - first) / ((stop - start) * length)
        parts = [(STEP, start, first), (RAMP, start, slope), (STEP, stop, -last), (RAMP, stop, -slope)]
        return [Term(order, at, (x, y, z)) for order, at, (x, y, z) in parts if at < 1 and (x or y or z)]


Load = NodeLoad | UniformLoad | LineLoad | PointLoad | PointMoment


@dataclass(frozen=True)
class LoadPattern:
    """What one load variable multiplies."""

    name: str
    loads: tuple[Load, ...]

    __repr__ = brief

    @property
    def on_nodes(self) -> list[NodeLoad]:
        return [load for load in self.loads if isinstance(load, NodeLoad)]

    def terms(self, lengths: Sequence[float] | Floats) -> Iterator[tuple[int, Term]]:
        """Each term of the loads on members, with its member."""
        for load in self.loads:
            if not isinstance(load, NodeLoad):
                yield from ((load.member, term) for term in load.terms(lengths[load.member]))


def macaulay(distance: ArrayLike, power: ArrayLike, after: ArrayLike = 1.0) -> Floats:
    """⟨d⟩ⁿ/n!, which is 0 for a negative distance or power. At d = 0, the step of power 0 has the value `after`."""
    distance, whole = np.asarray(distance), np.maximum(power, 0)
    value = np.where(distance > 0, distance**whole / _FACTORIALS[whole], (distance == 0) * (whole == 0) * after)
    return np.where(np.less(power, 0), 0.0, value)


def outline(terms: Sequence[Term], length: float) -> tuple[Floats, Floats]:
    """The corners of a member's line load: positions (corners,), and the intensities (corners, 3) there."""
    orders, at, vectors = (np.array(part) for part in zip(*terms, strict=True))
    positions = np.repeat(np.unique([0.0, *at, 1.0]), 2)[1:-1, None]
    after = 1.0 - np.arange(len(positions))[:, None] % 2
    return positions[:, 0], macaulay((positions - at) * length, orders, after) @ vectors
