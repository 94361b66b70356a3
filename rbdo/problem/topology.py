"""What the geometry says of a frame's parts: which are columns and beams, and where storeys and spans end."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rbdo.arrays import Floats
from rbdo.frame.geometry import local_axes
from rbdo.frame.model import COLUMN_LEAN, DRAWING_TOLERANCE, STIFF_SPRING, Member, Node

_STRAIGHT = math.radians(1)
_SLIGHTEST_SPRING = 10.0  # kN/m; a softer one only steadies a model, and ends no span or storey
_CROWDED = 32  # a hub of more members than this ends them all, which keeps the search linear


@dataclass(frozen=True)
class Piece:
    """Members end to end, from one node to another."""

    members: tuple[int, ...]
    ends: tuple[int, int]
    length: float


@dataclass(frozen=True)
class Layout:
    nodes: tuple[Node, ...]
    members: tuple[Member, ...]

    @cached_property
    def meeting(self) -> list[list[int]]:
        """The members at each node."""
        meeting: list[list[int]] = [[] for _ in self.nodes]
        for index, member in enumerate(self.members):
            for node in member.nodes:
                meeting[node].append(index)
        return meeting

    @cached_property
    def lengths(self) -> list[float]:
        return [math.dist(*(self.nodes[node].position for node in member.nodes)) for member in self.members]

    @cached_property
    def positions(self) -> Floats:
        return np.array([node.position for node in self.nodes], dtype=float)

    @cached_property
    def chords(self) -> Floats:
        """(members, 3): from each member's first node to its second."""
        first, second = np.array([member.nodes for member in self.members]).T
        return self.positions[second] - self.positions[first]

    @cached_property
    def axes(self) -> Floats:
        """(members, 3, 3): the rows are local x, y and z."""
        return local_axes(self.chords, self.members)

    def height(self, node: int) -> float:
        return self.nodes[node].position[2]

    def rise(self, ends: tuple[int, int]) -> float:
        return self.height(ends[1]) - self.height(ends[0])

    def upwards(self, ends: tuple[int, int]) -> tuple[int, int]:
        return ends if self.rise(ends) >= 0 else (ends[1], ends[0])

    def is_column(self, member: int) -> bool:
        """Within 15° of the vertical."""
        return abs(self.rise(self.members[member].nodes)) >= math.cos(COLUMN_LEAN) * self.lengths[member]

    def is_beam(self, member: int) -> bool:
        """Neither a column nor a brace, which is pin-ended and slopes by more than 15°."""
        level = abs(self.rise(self.members[member].nodes)) <= math.sin(COLUMN_LEAN) * self.lengths[member]
        return level or not (self.is_column(member) or all(self.members[member].released))

    def holds(self, node: int, least: float = _SLIGHTEST_SPRING) -> set[str]:
        """The directions in which a support, or a spring of at least this stiffness, holds a node."""
        return {name for name, stiffness in self.nodes[node].springs.items() if stiffness >= least} | self.nodes[
            node
        ].held

    def is_supported(self, node: int, least: float = _SLIGHTEST_SPRING) -> bool:
        return any(len(direction) == 1 for direction in self.holds(node, least))

    @cached_property
    def pieces(self) -> dict[int, Piece]:
        """For each member, the straight piece that it is part of; nothing else meets or holds a piece on its way."""

        def onward(node: int, member: int) -> list[int]:
            passing = len(self.meeting[node]) == 2 and not self.is_supported(node, STIFF_SPRING)
            return self.in_line(node, member) if passing else []

        return self.chains(onward)

    @cached_property
    def lines(self) -> dict[int, Piece]:
        """For each member, the nearly straight run that it is part of, whatever meets or holds it on its way."""
        return self.chains(self.in_line)

    @cached_property
    def storeys(self) -> dict[int, Piece]:
        """For each column, its run from floor to floor; a floor is where a beam or a support meets it."""
        floors = [
            self.is_supported(node) or any(map(self.is_beam, members)) for node, members in enumerate(self.meeting)
        ]

        def onward(node: int, member: int) -> list[int]:
            columns = [] if floors[node] else [other for other in self.meeting[node] if self.is_column(other)]
            passing = len(columns) == 2 and member in columns and self._tops(columns).count(node) == 1
            return [sum(columns) - member] if passing else []

        return self.chains(onward)

    @cached_property
    def spans(self) -> dict[int, Piece]:
        """For each beam, its straight run between what holds it up. Other beams, and columns on it, may not do so."""

        def is_carried(node: int) -> bool:
            others = [member for member in self.meeting[node] if not self.is_beam(member)]
            return self.is_propped(node) or node in self._tops(others) or not all(map(self.is_column, others))

        carried = [is_carried(node) for node in range(len(self.nodes))]

        def onward(node: int, member: int) -> list[int]:
            line = [] if carried[node] else self.in_line(node, member)
            pinned = any(self.members[each].released[self.members[each].nodes.index(node)] for each in (member, *line))
            return [] if pinned and len(self.meeting[node]) > 2 else line

        return self.chains(onward)

    def is_propped(self, node: int) -> bool:
        return "z" in self.holds(node)

    def is_tip(self, node: int) -> bool:
        return len(self.meeting[node]) == 1 and not self.is_supported(node)

    def stacked_columns(self) -> Iterator[tuple[int, int]]:
        """Pairs (upper, lower) of columns of which one stands on the other."""
        for node, members in enumerate(self.meeting):
            columns = [member for member in members if self.is_column(member)]
            below = [member for member, top in zip(columns, self._tops(columns), strict=True) if top == node]
            yield from ((upper, lower) for upper in columns if upper not in below for lower in below)

    def _tops(self, members: list[int]) -> list[int]:
        return [self.upwards(self.members[member].nodes)[1] for member in members]

    def in_line(self, node: int, member: int, angle: float = 0.0) -> list[int]:
        """The members that go straight on from this one through the node, or turn by no more than `angle`."""

        def is_straight(other: int) -> bool:
            first, second = self.lengths[member], self.lengths[other]
            across = math.dist(*(self.nodes[sum(self.members[each].nodes) - node].position for each in (member, other)))
            # Rounding alone can turn a very short member by more than a degree.
            kink = max(angle, _STRAIGHT, min(DRAWING_TOLERANCE * (1 / first + 1 / second), COLUMN_LEAN))
            return across**2 >= first**2 + second**2 + 2 * first * second * math.cos(kink)

        return list(filter(is_straight, self.meeting[node])) if len(self.meeting[node]) <= _CROWDED else []

    def chains(self, onward: Callable[[int, int], list[int]]) -> dict[int, Piece]:
        """`onward` gives the members that continue a member through a node; a chain goes on where there is one."""
        chains: dict[int, Piece] = {}
        for start, member in enumerate(self.members):
            if start in chains:
                continue
            members, ends = {start}, []
            for node in member.nodes:
                current = start
                while len(ahead := onward(node, current)) == 1 and ahead[0] not in members and ahead[0] not in chains:
                    current, node = ahead[0], sum(self.members[ahead[0]].nodes) - node
                    members.add(current)
                ends.append(node)
            order = tuple(sorted(members))
            piece = Piece(order, (ends[0], ends[1]), sum(self.lengths[index] for index in order))
            chains.update(dict.fromkeys(order, piece))
        return chains
