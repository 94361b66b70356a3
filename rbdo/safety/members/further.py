"""Members' indices with the limit states that few frames have: torsion, joints' capacities and tension-only members.

Each is linear in the basic forces, as a first hinge is. So each is handed to `Members` as the yield condition of a
stand-in frame, whose basic forces are rewritten to suit.
"""

import math
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cached_property, reduce

import numpy as np

from rbdo._jit.simd import to_lanes
from rbdo.arrays import Floats, Ints
from rbdo.frame.critical_sections import CriticalSections
from rbdo.frame.elastic.solver import Response
from rbdo.frame.geometry import AXIAL, TORQUE
from rbdo.frame.statics import Statics
from rbdo.frame.yielding import SLACK_STRENGTH, SMALL_SHARE, yield_facets
from rbdo.safety.margins.variables import DesignPoints
from rbdo.safety.members.indices import MemberIndices, Members


def has_further_limit_states(statics: Statics) -> bool:
    return statics.yielding.torsion or bool(statics.geometry.tension_only.any() or per_joint_capacity(statics).any())


def per_joint_capacity(statics: Statics) -> Floats:
    """(members, basic forces): 1 over the capacity of the joint that carries each, where one is given; else 0."""
    table = np.zeros(statics.geometry.carried.shape)
    for member, end, axis in statics.geometry.joints:
        joint = statics.frame.members[member].joints[end]
        table[member, 1 + 2 * axis + end] = 1 / joint.capacity if joint and joint.capacity else 0.0
    return table


class FurtherMembers(Members):
    """Each index is the least over those limit states too, and over `response.states`."""

    def indices(self, genes: Ints, response: Response, cutoff: float = math.inf) -> Floats:
        return np.min([Members.indices(part, genes, its, cutoff) for part, its in self._parts(genes, response)], axis=0)

    def explain(self, genes: Ints, response: Response) -> MemberIndices:
        found = [Members.explain(part, genes, its) for part, its in self._parts(genes[None], response)]
        betas = np.array([each.points.betas for each in found])
        least = np.ravel_multi_index((betas.argmin(axis=0), np.arange(betas.shape[1])), betas.shape)
        names = [field.name for field in fields(MemberIndices) if field.name != "points"]
        rest = {name: np.concatenate([getattr(each, name) for each in found])[least] for name in names}
        return MemberIndices(reduce(DesignPoints.joined, (each.points for each in found)).take(least), **rest)

    def _parts(self, genes: Ints, response: Response) -> Iterator[tuple[Members, Response]]:
        """Pairs of yield conditions and the forces to put in them. The torque takes the place of an axial force."""
        statics, geometry = self._statics, self._statics.geometry
        moduli = to_lanes(statics.yielding.moduli[geometry.groups, genes[:, geometry.groups]])[:, None]
        areas, ties = moduli[..., 0, :], geometry.tension_only
        for state in response.states or (response,):
            yield self, state
            basic = state.forces.reshape(*state.forces.shape[:2], *geometry.carried.shape, -1)
            pulls = basic[:, :, ties, AXIAL] / areas[:, :, ties]
            twists = basic[..., TORQUE, :] / moduli[..., 3, :] if statics.yielding.torsion else 0.0
            for sign in (1, -1) if statics.yielding.torsion or state.unheld.any() else (1,):
                ends = basic * self._per_joint_modulus * (sign > 0)
                ends[..., AXIAL, :] = sign * twists
                # Compression counts only where the frame has no other way to carry a design load.
                ends[:, :, ties, AXIAL] = (
                    pulls if sign > 0 else -pulls * to_lanes(state.unheld / SLACK_STRENGTH)[:, None]
                )
                yield self._ends, replace(state, forces=ends.reshape(state.forces.shape))
                if statics.yielding.torsion:
                    twisted = basic.copy()
                    twisted[..., AXIAL, :] = (
                        basic[..., AXIAL, :] * statics.frame.axial_interaction + sign * twists * areas
                    )
                    twisted[:, :, ties] = 0.0
                    yield self._twisted, replace(state, forces=twisted.reshape(state.forces.shape))

    @cached_property
    def _per_joint_modulus(self) -> Floats:
        """(members, basic forces, 1): what makes a stress of a joint's moment. Its capacity is a mean, as fy's is."""
        means = np.array([group.material.fy for group in self._statics.frame.groups])[self._statics.geometry.groups]
        return (per_joint_capacity(self._statics) * means[:, None])[..., None]

    @cached_property
    def _ends(self) -> Members:
        """For forces that are stresses already: N in tension, and each end moment alone."""
        statics, count = self._statics, len(self._statics.frame.members)
        ends, free = np.tile([0.0, 1.0], count), np.zeros((2 * count, *statics.sections.free.shape[1:]))
        members = np.arange(count).repeat(2)
        sections = CriticalSections(2 * np.arange(count + 1), members, ends, np.column_stack([1 - ends, ends]), free)
        stand_in = replace(
            statics,
            geometry=replace(statics.geometry, tension_only=np.zeros(count, dtype=bool)),
            sections=sections,
            facets=np.vstack([(1.0, 0.0, 0.0), yield_facets(statics.geometry.bending_axes, axial=False)]),
            moduli=np.ones_like(statics.moduli),
        )
        return Members(stand_in, self._variables, None)

    @cached_property
    def _twisted(self) -> Members:
        """For forces whose N includes the torque: the yield conditions that have both."""
        statics, facets, sections = self._statics, self._statics.facets, self._statics.sections
        if not statics.frame.axial_interaction:
            facets, sections = facets + np.eye(3)[0], replace(sections, free=sections.free * (0, 1, 1))
        return Members(replace(statics, facets=facets / (1 + SMALL_SHARE), sections=sections), self._variables, None)
