"""Every force field that balances a frame's loads: one that does, plus any state of self-stress.

The unknown forces are the basic forces that members carry, the torque only where it counts, and then the springs'.
"""

from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.errors import InputError
from rbdo.frame.geometry import PROPERTY_OF_FORCE, TORQUE, unit_stiffness
from rbdo.frame.plastic.mechanisms import Mechanisms, from_hinges
from rbdo.frame.statics import Statics

_ROUNDING = 1e-11
_MOST_FORCES, _MOST_MARGIN_TERMS = 3000, 20_000_000  # the tables are dense: these keep them within about 1.5 GB


@dataclass(frozen=True)
class Facets:
    """The yield conditions, without those that repeat another or that no force can reach."""

    sections: Ints
    members: Ints
    signs: Floats  # (facets, components): of N/A, My/Wy, Mz/Wz and T/Wt
    forces: Ints  # (facets, forces): the places of the element's N, My1, My2, Mz1, Mz2 and T among the unknowns
    shares: Floats  # (facets, forces): the signed part of each at the section
    free: Floats  # (facets, cases, 3): signed forces of the simply supported member
    limits: Floats  # the share of the yield stress that each allows


class Equilibrium:
    """What the failure paths need of a frame, whatever its design."""

    def __init__(self, statics: Statics) -> None:
        self.statics = statics
        geometry, loading = statics.geometry, statics.loading
        carried = geometry.carried & (np.arange(geometry.force_count) < statics.yielding.force_count)
        self.members, self.kinds = np.nonzero(carried)
        self.springs = statics.yielding.springs
        places = np.full((len(carried) + len(self.springs), TORQUE + statics.yielding.torsion), -1)
        places[self.members, self.kinds] = np.arange(len(self.members))
        places[len(carried) :, 1] = len(self.members) + np.arange(len(self.springs))
        _check_size(statics, len(self.members) + len(self.springs))
        self.facets = _facets(statics, places)

        self.motions = geometry.motions[:, abs(geometry.motions).sum(axis=0) > 0]
        strains = geometry.compatibility[carried.ravel()] @ self.motions
        balance = np.vstack([strains.toarray(), self.motions[self.springs].toarray()]).T
        left, values, right = np.linalg.svd(balance)
        rank = int((values > _ROUNDING * values.max(initial=0)).sum())
        self.self_stress = _rounded(right[rank:].T)  # (forces, redundants)
        self._carrying = (right[:rank].T / values[:rank]) @ left[:, :rank].T  # (forces, motions)

        # The cases here are the patterns, and then 1 kN/m of self-weight on each group.
        loads = self.motions.T @ np.hstack([loading.nodal.T, loading.nodal_weight.toarray()])
        self.balancing = self._carrying @ loads

        unit = unit_stiffness(geometry)
        flexibility = np.linalg.inv(unit + ~geometry.carried[:, :, None] * np.eye(geometry.force_count))
        strained = np.zeros((*carried.shape, self.self_stress.shape[1]))
        strained[carried] = self.self_stress[: len(self.members)]
        self.unit_strains = np.vstack(  # of each state of self-stress, for EA = EI = 1 and springs of stiffness 1
            [(flexibility @ strained)[carried], self.self_stress[len(self.members) :]]
        )
        self.free_strains = loading.free_rotations()[self.members, :, self.kinds]  # (members' forces, cases), times EI

    def stiffnesses(self, properties: Floats) -> Floats:
        """The EA, EI or spring constant that goes with each unknown force."""
        geometry = self.statics.geometry
        of_members = properties[geometry.groups[self.members], PROPERTY_OF_FORCE[self.kinds]]
        return np.concatenate([of_members, geometry.springs[self.springs]])

    def mechanisms(self, moduli: Floats, hinges: list[tuple[Ints, Floats]]) -> Mechanisms:
        """Mechanisms from their facets and plastic multipliers, for `moduli` (sections, components)."""
        statics, table = self.statics, self.facets
        owners = np.repeat(np.arange(len(hinges)), [len(facets) for facets, _ in hinges])
        facets, multipliers = (np.concatenate(part) for part in zip(*hinges, strict=True))
        sizes = multipliers[:, None] / moduli[table.sections[facets]]
        largest = np.zeros(len(hinges))
        np.maximum.at(largest, owners, np.abs(sizes * table.signs[facets]).max(axis=1))
        sizes /= largest[owners, None]

        strains = np.zeros((len(hinges), len(self._carrying)))
        parts = table.shares[facets] * sizes[:, PROPERTY_OF_FORCE[: table.shares.shape[1]]]
        np.add.at(strains, (owners[:, None], table.forces[facets]), parts)
        motions = strains @ self._carrying @ self.motions.T

        count = len(moduli)
        keys, merged = np.unique(owners * count + table.sections[facets], return_inverse=True)
        flows = np.zeros((len(keys), moduli.shape[1]))
        np.add.at(flows, merged, sizes * table.signs[facets])
        return from_hinges(statics, len(hinges), keys // count, keys % count, _rounded(flows), motions)


def _check_size(statics: Statics, forces: int) -> None:
    members = len(statics.geometry.lengths)
    terms = len(statics.sections.members) * len(statics.yielding.facets) * (members + len(statics.loading.nodal))
    if forces > _MOST_FORCES or terms > _MOST_MARGIN_TERMS:
        raise InputError(
            f"system: with {members:,} members and {len(statics.sections.members):,} critical sections, the frame is "
            'too large for failure paths. The default method, "mechanisms", has no such limit.'
        )


def _rounded(values: Floats) -> Floats:
    return np.where(np.abs(values) > _ROUNDING, values, 0.0)


def _facets(statics: Statics, places: Ints) -> Facets:
    """`places` is (elements, forces): where each force stands among the unknowns, or -1 if it is not carried."""
    critical, size = statics.yielding.sections, places.shape[1]
    sections, kinds = np.indices((len(critical.members), len(statics.yielding.facets))).reshape(2, -1)
    signs, elements = statics.yielding.facets[kinds], np.searchsorted(critical.starts, sections, "right") - 1
    blend, ones = critical.blend[sections], np.ones(len(sections))
    shares = np.column_stack([ones, blend, blend, ones])[:, :size] * signs[:, PROPERTY_OF_FORCE[:size]]
    shares *= places[elements] >= 0
    free = critical.free[sections] * signs[:, None, :3]
    terms = np.round(np.hstack([shares, free.reshape(len(free), -1)]), 12) + 0.0
    kept = np.sort(np.unique(np.column_stack([elements, terms]), axis=0, return_index=True)[1])
    kept = kept[terms[kept].any(axis=1)]
    sections, forces = sections[kept], np.maximum(places[elements[kept]], 0)
    limits = statics.yielding.limits[sections, kinds[kept]]
    return Facets(sections, critical.members[sections], signs[kept], forces, shares[kept], free[kept], limits)
