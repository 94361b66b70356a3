"""Members' indices with the limit states that few frames have: torsion, joints' capacities and tension-only members."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rbdo._jit.simd import from_lanes
from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.elastic.solver import Response
from rbdo.frame.geometry import AXIAL, TORQUE
from rbdo.frame.statics import WEIGHT, Statics
from rbdo.frame.yielding import SLACK_STRENGTH, SMALL_SHARE
from rbdo.safety.margins.marginals import REACH, values_and_slopes
from rbdo.safety.margins.variables import DesignPoints
from rbdo.safety.members.indices import NEVER, MemberIndices, Members
from rbdo.safety.members.utilisations import SECTION


class _Stresses(NamedTuple):
    """Margins fy − per_case · (the loads, 1), each at one place in one design."""

    designs: Ints
    members: Ints
    positions: Floats
    per_case: Floats

    def take(self, chosen: Bools) -> "_Stresses":
        return _Stresses(self.designs[chosen], self.members[chosen], self.positions[chosen], self.per_case[chosen])


def has_further_limit_states(statics: Statics) -> bool:
    return statics.yielding.torsion or bool(statics.geometry.tension_only.any() or len(_limited_joints(statics)))


def _limited_joints(statics: Statics) -> Ints:
    """The joints' rotations whose capacity is given. Without one, a joint is as strong as its member until collapse."""
    joints = (statics.frame.members[member].joints[end] for member, end, _ in statics.geometry.joints)
    return np.flatnonzero([bool(joint and joint.capacity) for joint in joints])


class FurtherMembers(Members):
    """Each index is the least over `response.states`."""

    def indices(self, genes: Ints, response: Response, cutoff: float = math.inf) -> Floats:
        least = np.full((len(genes), len(self._statics.frame.members)), min(cutoff, NEVER))
        for state in response.states or (response,):
            np.minimum(least, super().indices(genes, state, cutoff), out=least)
            stresses = self._stresses(genes, state, cutoff)
            np.minimum.at(least, (stresses.designs, stresses.members), self._design_points(stresses).betas)
        return least

    def explain(self, genes: Ints, response: Response) -> MemberIndices:
        everyone, parts, owners = np.arange(len(self._statics.frame.members)), [], []
        for state in response.states or (response,):
            plain, stresses = super().explain(genes, state), self._stresses(genes[None], state, math.inf)
            yields = np.full(len(stresses.members), SECTION)
            parts += [plain, MemberIndices(self._design_points(stresses), stresses.positions, yields)]
            owners += [everyone, stresses.members]
        points, members = reduce(DesignPoints.joined, (part.points for part in parts)), np.concatenate(owners)
        order = np.lexsort([points.betas, members])
        least = order[np.searchsorted(members[order], everyone)]
        rest = {
            field.name: np.concatenate([getattr(part, field.name) for part in parts])[least]
            for field in fields(MemberIndices)[1:]
        }
        return replace(parts[0], points=points.take(least), **rest)

    def _design_points(self, stresses: _Stresses) -> DesignPoints:
        capacities = sparse.eye_array(len(self._statics.frame.members), format="csr")[stresses.members]
        return self._variables.design_points(capacities, stresses.per_case[:, :-1], stresses.per_case[:, -1])

    def _stresses(self, genes: Ints, response: Response, cutoff: float) -> _Stresses:
        """The margins that may fail within `cutoff` of the origin; all of them, if that is infinite."""
        shape = (response.count, -1, *self._statics.geometry.carried.shape)
        basic = np.moveaxis(from_lanes(response.forces, response.count).reshape(shape), 1, -1)
        loads, strengths = self._extremes(min(cutoff, REACH))
        parts = [
            *self._of_ties(genes, response, basic),
            *self._of_joints(basic),
            *self._of_torques(genes, basic, loads, strengths),
        ]
        found = _Stresses(*map(np.concatenate, zip(*parts, strict=True)))
        near = (np.abs(found.per_case) @ loads >= strengths[found.members]) | math.isinf(cutoff)
        return found.take(near)

    def _of_ties(self, genes: Ints, response: Response, basic: Floats) -> Iterator[_Stresses]:
        """Yield in tension; and any compression, where the frame has no other way to carry a design load."""
        geometry = self._statics.geometry
        designs, ties = np.indices(response.unheld.shape).reshape(2, -1)
        members, unheld = np.flatnonzero(geometry.tension_only)[ties], response.unheld.ravel()
        areas = self._statics.moduli[geometry.groups[members], genes[designs, geometry.groups[members]], 0]
        pulled = _Stresses(
            designs, members, np.full(len(members), 0.5), basic[designs, members, AXIAL] / areas[:, None]
        )
        yield pulled
        yield pulled._replace(per_case=-pulled.per_case / SLACK_STRENGTH).take(unheld)

    def _of_joints(self, basic: Floats) -> Iterator[_Stresses]:
        frame, geometry, limited = self._statics.frame, self._statics.geometry, _limited_joints(self._statics)
        designs, joints = np.repeat(np.arange(len(basic)), len(limited)), np.tile(limited, len(basic))
        members, ends, axes = geometry.joints[joints].T
        means = np.array([group.material.fy for group in frame.groups])[geometry.groups[members]]
        moduli = geometry.capacities[geometry.node_freedoms + joints] / means
        for sign in (1, -1):
            yield _Stresses(
                designs, members, 1.0 * ends, sign * basic[designs, members, 1 + 2 * axes + ends] / moduli[:, None]
            )

    def _of_torques(self, genes: Ints, basic: Floats, loads: Floats, strengths: Floats) -> Iterator[_Stresses]:
        """The yield conditions with a torque, at the sections where it can exceed the share that costs nothing."""
        statics, critical = self._statics, self._statics.sections
        if not statics.yielding.torsion:
            return
        groups = statics.geometry.groups
        torques = np.abs(basic[:, :, TORQUE]) @ loads / statics.yielding.moduli[groups, genes[:, groups], 3]
        twisted = (torques > SMALL_SHARE * strengths)[:, critical.members]
        facets = statics.yielding.facets[statics.yielding.facets[:, 3] != 0]
        for design in np.flatnonzero(twisted.any(axis=1)):
            own = genes[design]
            forces, weights = np.moveaxis(basic[design], -1, 0), statics.chosen(statics.properties, own)[:, WEIGHT]
            components = np.dstack([statics.section_forces(forces, weights), forces[:, critical.members, TORQUE]])
            stresses = components / statics.yielding.section_moduli(own)[: len(critical.members)]
            per_case = np.einsum("csk,fk->sfc", stresses[:, twisted[design]], facets).reshape(-1, len(loads))
            sections = np.repeat(np.flatnonzero(twisted[design]), len(facets))
            yield _Stresses(
                np.full(len(sections), design), critical.members[sections], critical.positions[sections], per_case
            )

    def _extremes(self, radius: float) -> tuple[Floats, Floats]:
        """Within a radius of the origin: each case's largest size, and each member's least strength."""
        variables = self._variables
        z = np.outer([-radius, radius], np.ones(len(variables.rows)))
        values, own = values_and_slopes(variables.marginals, variables.rows, z)[0], variables.loads
        least = np.maximum(values[0, own : variables.strength_columns.stop], 0.0)
        largest = np.abs(values[:, variables.columns]).max(axis=(0, 1))
        return np.append(largest, 1.0), least[0] * least[1 + variables.strength_of]
