"""A problem's random variables, and the design points of margins that are linear in them.

Three spaces meet here. u is independent and standard normal, with a coordinate for each source of randomness.
z = T u has a standard normal for each load, the model factor and each yield stress, correlated by the Nataf model; with
load situations, then one for each companion, and last a zero for absent loads. The variables themselves are x(z).
"""

import math

import numpy as np
from scipy import sparse

from rbdo._util.text import apart
from rbdo.arrays import Floats, Ints
from rbdo.frame.linalg.profile import rows_of
from rbdo.frame.model import MPA
from rbdo.problem import Problem
from rbdo.problem.situations import ABSENT, COMPANION, MAXIMUM
from rbdo.reliability.variables.distributions import distribution
from rbdo.reliability.variables.nataf import normal_correlation, normal_correlation_matrix
from rbdo.reliability.variables.product import Product
from rbdo.safety.margins.combinations import EXACT as EXACT
from rbdo.safety.margins.combinations import SituationTable
from rbdo.safety.margins.companions import with_companions
from rbdo.safety.margins.margin import Laws, new_margin
from rbdo.safety.margins.marginals import REACH, tabulate, values_and_slopes
from rbdo.safety.margins.points import DesignPoints as DesignPoints
from rbdo.safety.margins.points import solve_margins


