"""Members' indices in a frame that needs torsion to stand, where the torque joins each section's yield condition."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from rbdo._jit.simd import from_lanes
from rbdo.arrays import Floats, Ints
from rbdo.frame.elastic.solver import Response
from rbdo.frame.geometry import TORQUE
from rbdo.frame.statics import WEIGHT
from rbdo.frame.yielding import SMALL_SHARE
from rbdo.safety.margins.marginals import REACH, values_and_slopes
from rbdo.safety.margins.variables import DesignPoints
from rbdo.safety.members.indices import MemberIndices, Members


class TwistedMembers(Members):
    def indices(self, genes: Ints, response: Response, cutoff: float = math.inf) -> Floats:
        betas = super().indices(genes, response, cutoff)
        for design, forces, own in zip(genes, from_lanes(response.forces, response.count), betas, strict=True):
            sections, points = self._twisted(design, forces, cutoff)
            np.minimum.at(own, self._statics.sections.members[sections], points.betas)
        return betas

    def explain(self, genes: Ints, response: Response) -> MemberIndices:
        plain, critical = super().explain(genes, response), self._statics.sections
        sections, twisted = self._twisted(genes, from_lanes(response.forces, 1)[0], math.inf)
        count, betas = len(plain.positions), np.append(plain.points.betas, twisted.betas)
        members = np.append(np.arange(count), critical.members[sections])
        order = np.lexsort([betas, members])
        least = order[np.searchsorted(members[order], np.arange(count))]
        pulls = sparse.vstack([plain.points.pulls, twisted.pulls], "csr")
        return replace(
            plain,
            points=replace(plain.points, betas=betas[least], pulls=pulls[least]),
            positions=np.append(plain.positions, critical.positions[sections])[least],
            buckles=plain.buckles & (least < count),
        )

    def _twisted(self, genes: Ints, forces: Floats, cutoff: float) -> tuple[Ints, DesignPoints]:
        """The section and the design point of each yield condition with a torque that can matter within `cutoff`.

        `forces` is one design's (cases, members × basic forces).
        """
        statics, critical = self._statics, self._statics.sections
        basic, weights = (
            forces.reshape(len(forces), -1, TORQUE + 1),
            statics.chosen(statics.properties, genes)[:, WEIGHT],
        )
        components = np.dstack([statics.section_forces(basic, weights), basic[:, critical.members, TORQUE]])
        stresses = (components / statics.yielding.section_moduli(genes)[: len(critical.members)]).swapaxes(0, 1)

        loads, strengths = self._extremes(min(cutoff, REACH))
        matters = np.abs(stresses[..., 3]) @ loads > SMALL_SHARE * strengths[critical.members]
        facets = statics.yielding.facets[statics.yielding.facets[:, 3] != 0]
        demands = np.einsum("sck,fk->sfc", stresses[matters], facets).reshape(-1, len(loads))
        sections = np.repeat(np.flatnonzero(matters), len(facets))
        capacities = sparse.eye_array(len(strengths), format="csr")[critical.members[sections]]
        return sections, self._variables.design_points(capacities, demands[:, :-1], demands[:, -1])

    def _extremes(self, radius: float) -> tuple[Floats, Floats]:
        """Within a radius of the origin: each case's largest size, and each member's least strength."""
        variables = self._variables
        z = np.outer([-radius, radius], np.ones(len(variables.rows)))
        values, own = values_and_slopes(variables.marginals, variables.rows, z)[0], variables.loads
        least = np.maximum(values[0, own:], 0.0)
        return np.append(np.abs(values[:, :own]).max(axis=0), 1.0), least[0] * least[1 + variables.strength_of]
