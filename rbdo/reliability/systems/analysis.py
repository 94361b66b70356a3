"""Systems of linear margins, and systems of limit states linearized at their design points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from rbdo._util.options import generator, positive
from rbdo.arrays import Floats
from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability.first_order.analysis import form
from rbdo.reliability.first_order.results import FormResult
from rbdo.reliability.frozen import FrozenDict, frozen_array
from rbdo.reliability.limit_states.margin import Margin
from rbdo.reliability.limit_states.system import Fails, StructureFunction, System, structure
from rbdo.reliability.sampling.auto import estimate
from rbdo.reliability.searches.corner import least_distance
from rbdo.reliability.systems.bivariate import bivariate_normal
from rbdo.reliability.systems.bounds import ditlevsen_bounds, simple_bounds
from rbdo.reliability.systems.multinormal import cut_set_probability, unit_normals
from rbdo.reliability.tables import Summarized, Summary
from rbdo.reliability.variables.vector import RandomVector

_MOST_CUT_SETS = 500  # a k-out-of-n system with more is sampled as one margin


@dataclass(frozen=True, eq=False, repr=False)
class SystemResult(Summarized):
    """`pf` is the multinormal estimate, and `pf_error` its standard error; both take the margins as linear.

    `ditlevsen_bounds` is None unless the system is a series. `components` holds what `system_form` found for each.
    """

    pf: float
    pf_error: float
    beta: float
    simple_bounds: tuple[float, float]
    ditlevsen_bounds: tuple[float, float] | None
    betas: Floats
    correlation: Floats
    components: FrozenDict[FormResult]
    calls: int = 0
    warnings: tuple[str, ...] = ()

    def _summary(self) -> Summary:
        names = list(self.components) or range(len(self.betas))
        bounds = {"simple": self.simple_bounds, "Ditlevsen": self.ditlevsen_bounds}
        notes = [f"{kind} bounds: {pair[0]:.4g} to {pair[1]:.4g}" for kind, pair in bounds.items() if pair]
        return Summary(
            f"System of {len(names)} margins: Pf = {self.pf:.4g} +- {self.pf_error:.2g}, beta = {self.beta:.4f}",
            ("component", "beta", "Pf"),
            [(name, float(beta), float(ndtr(-beta))) for name, beta in zip(names, self.betas, strict=True)],
            notes,
        )


def linear_system(
    betas: ArrayLike,
    correlation: ArrayLike = 0.0,
    *,
    fails: Fails = "series",
    cov: float = 1e-3,
    seed: int | np.random.Generator | None = 0,
) -> SystemResult:
    """The probability that a system of jointly normal margins fails.

    correlation: a matrix, which may be singular, or one number for all pairs.
    fails: as in `System`; cut sets list positions in `betas`.
    """
    indices, matrix = _checked(betas, correlation)
    return _analyse(indices, matrix, structure(fails, range(len(indices))), positive("cov", cov), generator(seed))


def system_form(
    system: System, variables: RandomVector, *, cov: float = 1e-3, seed: int | np.random.Generator | None = 0
) -> SystemResult:
    """FORM on each component, and then `linear_system` on their tangent planes."""
    if not isinstance(system, System):
        raise InputError("system_form needs a System; build one with System([first, second], fails='series')")
    cov, rng, results = positive("cov", cov), generator(seed), {}
    for name, component in system.components.items():
        try:
            results[name] = form(component, variables)
        except ConvergenceError as error:
            raise ConvergenceError(f"component {name!r}: {error}") from None
    betas = np.array([result.beta for result in results.values()])
    alphas = np.array([result.alpha for result in results.values()])
    if not alphas.any(axis=1).all():
        raise ConvergenceError("a component has no tangent plane at its design point; use probability()")
    linear = _analyse(betas, np.clip(alphas @ alphas.T, -1, 1), system._structure, cov, rng)
    warnings = [f"component {name!r}: {text}" for name, result in results.items() for text in result.warnings]
    calls = sum(result.calls for result in results.values())
    cut_sets = _cut_sets(system._structure, len(betas))
    if cut_sets and max(map(len, cut_sets)) > 1:
        joint = form(system, variables, on_failure="status")
        corners = [least_distance(alphas[list(members)], betas[list(members)]) for members in cut_sets]
        planar = min((float(np.linalg.norm(corner[0])) for corner in corners if corner), default=math.inf)
        calls += joint.calls
        if joint.beta is not None and abs(max(joint.beta, 0.0) - planar) > 0.05:
            warnings.append(
                f"the components fail together at a distance of {joint.beta:.3f}, but their tangent planes at "
                f"{planar:.3f}, so this Pf is far off; use probability()"
            )
    return replace(linear, components=FrozenDict(results), calls=calls, warnings=(*linear.warnings, *warnings))


def _checked(betas: Any, correlation: Any) -> tuple[Floats, Floats]:
    try:
        betas, matrix = np.array(betas, dtype=float), np.array(correlation, dtype=float)
    except (TypeError, ValueError):
        raise InputError("betas and correlation must hold numbers") from None
    if betas.ndim != 1 or not len(betas) or np.isnan(betas).any():
        raise InputError("betas must be a list of one or more numbers")
    if matrix.ndim == 0:
        matrix = np.where(np.eye(len(betas), dtype=bool), 1.0, matrix)
    if matrix.shape != (len(betas),) * 2:
        raise InputError(f"correlation must be one number or a {len(betas)} by {len(betas)} matrix")
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1) and np.abs(matrix).max() < 1 + 1e-9):
        raise InputError("the correlation matrix must be symmetric, between -1 and 1, with ones on its diagonal")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -1e-8:
        raise InputError(f"these correlations are impossible together: their matrix has the eigenvalue {lowest:.3g}")
    return betas, np.clip(matrix, -1, 1)


def _cut_sets(system: StructureFunction, count: int) -> Sequence[tuple[int, ...]]:
    """Empty if there are too many to list."""
    if not system.needed:
        return system.cut_sets
    few = system.needed == 1 or math.comb(count, system.needed) <= _MOST_CUT_SETS
    return list(combinations(range(count), system.needed)) if few else ()


def _analyse(
    betas: Floats, matrix: Floats, system: StructureFunction, cov: float, rng: np.random.Generator
) -> SystemResult:
    cut_sets, normals = _cut_sets(system, len(betas)), unit_normals(matrix)
    warnings: tuple[str, ...] = ()
    singles, pairwise = ndtr(-betas), None
    if cut_sets and max(map(len, cut_sets)) == 1:
        used = [members[0] for members in cut_sets]
        series = betas[used], matrix[np.ix_(used, used)]
        simple = simple_bounds(*series)
        bounds = pairwise = ditlevsen_bounds(*series)
    elif cut_sets:
        each = np.array([_intersection_bounds(singles[list(one)], matrix[np.ix_(one, one)]) for one in cut_sets])
        simple = bounds = float(each[:, 0].max()), min(float(each[:, 1].sum()), 1.0)
        if len(cut_sets) == 1 and len(cut_sets[0]) == 2:
            first, second = cut_sets[0]
            both = float(bivariate_normal(-betas[first], -betas[second], matrix[first, second]))
            bounds = both, both
    else:  # the first k bound it from below, and the expected number of failures from above
        likeliest = np.argsort(betas)[: system.needed]
        lower = _intersection_bounds(singles[likeliest], matrix[np.ix_(likeliest, likeliest)])[0]
        simple = bounds = lower, min(float(singles.sum()) / system.needed, 1.0)

    if bounds[1] - bounds[0] <= 1e-9 * bounds[1]:
        pf, error = bounds[1], bounds[1] - bounds[0]
    elif cut_sets:
        pf, error = cut_set_probability(betas, normals, cut_sets, rng, cov=cov)
    else:
        margin = Margin(lambda u: system.combine(np.clip(betas, -40, 40)[:, None] - normals @ u.T), normals.shape[1])
        sampled = estimate(margin, rng, cov=max(cov, 0.02))
        pf, error = sampled.pf, sampled.pf_error
        warnings += ("no sample failed, so pf is an upper bound",) * sampled.is_bound
    pf = min(max(pf, bounds[0]), bounds[1])
    arrays = frozen_array(betas), frozen_array(matrix)
    return SystemResult(pf, error, float(-ndtri(pf)), simple, pairwise, *arrays, FrozenDict(), 0, warnings)


def _intersection_bounds(singles: Floats, matrix: Floats) -> tuple[float, float]:
    """Fréchet's bounds; with no negative correlation, independence gives the lower one."""
    lower = np.prod(singles) if np.all(matrix >= 0) else max(1 - np.sum(1 - singles), 0.0)
    return min(float(lower), float(singles.min())), float(singles.min())