class Variables:
    """`rows` gives each z its row of the tables: FORM's `marginals` and `medians`, and the true `sampled` ones.

    `columns` and `role_rows`, both (roles, loads), give the z and the row that a load follows in each role.
    """

    def __init__(self, problem: Problem) -> None:
        given, self.situations = problem.uncertainty, problem.situations
        self.loads = loads = len(given.loads)
        self.strength_of, self.steels, strength_names = _strengths(problem)
        self.strength_columns = slice(loads + 1, loads + 1 + len(self.steels))
        means = np.array([steel.mean for steel in given.yield_stresses])
        self.mean_strengths = MPA * means[self.steels[self.strength_of]]
        members = np.arange(len(self.strength_of))
        self.pooling = sparse.csr_array(
            (np.ones(len(members)), (members, self.strength_of)), (len(members), len(self.steels))
        )

        laws = [*given.loads, given.model_factor or distribution(1.0), *given.yield_stresses]
        load_names = [pattern.name for pattern in problem.frame.patterns]
        self.rows = np.concatenate([np.arange(loads + 1), loads + 1 + self.steels])
        self.columns, self.role_rows = np.tile(np.arange(loads), (2, 3, 1))
        own = np.flatnonzero(self.situations.has_companion)
        if self.situations:
            self.role_rows[COMPANION, self.situations.leading] = len(laws) + np.arange(len(self.situations.leading))
            laws += [*(self.situations.companions[load] for load in self.situations.leading), distribution(0.0)]
            self.columns[COMPANION, own] = len(self.rows) + np.arange(len(own))
            self.rows = np.concatenate([self.rows, self.role_rows[COMPANION, own], [len(laws) - 1]])
            self.columns[ABSENT], self.role_rows[ABSENT] = len(self.rows) - 1, len(laws) - 1
        self.load_columns = np.delete(np.arange(len(self.rows)), slice(loads, self.strength_columns.stop))
        others = ("model factor", *strength_names, *(f"{load_names[load]} (companion)" for load in own))
        self.labels = load_names + [apart(name, load_names) for name in others]
        self.random = np.array([law.std > 0 for law in laws])[self.rows]

        scales = [MPA if 0 < row - loads <= len(means) else 1.0 for row in range(len(laws))]
        self.marginals = self.sampled = tabulate([law.design_value for law in laws], scales)
        if any(isinstance(law, Product) for law in laws):
            self.sampled = tabulate([law.from_normal for law in laws], scales)
        self.medians = values_and_slopes(self.marginals, np.arange(len(laws)), np.zeros((1, len(laws))))[0][0]
        self._correlate(problem, load_names)
        self.table = self.situation_table(self.situations.roles) if self.situations else None

    def _correlate(self, problem: Problem, load_names: list[str]) -> None:
        """Set `laws`, `transform` and `dim`."""
        given, loads, correlation = problem.uncertainty, self.loads, np.eye(self.loads)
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
            steel_correlation=np.concatenate([np.zeros(loads + 1), shared]),
            loads=loads,
            has_factor=given.model_factor is not None,
            correlated_steel=bool(shared.any()),
            widest=float(np.linalg.eigvalsh(correlation).max(initial=1.0)),
        )
        joint = np.linalg.cholesky(with_companions(correlation, self.situations))
        blocks = [joint, np.eye(1 + bool(self.situations)), sparse.diags_array(np.sqrt(1 - shared[self.steels]))]
        # The blocks hold the loads and their companions, the model factor and the zero, and the yield stresses.
        held = [*self.load_columns[: len(joint)], loads, *self.load_columns[len(joint) :]]
        order = np.argsort([*held, *range(len(self.rows))[self.strength_columns]])
        own = sparse.csr_array(sparse.block_diag(blocks))[order][:, order]
        common = sparse.csr_array((self.rows[:, None] == loads + 1 + np.arange(len(shared))) * np.sqrt(shared))
        self.transform = sparse.csr_array(sparse.hstack([own, common]))[:, np.concatenate([self.random, shared > 0])]
        self.dim = self.transform.shape[1]

    def situation_table(self, roles: Ints) -> SituationTable:
        """For kernels: some of the rows of `situations.roles`."""
        situations = self.situations
        order = np.lexsort([situations.groups, situations.varying])
        starts = np.flatnonzero((np.diff(situations.groups[order], prepend=-1) != 0) & situations.varying[order])
        slopes = np.ascontiguousarray(self.marginals.secants.transpose(2, 0, 1))
        if len(self.laws.load_correlation):  # a correlated load may be dragged to its harmless side
            of_loads = np.unique(self.role_rows)
            slopes[:, of_loads] = slopes[:, of_loads].max(axis=2, keepdims=True) * math.sqrt(self.laws.widest)
        return SituationTable(
            certain=self.rows_in(np.where(roles == COMPANION, ABSENT, roles)),
            optional=np.where(roles == COMPANION, self.role_rows[COMPANION], -1),
            companions=self.role_rows[COMPANION].copy(),
            order=order,
            starts=np.append(starts, self.loads),
            medians=self.medians,
            slopes=slopes,
        )

    def rows_in(self, combinations: Ints) -> Ints:
        """The row of the tables that each load follows."""
        return self.role_rows[combinations, np.arange(self.loads)]

    def values(self, u: Floats) -> Floats:
        """(points, z): every variable."""
        return values_and_slopes(self.sampled, self.rows, u @ self.transform.T)[0]

    def strengths(self, values: Floats) -> Floats:
        """(points, members): the yield stresses among `values`, times the model factor."""
        return values[:, self.loads + 1 + self.strength_of] * values[:, self.loads, None]

    def acting(self, values: Floats, combinations: Ints | None) -> Floats:
        """(points, loads): the loads among `values` in one combination, or in one for each point."""
        if not self.situations:
            return values[:, : self.loads]
        if combinations is None:
            raise TypeError("with load situations, loads have values only in a combination")
        return values[np.arange(len(values))[:, None], self.columns[combinations, np.arange(self.loads)]]

    def physical(self, u: Floats, combinations: Ints | None = None) -> tuple[Floats, Floats]:
        """The loads (points, patterns), and the members' strengths (points, members) with the model factor in them."""
        values = self.values(u)
        return self.acting(values, combinations), self.strengths(values)

    def physical_apart(self, u: Floats, combinations: Ints | None = None) -> tuple[Floats, Floats, Floats]:
        """The loads, the members' yield stresses, and the model factor (points,)."""
        values = self.values(u)
        return self.acting(values, combinations), values[:, self.loads + 1 + self.strength_of], values[:, self.loads]

    def on_variables(self, work: Floats, combinations: Ints | None) -> Floats:
        """Weights (margins, loads), as weights on the variables of `load_columns` that act in each combination."""
        if not self.situations:
            return work
        spread = np.zeros((len(work), len(self.load_columns)))
        places = np.searchsorted(self.load_columns, self.columns[combinations, np.arange(self.loads)])
        spread[np.arange(len(work))[:, None], places] = np.where(combinations == ABSENT, 0.0, work)
        return spread

    def design_points(
        self,
        capacities: sparse.sparray | Floats,
        work: Floats,
        constant: Floats,
        combinations: Ints | None = None,
        reserve: Floats | float = 0.0,
    ) -> DesignPoints:
        """FORM on θ · (capacities · fy + reserve) − work · loads − constant, with a capacity for each member.

        Each margin is taken in its combination, or else in the one that governs it.
        """
        pooled, count = rows_of(sparse.csr_array(capacities) @ self.pooling), len(work)
        betas, load_pulls, pulls = np.empty(count), np.empty((count, self.loads + 1)), np.empty(len(pooled.values))
        margin = new_margin(self.laws, int(np.diff(pooled.starts).max(initial=0)))
        demands = np.ascontiguousarray(np.column_stack([work, constant, np.zeros(count) + reserve]), dtype=float)
        roles = np.full(work.shape, MAXIMUM) if combinations is None else combinations
        rows = np.ascontiguousarray(self.rows_in(roles))
        given = (self.laws, self.table if combinations is None else None, margin, pooled)
        solve_margins(*given, self.rows[self.strength_columns], demands, rows, betas, load_pulls, pulls)
        on_strengths = sparse.csr_array((pulls, pooled.columns, pooled.starts), shape=(count, len(self.steels)))
        return self.points(betas, load_pulls, on_strengths, rows)

    def points(self, betas: Floats, load_pulls: Floats, on_strengths: sparse.sparray, load_rows: Ints) -> DesignPoints:
        """From a kernel's results: pulls on the loads and θ, pulls on the yield stresses, and the loads' rows."""
        combinations = np.full(load_rows.shape, MAXIMUM)
        for role in (ABSENT, COMPANION):
            combinations[(load_rows == self.role_rows[role]) & self.situations.varying] = role
        on_loads = self.on_variables(load_pulls[:, :-1], combinations)
        front = np.column_stack([on_loads[:, : self.loads], load_pulls[:, -1]])
        parts = [sparse.csr_array(part) for part in (front, on_strengths, on_loads[:, self.loads :])]
        return DesignPoints(betas, sparse.hstack(parts, "csr"), self.transform, combinations)

    def values_at(self, points: DesignPoints) -> list[dict[str, float]]:
        """For each design point: the loads that act, the model factor, and the weightiest yield stress, in MPa."""
        count, columns = len(points.betas), np.append(self.load_columns, self.loads)
        u = sparse.diags_array(np.clip(points.betas, -REACH, REACH)) @ points.pulls @ self.transform
        own = values_and_slopes(self.marginals, self.rows[columns], (u @ self.transform[columns].T).toarray())[0]
        places = np.searchsorted(self.load_columns, self.columns[points.combinations, np.arange(self.loads)])
        common = np.column_stack([np.take_along_axis(own, places, axis=1), own[:, -1]])
        pulls = abs(points.pulls[:, self.strength_columns])
        steels = self.loads + 1 + np.ravel(pulls.argmax(axis=1)) if count else np.zeros(0, dtype=np.int64)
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
