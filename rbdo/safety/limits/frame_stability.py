"""The code's check of the frame as a whole, for buckling that neither a member's own length nor the lean brings out.

A chord on flexible posts, or two columns that brace each other, fail so. Each member keeps the share of its stiffness
at which a pin-ended column would follow its buckling curve, and the frame must stand under every combination.
"""

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.buckling.axial_forces import AxialForces
from rbdo.frame.buckling.critical_load import FrameBuckling
from rbdo.frame.elastic.solver import Response
from rbdo.results import Check
from rbdo.safety.model import SafetyModel

_SPARED = 0.999  # the load factor that is tested: a lone strut's own check is this one, and is left to decide
_SAME = 0.999  # a combination governs only if its critical factor is lower by this ratio
_MOST = 100.0


class FrameStability:
    def __init__(self, model: SafetyModel, factors: Floats, gamma_M1: float) -> None:
        """`factors` (combinations, cases) multiply the load cases."""
        self._solver, self._factors = model.solver, gamma_M1 * factors
        axial, sections = AxialForces(model.statics, np.zeros(factors.shape[1] - 1)), model.checks.full.tables.sections
        self._buckling, self._stretches = FrameBuckling(model.solver, axial), axial.members
        curves = np.stack([sections["A"] * sections["fy"], sections["curve_y"], sections["curve_z"]], axis=2)
        self._properties = np.concatenate([model.statics.properties, curves], axis=2)

    def utilisations(self, genes: Ints, response: Response, designs: Ints) -> Floats:
        """For some of a batch's designs: the loads over those at which the frame buckles, or 0 if that is below 1."""
        used, properties = np.zeros(len(designs)), self._solver.statics.chosen(self._properties, genes[designs])
        for state in response.states or (response,):
            axial = self._axial(state)[designs]
            most = np.zeros_like(axial[:, 0])
            for factors in self._factors:
                np.minimum(most, np.einsum("c,dcm->dm", factors, axial), out=most)
            # More compression never helps, so what stands under each member's most stands under all.
            standing = self._buckling.stands(
                properties, self._along(most), np.arange(len(most)), np.full(len(most), _SPARED)
            )
            for design in np.flatnonzero(~standing):
                used[design] = max(used[design], self._utilisation(properties[design], axial[design]))
        return np.where(used > 1, used, 0.0)

    def check(self, genes: Ints, response: Response) -> Check | None:
        """For one design; None where nothing is compressed."""
        properties = self._solver.statics.chosen(self._properties, genes)
        used = max(self._utilisation(properties, self._axial(state)[0]) for state in response.states or (response,))
        return Check("frame_stability", "frame", used, 1.0, used <= 1) if used > 1 / _MOST else None

    def _axial(self, response: Response) -> Floats:
        """(designs, cases, members): the mean axial forces."""
        return self._solver.basic_forces(response)[..., 0] * ~self._solver.statics.geometry.tension_only

    def _along(self, forces: Floats) -> Floats:
        return np.repeat(forces[:, self._stretches, None], 2, axis=2)

    def _utilisation(self, properties: Floats, axial: Floats) -> float:
        each = self._along(np.einsum("kc,cm->km", self._factors, axial))
        rivals, factor = np.argsort(np.minimum(each, 0).sum(axis=(1, 2)), kind="stable"), _MOST
        repeated = np.repeat(properties[None], len(each), axis=0)
        while len(rivals):
            factor = min(factor, self._buckling.critical_factor(properties, each[rivals[0]]) or _MOST)
            rivals = rivals[1:][
                ~self._buckling.stands(repeated, each, rivals[1:], np.full(len(rivals) - 1, _SAME * factor))
            ]
        return min(_SPARED / factor, _MOST)
