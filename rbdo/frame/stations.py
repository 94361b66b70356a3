"""The stations at which the member checks read a force diagram.

Members of one group that continue each other, through nodes that nothing else meets or holds, buckle as one straight
*piece*, and share its diagram. So dividing a member changes no check.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.statics import Statics

N, MY, VZ, MZ, VY = range(5)  # a diagram's rows. Each shear is the slope of the moment before it.
_ALIGNED = 0.9998  # the cosine of about 1°
_SAME = 1e-9  # of a member's length: places this close are one

Piece = list[tuple[int, bool]]
"""Members in order along a piece, each with whether it runs backwards."""


class Stations(NamedTuple):
    """Piece after piece, in order along each. A force is `blend` · (two end moments) + `free`, in the piece's axes."""

    starts: Ints  # (pieces + 1,)
    members: Ints
    positions: Floats  # share of the member's length
    distances: Floats  # m along the piece
    blend: Floats  # (stations, 5, 2); the row N is unused
    free: Floats  # (cases, stations, 5), with the self-weight's for 1 kN/m


def straight_pieces(statics: Statics) -> list[Piece]:
    frame, axes = statics.frame, statics.geometry.axes
    meeting = defaultdict(list)
    for index, member in enumerate(frame.members):
        for end, node in enumerate(member.nodes):
            meeting[node].append((index, end))
    onward = {}
    for node, ends in meeting.items():
        if len(ends) != 2 or frame.nodes[node].is_supported:
            continue
        (one, one_end), (other, other_end) = ends
        cosines = (axes[one] * axes[other]).sum(axis=1)
        straight = np.abs(cosines).min() > _ALIGNED and (cosines[0] > 0) == (one_end != other_end)
        if straight and frame.members[one].group == frame.members[other].group:
            onward[ends[0]], onward[ends[1]] = ends[1], ends[0]
    pieces, placed = [], set()
    # Open ends come first; what is left after them is a closed ring, which may start anywhere.
    for start in sorted(np.ndindex(len(frame.members), 2), key=lambda end: (end in onward, end[1])):
        piece: Piece = []
        entry: tuple[int, ...] | None = start
        while entry and entry[0] not in placed:
            placed.add(entry[0])
            piece.append((entry[0], bool(entry[1])))
            entry = onward.get((entry[0], 1 - entry[1]))
        if piece:
            pieces.append(piece)
    return pieces


def place_stations(statics: Statics, pieces: Sequence[Piece], shares: Sequence[Sequence[float]]) -> Stations:
    """Stations at the given `shares` of each piece's length, at its members' ends, and beside each point load."""
    geometry, loading = statics.geometry, statics.loading
    jumps = [[at for at in loading.breaks(member).tolist() if 0 < at < 1] for member in range(len(geometry.lengths))]
    rows, starts = [], [0]
    for piece, wanted in zip(pieces, shares, strict=True):
        lengths, passed = [geometry.lengths[member] for member, _ in piece], 0.0
        for (member, backwards), length in zip(piece, lengths, strict=True):
            along = [(share * sum(lengths) - passed) / length for share in wanted]
            inside = [1 - place if backwards else place for place in along if _SAME < place < 1 - _SAME]
            places = {(0.0, 1.0), (1.0, 0.0)} | {(at, after) for at in jumps[member] for after in (0.0, 1.0)}
            places |= {(at, 1.0) for at in inside if all(abs(at - jump) > _SAME for jump in jumps[member])}
            for at, after in sorted(places, reverse=backwards):
                rows.append(
                    (member, at, after, passed + length * (1 - at if backwards else at), piece[0][0], backwards)
                )
            passed += length
        starts.append(len(rows))
    return _with_forces(statics, np.array(starts), [np.array(column) for column in zip(*rows, strict=True)])


def _with_forces(statics: Statics, starts: Ints, columns: list[np.ndarray]) -> Stations:
    geometry, loading = statics.geometry, statics.loading
    members, positions, after, distances, leaders, reversed_ = columns
    lengths, (along, about_y, about_z) = (
        geometry.lengths[members, None],
        loading.free_forces(members, positions, after).T,
    )
    shear_y, shear_z = loading.free_shears(members, positions, after).T
    free = np.stack([along, about_y, shear_z, about_z, -shear_y], axis=2)
    shares_of_ends, slope_of_ends = np.column_stack([1 - positions, positions]), np.array([-1, 1]) / lengths
    blend = np.stack([0 * slope_of_ends, *(shares_of_ends, slope_of_ends) * 2], axis=1)

    # A piece takes the axes of its first member. A moment acts on the face that looks along its member.
    facing, about_y, about_z = np.sign((geometry.axes[members] * geometry.axes[leaders]).sum(axis=2)).T
    onwards = np.where(reversed_, -1.0, 1.0)
    moment_y, moment_z = facing * about_y, facing * about_z
    signs = np.column_stack([np.ones(len(members)), moment_y, moment_y * onwards, moment_z, moment_z * onwards])
    return Stations(starts, members, positions, distances, blend * signs[..., None], np.ascontiguousarray(free * signs))
