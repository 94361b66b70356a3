"""SciPy's SLSQP on a program: rescaled and restarted until its answer passes a test of our own."""

from collections.abc import Callable

import numpy as np

from rbdo.arrays import Floats
from rbdo.continuous.polak_he import direction
from rbdo.continuous.program import NonlinearProgram, ScaledProgram
from rbdo.errors import ConvergenceError
from rbdo.reliability.inverse.failures import NoSolutionError, UndefinedError
from rbdo.reliability.slsqp import slsqp

FEASIBLE = 1e-7  # the violation allowed, as a share of the design variables' sizes
_MOST_ROUNDS = 40
_MOST_SHRINKING = 0.9  # of a size in one round: a model is often singular where one is zero
_FURTHER_STARTS = 6  # spread over the box, in the search for a feasible design


class Infeasible(NoSolutionError):
    """No start led to a feasible design. `closest` is the least violating one found."""

    def __init__(self, closest: Floats) -> None:
        super().__init__("no feasible design was found within the bounds")
        self.closest = closest


def solve(program: NonlinearProgram, design: Floats, visit: Callable[[Floats], None]) -> tuple[Floats, bool]:
    """A feasible design that SLSQP cannot improve, and whether it meets the optimality conditions."""
    best = None
    for _ in range(_MOST_ROUNDS):
        design = _descend(_around(program, design), visit)
        if _violation(program, design) > FEASIBLE:
            design = _restore(program, design)
        if best is None or _gains(program, best, design):
            best = design
            if _stationarity(program, best) < 1e-9:
                return best, True
            continue
        # A variable that has come near zero hardly moves in steps of its own size.
        design = _descend(ScaledProgram(program, best, program.box.widths), lambda _: None)
        if _violation(program, design) > FEASIBLE or not _gains(program, best, design):
            return best, _stationarity(program, best) < 1e-4 or _stationarity(program, best, wide=False) < 1e-4
        best = design
    raise ConvergenceError(f"SLSQP was still making progress after {_MOST_ROUNDS} restarts")


def _around(program: NonlinearProgram, design: Floats) -> ScaledProgram:
    return ScaledProgram(program, design, program.box.sizes(design))


def _violation(program: NonlinearProgram, design: Floats) -> float:
    scaled = _around(program, design)
    return scaled.violation(scaled.zero)


def _gains(program: NonlinearProgram, before: Floats, after: Floats) -> bool:
    return program.objective(before) - program.objective(after) > 1e-7 * _around(program, before).units[0]


def _stationarity(program: NonlinearProgram, design: Floats, *, wide: bool = True) -> float:
    """What a unit step could gain, to first order and squared."""
    sizes = program.box.sizes(design)
    scaled = ScaledProgram(program, design, np.maximum(sizes, 0.01 * program.box.widths) if wide else sizes)
    return -direction(scaled, scaled.zero, np.eye(len(design))).optimality


def _run(
    scaled: ScaledProgram,
    values: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    start: Floats,
    bounds: list[tuple[float, float]],
) -> Floats:
    refused = np.append(1e10, np.full(len(scaled.units) - 1, -1e10))

    def guarded(point: Floats) -> Floats:
        # The line search backs away from such a trial; were it accepted, the gradient there would raise.
        try:
            return values(point) if np.isfinite(point).all() else refused
        except UndefinedError:
            return refused

    objective = (lambda point: guarded(point)[0], lambda point: jacobian(point)[0])
    margins = (lambda point: guarded(point)[1:], lambda point: jacobian(point)[1:])
    return slsqp(objective, start, 60 + 4 * len(start), 1e-10, bounds, ineq=margins).x


def _descend(scaled: ScaledProgram, visit: Callable[[Floats], None]) -> Floats:
    shift = np.zeros(len(scaled.units))
    shift[0] = scaled.values(scaled.zero)[0]

    def jacobian(step: Floats) -> Floats:
        slopes = scaled.jacobian(step)
        visit(scaled.design(step))
        return slopes

    lows = np.where(scaled.box.low >= 0, np.maximum(scaled.low, -_MOST_SHRINKING), scaled.low)
    bounds = list(zip(lows, scaled.high, strict=True))
    end = _run(scaled, lambda step: scaled.values(step) - shift, jacobian, scaled.zero, bounds)
    return scaled.design(end if np.isfinite(end).all() else scaled.zero)


def _least_violation(scaled: ScaledProgram) -> Floats:
    """Minimize a slack that is added to every margin."""
    slack_only = np.eye(len(scaled.zero) + 1)[-1]

    def values(point: Floats) -> Floats:
        return np.append(point[-1], scaled.values(point[:-1])[1:] + point[-1])

    def jacobian(point: Floats) -> Floats:
        slopes = scaled.jacobian(point[:-1])[1:]
        return np.vstack([slack_only, np.column_stack([slopes, np.ones(len(slopes))])])

    bounds = [*zip(scaled.low, scaled.high, strict=True), (-0.01, np.inf)]
    end = _run(scaled, values, jacobian, np.append(scaled.zero, scaled.violation(scaled.zero)), bounds)[:-1]
    better = np.isfinite(end).all() and scaled.violation(end) < scaled.violation(scaled.zero)
    return scaled.design(end if better else scaled.zero)


def _restore(program: NonlinearProgram, design: Floats) -> Floats:
    """A feasible design, sought from this one and then from all over the box."""
    box, units = program.box, _around(program, design).units[1:]
    ends = [design]
    for start in (design, *map(box.at, (0.5, 1.0, 0.0)), *box.spread(_FURTHER_STARTS)):
        try:
            for _ in range(4):
                end = _least_violation(_around(program, start))
                if _violation(program, end) <= FEASIBLE:
                    return end
                if np.all(np.abs(end - start) < 1e-3 * box.sizes(start)):
                    break
                start = end
            ends.append(end)
        except UndefinedError:
            continue
    raise Infeasible(max(ends, key=lambda end: np.min(program.values(end)[1:] / units)))
