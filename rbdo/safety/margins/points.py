"""Margins' indices and design points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rbdo._jit.compiling import kernel
from rbdo._jit.simd import short_loops
from rbdo.arrays import Floats, Ints
from rbdo.frame.linalg.profile import Rows
from rbdo.safety.margins.combinations import EXACT, SituationTable, least_index
from rbdo.safety.margins.design_point import reliability_index
from rbdo.safety.margins.margin import BASE, PULL, WEIGHT, Laws, MarginTerms
from rbdo.safety.margins.marginals import REACH


@dataclass(frozen=True)
class DesignPoints:
    betas: Floats
    pulls: sparse.csr_array  # (margins, z): −∇g, scaled to unit variance
    transform: sparse.csr_array
    combinations: Ints  # (margins, loads): how the loads act there

    @cached_property
    def alphas(self) -> Floats:
        """(margins, u): unit vectors toward failure. The design point is β α."""
        return (self.pulls @ self.transform).toarray()

    @property
    def centres(self) -> sparse.csr_array:
        """(margins, u): the design points themselves."""
        return sparse.csr_array(sparse.diags_array(np.clip(self.betas, 0, REACH)) @ self.pulls @ self.transform)

    def joined(self, other: "DesignPoints") -> "DesignPoints":
        betas, pulls = np.append(self.betas, other.betas), sparse.vstack([self.pulls, other.pulls], "csr")
        return DesignPoints(betas, pulls, self.transform, np.vstack([self.combinations, other.combinations]))

    def take(self, chosen: Ints) -> "DesignPoints":
        return DesignPoints(self.betas[chosen], self.pulls[chosen], self.transform, self.combinations[chosen])


@kernel
def solve_margins(
    laws: Laws,
    table: SituationTable | None,
    margin: MarginTerms,
    capacities: Rows,
    steel_rows: Ints,
    demands: Floats,
    load_rows: Ints,
    betas: Floats,
    load_pulls: Floats,
    pulls: Floats,
) -> None:
    """FORM on each margin. `demands` has its loads' weights, w₀ and d₀; `capacities` has those of its yield stresses.

    `load_rows` says which row of the tables each load follows. With a `table`, it is filled with those that govern.
    """
    short_loops()
    first = laws.loads + 1
    for index in range(len(betas)):
        start, stop = np.int64(capacities.starts[index]), np.int64(capacities.starts[index + 1])
        for column in range(first):
            margin.terms[WEIGHT, column] = demands[index, column]
        margin.terms[BASE, 0] = demands[index, first]
        for load in range(laws.loads):
            margin.rows[load] = load_rows[index, load]
        for entry in range(start, stop):
            margin.terms[WEIGHT, first + entry - start] = capacities.values[entry]
            margin.rows[first + entry - start] = steel_rows[capacities.columns[entry]]
        if table is None:
            betas[index] = reliability_index(laws, margin, first + stop - start, EXACT)
        else:
            betas[index] = least_index(laws, table, margin, first + stop - start, EXACT, np.inf)
        for load in range(laws.loads):
            load_rows[index, load] = margin.rows[load]
        for column in range(first):
            load_pulls[index, column] = margin.terms[PULL, column]
        for entry in range(start, stop):
            pulls[entry] = margin.terms[PULL, first + entry - start]
