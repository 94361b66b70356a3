"""The axial force along each member under one set of loads. It is linear between the point loads."""

from itertools import pairwise

import numpy as np

from rbdo._jit.simd import from_lanes
from rbdo.arrays import Floats
from rbdo.frame.elastic.solver import Response
from rbdo.frame.statics import WEIGHT, Statics

_SHORTEST = 1e-3  # of a member; a shorter stretch would cost its stiffness too many digits
_NOISE = 1e-8  # of the largest load or basic force


class AxialForces:
    """Member m's stretches are `starts[m]` to `starts[m + 1]`, and `shares` are their parts of its length."""

    def __init__(self, statics: Statics, loads: Floats) -> None:
        """`loads` has a value for each pattern; the self-weight is added."""
        self._statics, self._cases = statics, np.append(loads, 1.0)
        loading = statics.loading
        cuts = [[0.0] for _ in loading.lengths]
        for member, at in loading.axial_breaks():
            if cuts[member][-1] + _SHORTEST <= at <= 1 - _SHORTEST:
                cuts[member].append(at)
        ends = np.array([pair for own in cuts for pair in pairwise([*own, 1.0])])
        self.starts = np.cumsum([0, *map(len, cuts)])
        self.members = np.repeat(np.arange(len(cuts)), np.diff(self.starts))
        self.shares = ends[:, 1] - ends[:, 0]

        middle = loading.free_forces(self.members, ends.mean(axis=1), np.zeros(len(ends)))[..., 0]
        quarters = (ends @ weights for weights in ((0.75, 0.25), (0.25, 0.75)))
        drop = np.subtract(*(loading.free_forces(self.members, at, np.zeros(len(ends)))[..., 0] for at in quarters))
        free = np.stack([middle + drop, middle - drop], axis=1)
        self._of_loads, self._of_weight = free[..., :-1] @ loads, free[..., -1]
        self._largest_load = np.abs(loading.nodal * loads[:, None]).max(initial=0.0)

    def __call__(self, response: Response) -> Floats:
        """(designs, stretches, 2 ends), tension positive. What is only rounding noise is exactly zero."""
        geometry = self._statics.geometry
        combined = np.zeros_like(response.forces[:, 0])
        for case, value in enumerate(self._cases):  # no matrix product, whose rounding may depend on the batch
            combined += value * response.forces[:, case]
        basic = from_lanes(combined, response.count)
        weights = from_lanes(response.parameters, response.count)[:, 1 + WEIGHT + 5 * geometry.groups[self.members]]
        forces = basic[:, geometry.force_count * self.members, None] + self._of_loads
        forces += weights[..., None] * self._of_weight
        ties = geometry.tension_only[self.members]
        forces[:, ties] = np.maximum(forces[:, ties], 0.0)
        weight = (weights * geometry.lengths[self.members]).max(axis=1) * self._statics.frame.self_weight
        noise = _NOISE * (np.abs(basic).max(axis=1) + self._largest_load + weight)
        return np.ascontiguousarray(np.where(np.abs(forces) > noise[:, None, None], forces, 0.0))

    def compression(self, forces: Floats) -> Floats:
        """(members,): the largest compression in each member, from one design's forces; 0 where there is none."""
        return np.maximum.reduceat(np.maximum(-forces.min(axis=1), 0.0), self.starts[:-1])
