"""What the geometry says of a frame's parts: which are columns and beams, and where storeys and spans end."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from rbdo.frame.model import Member, Node

_COLUMN_COSINE = math.cos(math.radians(15))
_STRAIGHT_COSINE = math.cos(math.radians(1))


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

    def height(self, node: int) -> float:
        return self.nodes[node].position[2]

    def rise(self, ends: tuple[int, int]) -> float:
        return self.height(ends[1]) - self.height(ends[0])

    def upwards(self, ends: tuple[int, int]) -> tuple[int, int]:
        return ends if self.rise(ends) >= 0 else (ends[1], ends[0])

    def is_column(self, member: int) -> bool:
        """Within 15° of the vertical."""
        return abs(self.rise(self.members[member].nodes)) >= _COLUMN_COSINE * self.lengths[member]

    def is_beam(self, member: int) -> bool:
        """Neither a column nor a brace, which is pin-ended and slopes by more than 15°."""
        level = abs(self.rise(self.members[member].nodes)) <= math.sin(math.radians(15)) * self.lengths[member]
        return level or not (self.is_column(member) or all(self.members[member].released))

    def is_supported(self, node: int) -> bool:
        return any(len(direction) == 1 for direction in (*self.nodes[node].held, *self.nodes[node].springs))

    @cached_property
    def pieces(self) -> dict[int, Piece]:
        """For each member, the straight piece that it is part of; nothing else meets or holds a piece on its way."""

        def joined(node: int) -> list[int]:
            pair = self.meeting[node]
            return pair if len(pair) == 2 and not self.is_supported(node) and self._in_line(*pair) else []

        return self._chains(joined)

    @cached_property
    def storeys(self) -> dict[int, Piece]:
        """For each column, its run from floor to floor; a floor is where a beam or a support meets it."""

        def joined(node: int) -> list[int]:
            columns = [member for member in self.meeting[node] if self.is_column(member)]
            is_floor = self.is_supported(node) or any(map(self.is_beam, self.meeting[node]))
            return columns if len(columns) == 2 and not is_floor and len(set(self._tops(columns))) == 2 else []

        return self._chains(joined)

    def stacked_columns(self) -> Iterator[tuple[int, int]]:
        """Pairs (upper, lower) of columns of which one stands on the other."""
        for node, members in enumerate(self.meeting):
            columns = [member for member in members if self.is_column(member)]
            below = [member for member, top in zip(columns, self._tops(columns), strict=True) if top == node]
            yield from ((upper, lower) for upper in columns if upper not in below for lower in below)

    def _tops(self, members: list[int]) -> list[int]:
        return [self.upwards(self.members[member].nodes)[1] for member in members]

    def _in_line(self, first: int, second: int) -> bool:
        far_ends = set(self.members[first].nodes) ^ set(self.members[second].nodes)
        if len(far_ends) != 2:
            return False
        one, other = self.lengths[first], self.lengths[second]
        across = math.dist(*(self.nodes[node].position for node in far_ends))
        return across**2 >= one**2 + other**2 + 2 * one * other * _STRAIGHT_COSINE

    def _chains(self, joined: Callable[[int], list[int]]) -> dict[int, Piece]:
        """`joined` gives the two members that run on through a node, or none."""
        pairs = [joined(node) for node in range(len(self.nodes))]
        chains: dict[int, Piece] = {}
        for start, member in enumerate(self.members):
            if start in chains:
                continue
            members, ends = {start}, []
            for node in member.nodes:
                current = start
                while current in pairs[node] and (following := sum(pairs[node]) - current) not in members:
                    members.add(following)
                    current, node = following, sum(self.members[following].nodes) - node
                ends.append(node)
            order = tuple(sorted(members))
            piece = Piece(order, (ends[0], ends[1]), sum(self.lengths[index] for index in order))
            chains.update(dict.fromkeys(order, piece))
        return chains
