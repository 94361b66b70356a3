"""The shape of the members' bows.

A column that is drawn as several members is still one column. So members that continue each other in a straight line,
through nodes at which nothing else holds them, form a *chain* with one bow over its whole length.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.geometry import Geometry
from rbdo.frame.inelastic.stations import FibreStations
from rbdo.frame.model import Frame
from rbdo.frame.overhangs import overhangs

_STRAIGHT = 0.9999  # the cosine between axes that count as parallel


@dataclass(frozen=True)
class Bows:
    """A half sine wave along each chain, across each bending axis, as high as the chain is long."""

    chains: Ints  # (members,)
    offsets: Floats  # (stations, axes), in m from the member's chord
    tilts: Floats  # (members, axes): the turn of the member's chord
    preferred: Floats  # (members, axes): ±1, the direction to take where the loads favour neither


def shape_bows(frame: Frame, geometry: Geometry, stations: FibreStations, across: Floats, rigid: Bools) -> Bows:
    """`across` (members, axes, 3) holds the directions of deflection, and `rigid` (members, 2) the unreleased ends."""
    count, axes = across.shape[:2]
    chains, spans = np.zeros(count, dtype=np.int64), np.zeros((count, 2))
    heights, preferred = np.zeros((count, axes)), np.ones((count, axes))
    turns = np.zeros((len(frame.nodes), 3))
    for index, chain in enumerate(_chains(frame, geometry, across, rigid)):
        members, forward = np.array(chain).T
        lengths = geometry.lengths[members]
        reached = np.concatenate([[0], np.cumsum(lengths)]) / lengths.sum()
        spans[members] = np.where(forward[:, None], np.c_[reached[:-1], reached[1:]], np.c_[reached[1:], reached[:-1]])
        chains[members] = index
        heights[members] = lengths.sum() * np.sign(np.einsum("mai,ai->ma", across[members], across[members[0]]))
        # Neighbours buckle most easily where they turn their common joint the same way, as spans that alternate do.
        turn = np.cross(geometry.axes[members[0], 0] * (2 * forward[0] - 1), across[members[0]])
        ends = [(members[0], 1 - forward[0], 1), (members[-1], forward[-1], -1)]
        joints = [(geometry.ends[member, end], sign) for member, end, sign in ends if rigid[member, end]]
        signs = np.where(sum((sign * turn @ turns[node] for node, sign in joints), np.zeros(axes)) < -1e-6, -1.0, 1.0)
        preferred[members] = signs
        upright = 0.05 + abs(geometry.axes[members[0], 0, 2])  # columns, which are compressed, count for most
        for node, sign in joints:
            turns[node] += upright * sign * signs @ turn
    at_ends = np.sin(np.pi * spans)
    own, share = stations.members, stations.positions
    wave = np.sin(np.pi * (spans[own, 0] + share * (spans[own, 1] - spans[own, 0])))
    offsets = (wave - at_ends[own, 0] * (1 - share) - at_ends[own, 1] * share)[:, None] * heights[own]
    return Bows(chains, offsets, heights * (np.diff(at_ends) / geometry.lengths[:, None]), preferred)


def _chains(frame: Frame, geometry: Geometry, across: Floats, rigid: Bools) -> list[list[tuple[int, int]]]:
    """Each chain's members in order, with 1 for those that point along it. The lowest and most upright come first."""
    meeting = defaultdict(list)
    for member, nodes in enumerate(geometry.ends):
        for end, node in enumerate(nodes):
            meeting[int(node)].append((member, end))
    onward, hanging = {}, overhangs(frame.nodes, frame.members)
    for node, met in meeting.items():
        ends = [end for end in met if end[0] not in hanging[node]]  # a bracket holds nothing
        if len(ends) == 1:  # within a cantilever
            ends = [end for end in met if abs(geometry.axes[end[0], 0] @ geometry.axes[ends[0][0], 0]) > _STRAIGHT]
        if len(ends) != 2 or geometry.floor_of[node] >= 0:
            continue
        one, other = ends
        held = [
            axis for axis, name in enumerate("xyz") if name in {*frame.nodes[node].held, *frame.nodes[node].springs}
        ]
        parallel = np.abs((across[one[0]] * across[other[0]]).sum(axis=1)).min() > _STRAIGHT
        if parallel and rigid[one] and rigid[other] and not (np.abs(across[one[0]][:, held]) > 0.1).any():
            onward[one], onward[other] = other, one
    heights = np.array([node.position[2] for node in frame.nodes])[geometry.ends].min(axis=1)
    order = np.lexsort([heights, -np.abs(geometry.axes[:, 0, 2]).round(1)])
    chains, seen = [], set()
    # Chains start at a free end; only a closed ring has none, and its members then start anywhere.
    starts = [(int(member), end) for member in order for end in (0, 1)]
    for start in sorted(starts, key=lambda start: start in onward):
        chain, entry = [], start
        while entry[0] not in seen:
            seen.add(entry[0])
            chain.append((entry[0], 1 - entry[1]))
            entry = onward.get((entry[0], 1 - entry[1]), entry)
        if chain:
            chains.append(chain)
    return chains
