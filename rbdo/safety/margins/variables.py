"""A problem's random variables, and the design points of margins that are linear in them.

Three spaces meet here. u is independent and standard normal, with a coordinate for each source of randomness.
z = T u has a standard normal for each load, the model factor and each yield stress, correlated by the Nataf model.
The variables themselves are x(z).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from rbdo._jit.compiling import kernel
from rbdo._jit.simd import short_loops
from rbdo.arrays import Floats, Ints
from rbdo.frame.linalg.profile import Rows, rows_of
from rbdo.frame.model import MPA
from rbdo.problem import Problem
from rbdo.reliability.variables.distributions import distribution
from rbdo.reliability.variables.nataf import normal_correlation, normal_correlation_matrix
from rbdo.safety.margins.design_point import reliability_index
from rbdo.safety.margins.margin import PULL, WEIGHT, Laws, MarginTerms, new_margin
from rbdo.safety.margins.marginals import REACH, tabulate, values_and_slopes

EXACT = 1e-7  # the tolerance on a reported index


@dataclass(frozen=True)
class DesignPoints:
    betas: Floats
    pulls: sparse.csr_array  # (margins, z): −∇g, scaled to unit variance
    transform: sparse.csr_array

    @cached_property
    def alphas(self) -> Floats:
        """(margins, u): unit vectors toward failure. The design point is β α."""
        return (self.pulls @ self.transform).toarray()

    @property
    def centres(self) -> sparse.csr_array:
        """(margins, u): the design points themselves."""
        return sparse.csr_array(sparse.diags_array(np.clip(self.betas, 0, REACH)) @ self.pulls @ self.transform)

    def joined(self, other: "DesignPoints") -> "DesignPoints":
        pulls = sparse.vstack([self.pulls, other.pulls], "csr")
        return DesignPoints(np.append(self.betas, other.betas), pulls, self.transform)

    def take(self, chosen: Ints) -> "DesignPoints":
        return DesignPoints(self.betas[chosen], self.pulls[chosen], self.transform)


class Variables:
    def __init__(self, problem: Problem) -> None:
        frame, given = problem.frame, problem.uncertainty
        self.loads = len(given.loads)
        load_names = [pattern.name for pattern in frame.patterns]
        self.strength_of, self.steels, strength_names = _strengths(problem)
        factor = given.model_factor or distribution(1.0)
        laws = [*given.loads, factor, *given.yield_stresses]
        scales = [1.0] * (self.loads + 1) + [MPA] * len(given.yield_stresses)
        self.marginals = tabulate([law.from_normal for law in laws], scales)
        self.rows = np.concatenate([np.arange(self.loads + 1), self.loads + 1 + self.steels])
        means = np.array([steel.mean for steel in given.yield_stresses])
        self.mean_strengths = MPA * means[self.steels[self.strength_of]]

        correlation = np.eye(self.loads)
        if given.load_correlations:
            correlation = normal_correlation_matrix(given.loads, given.load_correlations, load_names)
        linked = given.fy_correlation if given.fy_varies_by != "structure" else 0.0
        shared = np.array(
            [normal_correlation(fy, fy, linked) if fy.std and linked else 0.0 for fy in given.yield_stresses]
        )
        self.laws = Laws(
            cubics=self.marginals.cubics,
            bends=self.marginals.bends,
            load_correlation=np.ascontiguousarray(correlation) if given.load_correlations else np.zeros((0, 0)),
            steel_correlation=np.concatenate([np.zeros(self.loads + 1), shared]),
            loads=self.loads,
            has_factor=given.model_factor is not None,
            correlated_steel=bool(shared.any()),
            widest=float(np.linalg.eigvalsh(correlation).max(initial=1.0)),
        )

        taken = set(load_names)
        self.labels = load_names + [_apart(name, taken) for name in ("model factor", *strength_names)]
        self.random = np.array([law.std > 0 for law in laws])[self.rows]
        own = [np.linalg.cholesky(correlation), np.eye(1), sparse.diags_array(np.sqrt(1 - shared[self.steels]))]
        common = (self.rows[:, None] == self.loads + 1 + np.arange(len(shared))) * np.sqrt(shared)
        sources = np.concatenate([self.random, shared > 0])
        self.transform = sparse.csr_array(sparse.hstack([sparse.block_diag(own), sparse.csr_array(common)]))[:, sources]
        self.dim = self.transform.shape[1]
        members = np.arange(len(self.strength_of))
        self.pooling = sparse.csr_array(
            (np.ones(len(members)), (members, self.strength_of)), (len(members), len(self.steels))
        )

    def physical(self, u: Floats) -> tuple[Floats, Floats]:
        """The loads (points, patterns), and the members' strengths (points, members) with the model factor in them."""
        x = values_and_slopes(self.marginals, self.rows, u @ self.transform.T)[0]
        return x[:, : self.loads], x[:, self.loads + 1 + self.strength_of] * x[:, self.loads, None]

    def design_points(self, capacities: sparse.sparray | Floats, work: Floats, constant: Floats) -> DesignPoints:
        """FORM on the margins capacities · strengths − work · loads − constant, with a capacity for each member."""
        pooled = rows_of(sparse.csr_array(capacities) @ self.pooling)
        count = len(work)
        betas, load_pulls, pulls = np.empty(count), np.empty((count, self.loads + 1)), np.empty(len(pooled.values))
        margin = new_margin(self.laws, int(np.diff(pooled.starts).max(initial=0)))
        demands = np.ascontiguousarray(np.column_stack([work, constant]), dtype=float)
        _design_points(self.laws, margin, pooled, self.rows[self.loads + 1 :], demands, betas, load_pulls, pulls)
        on_strengths = sparse.csr_array((pulls, pooled.columns, pooled.starts), shape=(count, len(self.steels)))
        return DesignPoints(betas, sparse.hstack([sparse.csr_array(load_pulls), on_strengths], "csr"), self.transform)

    def values_at(self, points: DesignPoints) -> list[dict[str, float]]:
        """For each design point: the loads, the model factor, and the yield stress that matters most there, in MPa."""
        first, count = self.loads + 1, len(points.betas)
        u = sparse.diags_array(np.clip(points.betas, -REACH, REACH)) @ points.pulls @ self.transform
        common = values_and_slopes(self.marginals, self.rows[:first], (u @ self.transform[:first].T).toarray())[0]
        steels = first + np.ravel(abs(points.pulls[:, first:]).argmax(axis=1)) if count else np.zeros(0, dtype=np.int64)
        z = np.reshape(u.multiply(self.transform[steels]).sum(axis=1), (1, count))
        stresses = values_and_slopes(self.marginals, self.rows[steels], z)[0][0] / MPA
        labels = self.labels[: self.loads + self.laws.has_factor]
        return [
            dict(zip(labels, values, strict=False)) | {self.labels[steel] if self.random[steel] else "fy": stress}
            for values, steel, stress in zip(common.tolist(), steels, stresses.tolist(), strict=True)
        ]

    def importance(self, pulls: sparse.csr_array, shares: Floats) -> dict[str, float]:
        """Each variable's part of the margins' variance, averaged with the given shares; the largest first."""
        squares = pulls.multiply(pulls)
        parts = (shares / np.maximum(squares.sum(axis=1), 1e-300)) @ squares
        order = np.argsort(-parts, kind="stable")[: np.count_nonzero(parts)]
        return {self.labels[index]: float(parts[index] / parts.sum()) for index in order}


