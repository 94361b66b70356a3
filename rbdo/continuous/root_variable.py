"""Which variable to solve for. Royset and Polak (2004) assume that one will do (A2); here that is tested."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from rbdo.continuous.estimator import FailureRegion, Lines, density
from rbdo.continuous.problem import CheckedConstraint
from rbdo.errors import ConvergenceError
from rbdo.reliability.inverse.parametric import Case
from rbdo.reliability.inverse.performance import worst_points
from rbdo.reliability.searches.auto import explore

_PILOT_LINES, _SPACING = 160, 0.5  # lines on which a variable is tested, and their grid in standard deviations
_TOLERATED = 0.005  # the share of Pf that may break the assumption
_MOST_CANDIDATES = 2  # usable variables that are compared


class NoVariableError(ConvergenceError):
    """No variable separates failure from safety by one root on each line."""


@dataclass(frozen=True)
class RootVariable:
    """A variable's axis, its failing side (±1), and the relative standard error of Pf along it."""

    axis: int
    side: int
    scatter: float


def failure_region(case: Case, target: float) -> FailureRegion:
    """The design points; or, where they are far from the target distance, the worst points at that distance."""
    worst = worst_points(case, target)
    found = [(point.beta, point.u) for point in explore(case.margin, [worst[0].u]).points]
    if not found or abs(found[0][0] - target) > 1.5:
        found = [(target + float(np.clip(point.reserve, -1.0, 3.0)), point.u) for point in worst]
    logs = log_ndtr(-np.array([beta for beta, _ in found]))
    # Flattened, as the design will move, and a lesser point may gain.
    return FailureRegion(np.array([u for _, u in found]), np.exp((logs - logs.max()) / 2))


def choose(
    case: Case, requirement: CheckedConstraint, region: FailureRegion, rng: np.random.Generator, kept: int | None
) -> RootVariable:
    """Of the most important variables that will do, the one whose estimate scatters least; `kept` if it still does."""
    names, taken = case.vector.random_names, requirement.state.keywords
    if requirement.solve_for is not None:
        axes = [names.index(requirement.solve_for)]
    else:
        axes = [int(axis) for axis in np.argsort(-region.shares @ np.abs(region.centres)) if names[axis] in taken]
    choices, reasons = [], []
    for axis in sorted(axes, key=lambda axis: axis != kept):
        verdict = _examine(case, requirement.target, region, axis, rng)
        if isinstance(verdict, str):
            reasons.append(f"along {names[axis]!r} {verdict}")
            continue
        choices.append(verdict)
        if axis == kept or len(choices) == _MOST_CANDIDATES:
            break
    if not choices:
        raise NoVariableError(
            f"sample average approximation has no variable to solve for in constraint {requirement.name!r}: "
            f"{'; '.join(reasons[:4])}. Make each way of failing a constraint of its own, or use method='sora'"
        )
    return min(choices, key=lambda choice: choice.scatter)


def _examine(
    case: Case, target: float, region: FailureRegion, axis: int, rng: np.random.Generator
) -> RootVariable | str:
    """Compare the roots with the limit state's signs on a grid along some lines. A string says what is wrong."""
    lines = Lines(region, axis, 1, target, _PILOT_LINES, rng)
    half = math.floor(min(lines.reach, target + 3) / _SPACING)
    grid = _SPACING * np.arange(-half, half + 1, dtype=np.float64)
    rows, t = np.repeat(np.arange(lines.count), len(grid)), np.tile(grid, lines.count)
    values = lines.along(case, rows, t).reshape(lines.count, -1)
    masses = np.outer(lines.weights, _SPACING * density(grid)) / lines.count
    allowed, fails = float(ndtr(-target)), ~(values > 0)
    undefined = masses * np.isnan(values)
    if undefined.sum() > _TOLERATED * allowed:
        worst = np.argmax(undefined)
        raise case.undefined(lines.points(rows[[worst]], t[[worst]])[0])

    towards = (masses * fails).sum(axis=0) @ grid
    if towards < 0 or (not fails.any() and region.centres[0, axis] < 0):
        lines.side, values, fails = -1, values[:, ::-1], fails[:, ::-1]
    estimate = lines.estimate(case)
    scale = max(estimate.pf, allowed)
    if masses[fails != (grid >= estimate.roots[:, None])].sum() > _TOLERATED * scale:
        return "failure does not lie to one side of a single root"
    # On such a line the estimate would jump between nothing and everything as the design moves.
    insensitive = fails.all(axis=1) & (values[:, half - 2] == values[:, half - 1])
    if masses[insensitive].sum() > _TOLERATED * scale:
        return "some failures do not depend on it"
    return RootVariable(axis, lines.side, estimate.error / scale)
