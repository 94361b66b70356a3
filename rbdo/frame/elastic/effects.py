"""What one set of loads does to one design: reactions, displacements, and the forces along each member."""

from typing import NamedTuple

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.loading import Loading
from rbdo.frame.statics import WEIGHT

EFFECTS = ("N", "Vy", "Vz", "T", "My", "Mz", "deflection_y", "deflection_z")
_SHEARS = slice(1, 3)
_DIVISIONS = 10
_NO_SHEAR = 1e-9  # of the frame's largest force: below this, a change of sign is rounding


class MemberPositions(NamedTuple):
    """Places on members. `after` is 1 just past a point load, where a place is listed twice."""

    members: Ints
    positions: Floats
    after: Floats
    free: Floats  # (stations, cases, 7): a simple span's N, My, Mz, Vy, Vz, and EI times its deflections along z and y

    def joined(self, *others: "MemberPositions") -> "MemberPositions":
        """All the places, in order and each once."""
        parts = [np.concatenate(part) for part in zip(self, *others, strict=True)]
        order = np.unique(np.column_stack(parts[:3]), axis=0, return_index=True)[1]
        return MemberPositions(*(part[order] for part in parts))


def stations_at(loading: Loading, members: Ints, positions: Floats, after: Floats) -> MemberPositions:
    forces, shears = (part(members, positions, after) for part in (loading.free_forces, loading.free_shears))
    free = np.concatenate([forces, shears, loading.free_deflections(members, positions)], axis=2)
    return MemberPositions(members, positions, after, free)


class LoadEffects:
    """`factors` (cases,) has what multiplies each load pattern, and then the self-weight."""

    def __init__(self, solver: ElasticSolver, genes: Ints, factors: Floats) -> None:
        statics = self._statics = solver.statics
        properties = statics.chosen(statics.properties, genes)
        response = solver.settled(genes[None], factors)
        self.unheld = np.flatnonzero(statics.geometry.tension_only)[response.unheld[0]]  # slack, and yet needed
        basic = np.tensordot(factors, solver.basic_forces(response)[0], 1)
        self.displacements = np.tensordot(factors, solver.displacements(response)[0], 1)  # (nodes, directions)
        self._basic = np.pad(basic, ((0, 0), (0, 6 - basic.shape[1])))
        self._stiffness = properties[statics.geometry.groups, 1:3]
        self._factors = np.tile(factors, (len(basic), 1))  # for each member, since the weights differ
        self._factors[:, -1] *= properties[statics.geometry.groups, WEIGHT]

        loading, geometry = statics.loading, statics.geometry
        loads = factors[:-1] @ loading.nodal + factors[-1] * (loading.nodal_weight @ properties[:, WEIGHT])
        unbalanced = (basic.ravel() @ geometry.compatibility - loads) * geometry.held
        size = self.displacements.size
        sprung = geometry.springs[:size] * self.displacements.ravel()
        self.reactions = (unbalanced[:size] - sprung).reshape(self.displacements.shape)

    def at(self, stations: MemberPositions) -> Floats:
        """(stations, 8): the `EFFECTS`."""
        members, shares = stations.members, stations.positions
        basic, spans = self._basic[members], self._statics.geometry.lengths[members, None]
        free = np.einsum("sc,sck->sk", self._factors[members], stations.free)
        free_forces, free_shears, free_deflections = np.split(free, [3, 5], axis=1)
        first, second, share = basic[:, 1:5:2], basic[:, 2:5:2], shares[:, None]  # the end moments about y and z
        moments = (1 - share) * first + share * second + free_forces[:, 1:]
        shears = ((second - first) / spans * (1, -1))[:, ::-1] + free_shears
        bow = spans**2 * share * (1 - share) / 6 * ((2 - share) * first + (1 + share) * second) * (1, -1)
        deflections = ((bow + free_deflections) / self._stiffness[members])[:, ::-1]
        return np.column_stack([basic[:, 0] + free_forces[:, 0], shears, basic[:, 5], moments, deflections])

    def peaks(self, stations: MemberPositions) -> MemberPositions:
        """The places between `stations` at which a shear is zero, so that a moment is greatest or least."""
        effects = self.at(stations)
        shears = np.where(np.abs(effects[:, _SHEARS]) > _NO_SHEAR * np.abs(effects).max(), effects[:, _SHEARS], 0.0)
        steps = np.diff(stations.positions)
        before, axis = np.nonzero((shears[:-1] * shears[1:] < 0) & (steps > 0)[:, None])
        part = shears[before, axis] / (shears[before, axis] - shears[before + 1, axis])
        positions = stations.positions[before] + part * steps[before]
        return stations_at(self._statics.loading, stations.members[before], positions, np.zeros(len(part)))


def regular_stations(solver: ElasticSolver) -> MemberPositions:
    """The tenth points of every member, and both sides of each place at which its loads change."""
    loading, tenths = solver.statics.loading, np.arange(_DIVISIONS + 1) / _DIVISIONS
    rows = []
    for member in range(len(solver.statics.frame.members)):
        rows += [(member, share, 0.0) for share in tenths]
        rows += [(member, share, after) for share in loading.breaks(member) if 0 < share < 1 for after in (0.0, 1.0)]
    members, positions, after = np.array(rows).T
    return stations_at(loading, members.astype(np.int64), positions, after).joined()
