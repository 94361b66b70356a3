"""The places along the members at which a hinge may form."""

from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import Geometry
from rbdo.frame.loading import Loading, bends
from rbdo.frame.model import Frame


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
    members, positions, after = np.unique(np.vstack(places), axis=0).T
    members = members.astype(np.int64)
    return CriticalSections(
        starts=np.searchsorted(members, np.arange(len(everyone) + 1)),
        members=members,
        positions=np.ascontiguousarray(positions),
        blend=np.column_stack([1 - positions, positions]) * geometry.carried[members, 1:3],
        free=loading.free_forces(members, positions, after),
    )


def _places(members: Ints, positions: list[float] | Floats) -> Floats:
    """Rows (member, position, 0) for every pair."""
    return np.stack(np.meshgrid(members, positions, [0.0]), axis=-1).reshape(-1, 3)
