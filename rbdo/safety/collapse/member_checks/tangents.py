"""Linear margins that stand for single members' checks at one design."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats, Ints
from rbdo.frame.elastic.solver import Response
from rbdo.safety.margins.linear import LinearMargins
from rbdo.safety.margins.marginals import values_and_slopes
from rbdo.safety.margins.variables import Variables
from rbdo.safety.members.collapse_checks import CollapseChecks

_STEP = 1e-3  # of a variable's size, for its slope
_WEAKEST = 0.02  # of a mean strength, or of the model factor
_HALVINGS = 8


@dataclass(frozen=True)
class CheckTangents:
    """Each method takes a point in standard normal space, a combination of loads and a member for each row."""

    variables: Variables
    checks: CollapseChecks
    genes: Ints
    response: Response

    def tangents(self, u: Floats, combinations: Ints, members: Ints) -> tuple[LinearMargins, Floats]:
        """The tangents to the utilisations, and those utilisations."""
        count, ones = len(members), np.ones(self.variables.loads + 2)
        loads, fy, factors = self._physical(u, combinations, members)
        steps = _STEP * (np.abs(loads) + np.abs(self.variables.situations.mean_loads).max(axis=0) + 1e-9)
        # The point itself, a step in the yield stress, and one in each load.
        stepped = loads + steps * np.eye(len(ones), self.variables.loads, -2)[:, None]
        strengths = np.outer(ones + _STEP * np.eye(len(ones))[1], fy).ravel()
        given = stepped.reshape(len(strengths), self.variables.loads), strengths, np.tile(factors, len(ones))
        here, stronger, *others = self._used(*given, np.tile(members, len(ones))).reshape(len(ones), count)
        power = np.clip((1 - stronger / np.maximum(here, 1e-300)) / _STEP, 0, 2) * (here > 0)
        work = factors[:, None] * (np.reshape(others, loads.shape[::-1]) - here).T / steps
        constant = factors * here - (work * loads).sum(axis=1)
        return self._margins(members, power / fy, work, constant, combinations, 1 - power), here

    def facing(self, u: Floats, combinations: Ints, members: Ints) -> LinearMargins:
        """The margins whose design points these are. At a corner of a check, its tangent takes in far too much."""
        variables, rows = self.variables, np.arange(len(members))
        loads, fy, factors = self._physical(u, combinations, members)
        z = u @ variables.transform.T
        slopes = values_and_slopes(variables.sampled, variables.rows, z)[1]
        normals = np.divide(z, slopes, out=np.zeros(z.shape), where=(slopes > 0) & variables.random)
        work = normals[rows[:, None], variables.columns[combinations, np.arange(variables.loads)]]
        capacities = np.maximum(-normals[rows, variables.loads + 1 + variables.strength_of[members]], 0) / factors
        demands = (work * loads).sum(axis=1)
        whole = -normals[:, variables.loads] if variables.random[variables.loads] else demands / factors
        whole = np.maximum(whole, capacities * fy)
        return self._margins(
            members, capacities, work, factors * whole - demands, combinations, whole - capacities * fy
        )

    def nearest_failing(self, u: Floats, combinations: Ints, members: Ints) -> Floats:
        """From points at which the members fail toward the origin, as far as they still do."""
        safe, failing = np.zeros(len(u)), np.ones(len(u))
        for _ in range(_HALVINGS if len(u) else 0):
            middle = (safe + failing) / 2
            fails = self._used(*self._physical(middle[:, None] * u, combinations, members), members) > 1
            safe, failing = np.where(fails, safe, middle), np.where(fails, middle, failing)
        return failing[:, None] * u

    def _physical(self, u: Floats, combinations: Ints, members: Ints) -> tuple[Floats, Floats, Floats]:
        loads, stresses, factors = self.variables.physical_apart(u, combinations)
        fy = np.maximum(stresses[np.arange(len(u)), members], _WEAKEST * self.variables.mean_strengths[members])
        return loads, fy, np.maximum(factors, _WEAKEST)

    def _used(self, loads: Floats, fy: Floats, factors: Floats, members: Ints) -> Floats:
        return self.checks.utilisations(self.genes, self.response, loads, fy[:, None], factors, members)[:, 0]

    def _margins(
        self, members: Ints, own: Floats, work: Floats, constant: Floats, combinations: Ints, reserve: Floats
    ) -> LinearMargins:
        shape = len(members), len(self.variables.strength_of)
        capacities = sparse.csr_array((own, (np.arange(len(members)), members)), shape=shape)
        return LinearMargins(self.variables, capacities, work, constant, combinations, reserve)