def _strengths(problem: Problem) -> tuple[Ints, Ints, list[str]]:
    """Each member's yield stress variable; each such variable's steel; and their names."""
    frame, given = problem.frame, problem.uncertainty
    groups = np.array([member.group for member in frame.members], dtype=np.int64)
    steels = np.array(given.group_steels, dtype=np.int64)
    if given.fy_varies_by == "member":
        return np.arange(len(groups)), steels[groups], [f"fy {member.name}" for member in frame.members]
    if given.fy_varies_by == "group":
        return groups, steels, [f"fy {group.name}" for group in frame.groups]
    names = [f"fy {name}" for name in given.steel_names] if len(given.steel_names) > 1 else ["fy"]
    return steels[groups], np.arange(len(names)), names


def _apart(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "′"
    return name


@kernel
def _design_points(
    laws: Laws,
    margin: MarginTerms,
    capacities: Rows,
    steel_rows: Ints,
    demands: Floats,
    betas: Floats,
    load_pulls: Floats,
    pulls: Floats,
) -> None:
    short_loops()
    first = laws.loads + 1
    for index in range(len(betas)):
        start, stop = np.int64(capacities.starts[index]), np.int64(capacities.starts[index + 1])
        for column in range(first):
            margin.terms[WEIGHT, column] = demands[index, column]
        for entry in range(start, stop):
            margin.terms[WEIGHT, first + entry - start] = capacities.values[entry]
            margin.rows[first + entry - start] = steel_rows[capacities.columns[entry]]
        betas[index] = reliability_index(laws, margin, first + stop - start, EXACT)
        for column in range(first):
            load_pulls[index, column] = margin.terms[PULL, column]
        for entry in range(start, stop):
            pulls[entry] = margin.terms[PULL, first + entry - start]
