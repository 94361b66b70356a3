"""Where along its members a frame's sections are followed, and the loads there."""

from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.statics import Statics

# Close together at the ends, where hinges form under a steep moment.
_PLAIN = np.array([0, 0.05, 0.16, 0.32, 0.5, 0.68, 0.84, 0.95, 1])
_LOADED = np.array([0, 0.04, 0.135, 0.255, 0.378, 0.5, 0.622, 0.745, 0.865, 0.96, 1])
_STRUT = np.array([0, 0.17, 0.33, 0.44, 0.5, 0.56, 0.67, 0.83, 1])  # between pins, the hinge forms in the middle
_BESIDE = 0.04  # a concentrated load gets a station this far to each side
_APART = 1e-4  # between the two stations at a jump in the forces, and the least between any two
_BULGE = 0.016  # the most that a load's moment may bulge between two stations, over its largest in the member
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.array([0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5]), np.array([5, 8, 5]) / 18


@dataclass(frozen=True)
class FibreStations:
    """Member by member, from the first node to the second."""

    starts: Ints  # (members + 1,)
    members: Ints
    positions: Floats  # shares of the length
    gaps: Floats  # m to the next station; 0 at a member's end
    weights: Floats  # m: the length that a station stands for
    free: Floats  # (stations, cases, 3): N, My and Mz in the simply supported member
    bulges: Floats  # (stations, cases, 3): EI × the kink from the free moments' bulge between stations


def place_stations(statics: Statics, ties: Bools) -> FibreStations:
    """`ties` are the members that never bend, and so need only their ends."""
    loading, lengths = statics.loading, statics.geometry.lengths
    everyone = np.arange(len(lengths))
    probes = np.linspace(0, 1, 14)[1:-1]
    sampled = _free(statics, np.repeat(everyone, len(probes)), np.tile(probes, len(lengths)))
    largest = np.abs(sampled[..., 1:]).reshape(len(lengths), len(probes), -1, 2).max(axis=(1, 3))
    squeezed = np.abs(sampled[..., 0]).reshape(len(lengths), len(probes), -1).max(axis=1) * lengths[:, None]
    largest = np.where(largest > 1e-9 * squeezed, largest, np.inf)[:, :-1]  # the self-weight is light and even
    loaded = np.count_nonzero(np.isfinite(largest), axis=1)
    pin_ended = [all(member.released) for member in statics.frame.members]
    usual = [_LOADED if bent else _STRUT if pins else _PLAIN for bent, pins in zip(loaded, pin_ended, strict=True)]
    places = [
        np.array([0.0, 1.0]) if ties[member] else _places(statics, member, usual[member])
        for member in range(len(lengths))
    ]
    members, positions = np.repeat(everyone, [len(own) for own in places]), np.concatenate(places)
    while True:
        spans = np.maximum(np.diff(positions, append=0), 0)
        inside = positions[:, None] + spans[:, None] * _GAUSS_POINTS
        free = _free(statics, members, positions)
        chords = free[:, None] + (np.roll(free, -1, axis=0) - free)[:, None] * _GAUSS_POINTS[:, None, None]
        bulge = _free(statics, np.repeat(members, 3), inside.ravel()).reshape(chords.shape) - chords
        relative = (np.abs(bulge[:, 1, :-1, 1:]).max(axis=2) / largest[members]).max(axis=1, initial=0)
        coarse = np.flatnonzero((relative > _BULGE) & (spans > 20 * _APART) & ~ties[members])
        if not len(coarse):
            break
        members = np.insert(members, coarse + 1, members[coarse])
        positions = np.insert(positions, coarse + 1, inside[coarse, 1])
    gaps = spans * loading.lengths[members]
    left, right = (
        np.einsum("g,s,sgck->sck", _GAUSS_WEIGHTS * share, gaps, bulge) for share in (1 - _GAUSS_POINTS, _GAUSS_POINTS)
    )
    bending = ~ties[members, None, None]
    return FibreStations(
        starts=np.searchsorted(members, np.arange(len(lengths) + 1)),
        members=members,
        positions=positions,
        gaps=gaps,
        weights=(gaps + np.roll(gaps, 1)) / 2,
        free=free * bending,
        bulges=(left + np.roll(right, 1, axis=0)) * bending * (0, 1, 1),
    )


def _free(statics: Statics, members: Ints, positions: Floats) -> Floats:
    """At a member's ends, the forces are those just inside it."""
    return statics.loading.free_forces(members, positions, (positions == 0).astype(float))


def _places(statics: Statics, member: int, usual: Floats) -> Floats:
    """The `usual` positions, with those of the concentrated loads in place of the nearest."""
    breaks = statics.loading.breaks(member)
    breaks = breaks[(breaks > 0) & (breaks < 1)]
    if not len(breaks):
        return usual
    own = np.full(len(breaks), member)
    before, after = (statics.loading.free_forces(own, breaks, np.full(len(breaks), side)) for side in (0.0, 1.0))
    jumps = (np.abs(after - before) > 1e-9 * np.abs(after).max()).any(axis=(1, 2))
    needed = np.concatenate([breaks[~jumps], breaks[jumps] - _APART, breaks[jumps] + _APART])
    places = [0.0, 1.0]
    for candidates, room in ((needed, _APART / 2), (np.r_[breaks - _BESIDE, breaks + _BESIDE, usual], 0.7 * _BESIDE)):
        for place in candidates:
            if 0 < place < 1 and min(abs(place - other) for other in places) > room:
                places.append(place)
    return np.sort(places)
