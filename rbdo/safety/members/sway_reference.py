"""The loads at which sway is solved, and the initial lean. Neither depends on the design."""

from functools import cached_property

import numpy as np

from rbdo.arrays import Floats
from rbdo.codes.en1993.imperfections import sway_imperfection
from rbdo.frame.buckling.sway import LEVEL_WEIGHT
from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.model import COLUMN_LEAN
from rbdo.problem.parts import Uncertainty

_ANY_SECTION = (2e6, 2e4, 2e4, 1e3, 0.5)  # EA, EIy, EIz, GIt and kN/m
_NEAR_DESIGN = np.array([-2.0, 2.0])  # standard normals
_MOSTLY = 0.5  # of a load's forces, or of the axial forces that it gives


class SwayReference:
    """`loads` (cases,) has each load that weighs on the frame or compresses it near its design value, and else 0."""

    def __init__(self, solver: ElasticSolver, uncertainty: Uncertainty) -> None:
        self._frame, self._geometry = frame, geometry = solver.statics.frame, solver.statics.geometry
        response = solver.solve(np.tile(_ANY_SECTION, (1, len(frame.groups), 1)))
        self._compression = -solver.basic_forces(response)[0][..., 0]  # (cases, members)
        pressed = self._compression[:-1] * geometry.lengths * (LEVEL_WEIGHT + geometry.axes[:, 0, 2] ** 2)
        forces = geometry.at_nodes(solver.statics.loading.nodal)[..., :3]
        downward = _share(-forces[..., 2], np.linalg.norm(forces, axis=2))
        sense = np.where(np.abs(downward) > _MOSTLY, downward, _share(pressed, np.abs(pressed)))
        low, high = np.reshape([load.from_normal(_NEAR_DESIGN) for load in uncertainty.loads], (-1, 2)).T
        chosen = np.select([sense > _MOSTLY, sense < -_MOSTLY], [np.maximum(high, 0), np.minimum(low, 0)])
        self.loads: Floats = np.append(chosen, 1.0)

    @cached_property
    def leans(self) -> Floats:
        """φ toward x and, in space, toward y. The columns in a row are counted at the supports."""
        frame, geometry = self._frame, self._geometry
        positions, rises = np.array([node.position for node in frame.nodes]), geometry.axes[:, 0, 2]
        feet = np.where(rises > 0, *geometry.ends.T)
        is_column = (np.abs(rises) > np.cos(COLUMN_LEAN)) & np.array([frame.nodes[foot].is_supported for foot in feet])
        carried = self.loads @ self._compression[:, is_column]
        counted = positions[feet[is_column][carried >= 0.5 * carried.sum() / max(len(carried), 1)]]
        rows = [len(np.unique(counted[:, across].round(1))) for across in ((1,) if frame.plane else (1, 0))]
        return np.array([sway_imperfection(np.ptp(positions[:, 2]), len(counted) // max(count, 1)) for count in rows])


def _share(parts: Floats, sizes: Floats) -> Floats:
    return parts.sum(axis=1) / np.maximum(sizes.sum(axis=1), 1e-300)
