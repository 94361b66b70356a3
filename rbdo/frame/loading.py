"""What each load case does to a simply supported member, and what it hands on to the nodes.

The cases are the frame's patterns and then the self-weight, the latter for 1 kN/m on every member: a design scales it
group by group. None of this depends on the design.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import Geometry
from rbdo.frame.model import Frame, NodeLoad, UniformLoad

_BENDING_SIGNS = np.array([1.0, -1.0])  # a load along +z gives +My; one along +y gives −Mz
_ACROSS = [2, 1]  # the local load component that bends about y, and about z


@dataclass(frozen=True)
class CriticalSections:
    """The places where a hinge may form, member by member. A section's forces are linear in the basic forces:

    N = N̄ + free N, and M = blend · (M1, M2) + free M, with the self-weight's free forces scaled by the member's weight.
    """

    starts: Ints  # (members + 1,)
    members: Ints
    positions: Floats
    blend: Floats  # (sections, 2); zero for a released end
    free: Floats  # (sections, cases, 3)


@dataclass(frozen=True)
class PointForce:
    member: int
    case: int
    at: float
    force: Floats  # local


@dataclass(frozen=True)
class Loading:
    lengths: Floats
    nodal: Floats  # (patterns, nodes × directions), with the members' loads shared out by the lever rule
    nodal_weight: sparse.csr_array  # (nodes × directions, groups)
    uniform: Floats  # (members, cases, 3), local
    points: tuple[PointForce, ...]

    def free_forces(self, members: Ints, positions: Floats, after: Floats) -> Floats:
        """(sections, cases, 3): N, My and Mz in simply supported members. `after` is 1 just past a point load."""
        span, share = self.lengths[members, None], positions[:, None]
        load = self.uniform[members]
        forces = np.empty_like(load)
        forces[..., 0] = load[..., 0] * span * (0.5 - share)
        forces[..., 1:] = load[..., _ACROSS] * _BENDING_SIGNS * (span**2 * share * (1 - share) / 2)[..., None]
        for point in self.points:
            on = np.flatnonzero(members == point.member)
            past = np.where(positions[on] == point.at, after[on], positions[on] > point.at)
            lever = np.minimum(positions[on] * (1 - point.at), point.at * (1 - positions[on])) * span[on, 0]
            forces[on, point.case, 0] += point.force[0] * (1 - point.at - past)
            forces[on, point.case, 1:] += np.outer(lever, point.force[_ACROSS] * _BENDING_SIGNS)
        return forces

    def free_rotations(self) -> Floats:
        """(members, cases, 6): the deformations of simply supported members, times EI."""
        bending = self.uniform[..., _ACROSS] * _BENDING_SIGNS * self.lengths[:, None, None] ** 3 / 24
        ends = np.repeat(bending, 2, axis=2)
        for point in self.points:
            shape = point.at * (1 - point.at) * np.array([2 - point.at, 1 + point.at]) / 6
            size = point.force[_ACROSS] * _BENDING_SIGNS * self.lengths[point.member] ** 2
            ends[point.member, point.case] += np.outer(size, shape).ravel()
        return np.pad(ends, ((0, 0), (0, 0), (1, 1)))

    def free_deflections(self, members: Ints, positions: Floats) -> Floats:
        """(points, cases, 2): how far simply supported members move along local z and y, times EIy and EIz."""
        span = self.lengths[members]
        shape = span**4 * positions * (1 - 2 * positions**2 + positions**3) / 24
        deflections = self.uniform[members][..., _ACROSS] * shape[:, None, None]
        for point in self.points:
            on = np.flatnonzero(members == point.member)
            near, far = np.minimum(positions[on], point.at), 1 - np.maximum(positions[on], point.at)
            shape = span[on] ** 3 * near * far * (1 - near**2 - far**2) / 6
            deflections[on, point.case] += np.outer(shape, point.force[_ACROSS])
        return deflections


def resolve_loads(frame: Frame, geometry: Geometry) -> Loading:
    nodal = np.zeros((len(frame.patterns), len(frame.nodes), 6))
    uniform = np.zeros((len(frame.members), len(frame.patterns) + 1, 3))
    points = []
    for case, pattern in enumerate(frame.patterns):
        for load in pattern.loads:
            if isinstance(load, NodeLoad):
                nodal[case, load.node] += (*load.force, *load.moment)
                continue
            ends, axes = geometry.ends[load.member], geometry.axes[load.member]
            if isinstance(load, UniformLoad):
                uniform[load.member, case] += axes @ load.intensity
                nodal[case, ends, :3] += np.multiply(load.intensity, geometry.lengths[load.member] / 2)
            else:
                nodal[case, ends, :3] += np.outer((1 - load.at, load.at), load.force)
                if 0 < load.at < 1:
                    points.append(PointForce(load.member, case, load.at, axes @ load.force))

    weight = float(frame.self_weight)
    uniform[:, -1] = -weight * geometry.axes[:, :, 2]
    downward = geometry.ends.ravel() * len(frame.directions) + frame.directions.index("z")
    halves = np.repeat(-weight * geometry.lengths / 2, 2)
    return Loading(
        lengths=geometry.lengths,
        nodal=nodal[:, :, geometry.directions].reshape(len(frame.patterns), len(geometry.held)),
        nodal_weight=sparse.csr_array(
            (halves, (downward, np.repeat(geometry.groups, 2))), shape=(len(geometry.held), len(frame.groups))
        ),
        uniform=uniform,
        points=tuple(points),
    )
