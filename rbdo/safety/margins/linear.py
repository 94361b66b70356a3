"""Safety margins of one design that are linear in the loads and the strengths, as failure modes' are."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from rbdo.arrays import Bools, Floats, Ints
from rbdo.safety.margins.variables import DesignPoints, Variables


@dataclass(frozen=True)
class LinearMargins:
    """g = capacities · strengths − work · loads − constant, which fails below 0."""

    variables: Variables
    capacities: sparse.csr_array  # (margins, members)
    work: Floats  # (margins, loads)
    constant: Floats  # (margins,): the self-weight's work

    def __len__(self) -> int:
        return len(self.work)

    @property
    def loaded(self) -> Bools:
        """The margins on which any load works. The others fail only where a strength is negative."""
        return self.work.any(axis=1) | (self.constant != 0)

    def take(self, chosen: Ints) -> "LinearMargins":
        return LinearMargins(self.variables, self.capacities[chosen], self.work[chosen], self.constant[chosen])

    def joined(self, other: "LinearMargins") -> "LinearMargins":
        capacities = sparse.vstack([self.capacities, other.capacities], "csr")
        work, constant = np.vstack([self.work, other.work]), np.append(self.constant, other.constant)
        return LinearMargins(self.variables, capacities, work, constant)

    def with_loads_times(self, factors: Floats) -> "LinearMargins":
        return replace(self, work=self.work * factors)

    def with_demand_times(self, factor: float) -> "LinearMargins":
        """With every load and the self-weight that many times as large."""
        return replace(self, work=self.work * factor, constant=self.constant * factor)

    def design_points(self) -> DesignPoints:
        return self.variables.design_points(self.capacities, self.work, self.constant)

    def sides(self, loads: Floats, strengths: Floats) -> tuple[Floats, Floats]:
        """The resistance and the work of the loads, each (margins, points)."""
        return self.capacities @ strengths.T, self.work @ loads.T + self.constant[:, None]

    def load_factors(self, loads: Floats, strengths: Floats) -> Floats:
        """(margins, points); infinite where the loads do no work."""
        resistance, work = self.sides(loads, strengths)
        return np.divide(resistance, work, out=np.full(work.shape, np.inf), where=work > 0)

    def failing(self, u: Floats) -> Bools:
        """(margins, points), for points in standard normal space."""
        return np.less(*self.sides(*self.variables.physical(u)))

    def any_failing(self, u: Floats) -> Bools:
        """(points,): whether any margin fails there."""
        return np.asarray(self.failing(u).any(axis=0))

    def each_failing(self, u: Floats) -> Bools:
        """(margins,): whether margin k fails at the point `u[k]`."""
        loads, strengths = self.variables.physical(u)
        return np.less(self.capacities.multiply(strengths).sum(axis=1), (self.work * loads).sum(axis=1) + self.constant)
