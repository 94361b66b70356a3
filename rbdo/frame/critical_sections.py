"""The places along the members at which a hinge may form."""

from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import Geometry
from rbdo.frame.loading import Loading, bends
from rbdo.frame.loads import STEP
from rbdo.frame.model import Frame

_CLOSEST = 1e-4  # of a member's length
_NOISE = 1e-9  # of the largest term: what terms that cancel may leave
_LEEWAY = 1.001  # keeps rounding from halving a gap that is just narrow enough


@dataclass(frozen=True)
class CriticalSections:
    """Member by member. A section's forces are linear in the basic forces:

    N = N̄ + free N, and M = blend · (M1, M2) + free M, with the self-weight's free forces scaled by the member's weight.
    """

    starts: Ints  # (members + 1,)
    members: Ints
    positions: Floats
    blend: Floats  # (sections, 2); zero for a released end
    free: Floats  # (sections, cases, 3)


def place_sections(frame: Frame, geometry: Geometry, loading: Loading) -> CriticalSections:
    everyone, terms = np.arange(len(frame.members)), loading.terms
    places = [_places(everyone, [0.0, 1.0])]
    if frame.span_hinges:
        breaks = np.column_stack([terms["member"], terms["at"], np.ones(len(terms))])
        sides = [loading.free_forces(terms["member"], terms["at"], np.full(len(terms), side)) for side in (0.0, 1.0)]
        places += [breaks * (1, 1, 0), breaks[(sides[0] != sides[1]).any(axis=(1, 2))]]  # twice where a force jumps
        places.append(
            _places(
                everyone[bends(loading.uniform).any(axis=1)], np.arange(frame.span_divisions) / frame.span_divisions
            )
        )
    found = np.unique(np.vstack(places), axis=0)
    if frame.span_hinges:
        found = _refined(found, loading, frame.span_divisions)
    members, positions, after = found.T
    members = members.astype(np.int64)
    return CriticalSections(
        starts=np.searchsorted(members, np.arange(len(everyone) + 1)),
        members=members,
        positions=np.ascontiguousarray(positions),
        blend=np.column_stack([1 - positions, positions]) * geometry.carried[members, 1:3],
        free=loading.free_forces(members, positions, after),
    )


def _refined(places: Floats, loading: Loading, divisions: int) -> Floats:
    """Halve the gaps under uneven line loads, until no moment bulges more between sections than an even load's does."""
    uneven = np.unique(loading.terms["member"][loading.terms["order"] >= STEP])
    while True:
        own = places[np.isin(places[:, 0], uneven)]
        gaps = np.flatnonzero((np.diff(own[:, 0]) == 0) & (np.diff(own[:, 1]) > _CLOSEST))
        middles = (own[gaps] + own[gaps + 1]) * (0.5, 0.5, 0)
        at_ends, at_middles = (
            loading.free_forces(at[:, 0].astype(np.int64), at[:, 1], at[:, 2])[..., 1:] for at in (own, middles)
        )
        largest = np.full(
            (len(loading.lengths), at_ends.shape[1]), _NOISE * np.abs(loading.terms["vector"]).max(initial=0)
        )
        for at, moments in ((own, at_ends), (middles, at_middles)):
            np.maximum.at(largest, at[:, 0].astype(np.int64), np.abs(moments).max(axis=2))
        bulges = np.abs(at_middles - (at_ends[gaps] + at_ends[gaps + 1]) / 2).max(axis=2)
        members = middles[:, 0].astype(np.int64)
        coarse = ((bulges > _LEEWAY * largest[members] / divisions**2) & loading.across[members]).any(axis=1)
        if not coarse.any():
            return places
        places = np.unique(np.vstack([places, middles[coarse]]), axis=0)


def _places(members: Ints, positions: list[float] | Floats) -> Floats:
    """Rows (member, position, 0) for every pair."""
    return np.stack(np.meshgrid(members, positions, [0.0]), axis=-1).reshape(-1, 3)
