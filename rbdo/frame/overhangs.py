"""Brackets, hangers and cantilevers: the members that lead only to free ends, and so hold nothing."""

from collections.abc import Sequence

from rbdo.frame.model import Member, Node


def overhangs(nodes: Sequence[Node], members: Sequence[Member]) -> list[set[int]]:
    """For each node, the members that hang from it."""
    left: list[set[int]] = [set() for _ in nodes]
    hanging: list[set[int]] = [set() for _ in nodes]
    for index, member in enumerate(members):
        for node in member.nodes:
            left[node].add(index)
    tips = list(range(len(nodes)))
    while tips:
        tip = tips.pop()
        if len(left[tip]) == 1 and not nodes[tip].is_supported:
            index = left[tip].pop()
            root = sum(members[index].nodes) - tip
            left[root].discard(index)
            hanging[root].add(index)
            tips.append(root)
    return hanging
