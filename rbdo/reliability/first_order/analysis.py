"""First-order reliability: the design point, and the mean-value index."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from rbdo._util.options import named, positive, whole
from rbdo.arrays import Floats
from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability.first_order.results import DesignPoint, FormResult, Iteration
from rbdo.reliability.frozen import frozen_array
from rbdo.reliability.limit_states.margin import Margin, require_vector
from rbdo.reliability.limit_states.system import margin_of
from rbdo.reliability.searches import local
from rbdo.reliability.searches.auto import Exploration, explore
from rbdo.reliability.tables import Summarized, Summary
from rbdo.reliability.variables.families import Constant, Normal
from rbdo.reliability.variables.vector import RandomVector

SEARCHES = ("auto", *local.METHODS)


def form(
    limit_state: Callable[..., Any],
    variables: RandomVector,
    *,
    method: str = "auto",
    start: Mapping[str, float] | None = None,
    tolerance: float = local.TOLERANCE,
    max_iterations: int = local.MAX_ITERATIONS,
    step: float | None = None,
    on_failure: str = "raise",
) -> FormResult:
    """The reliability index: the signed distance from the origin of standard normal space to the limit state.

    method: `"auto"` looks for all design points and returns the nearest. The others in `SEARCHES` are single local
        searches, which may end on a design point that is not the nearest.
    start: physical values to start from; variables left out start at their medians.
    tolerance: on the angle between the point and the gradient; a tenth of it on the distance to the surface.
    step: of the finite differences, in standard deviations. Raise it from 1e-6 for a noisy limit state.
    on_failure: `"raise"` a ConvergenceError, or return a `"status"` with no beta.
    """
    on_failure = named("on_failure", on_failure, ("raise", "status"))
    margin = margin_of(limit_state, variables, step)
    tolerance, max_iterations = positive("tolerance", tolerance), whole("max_iterations", max_iterations, 1)
    result = design_points(margin, variables, method, start_point(variables, start), tolerance, max_iterations)
    return require_converged(result) if on_failure == "raise" else result


def design_points(
    margin: Margin,
    vector: RandomVector,
    method: str,
    start: Floats | None = None,
    tolerance: float = local.TOLERANCE,
    max_iterations: int = local.MAX_ITERATIONS,
) -> FormResult:
    method = named("method", method, SEARCHES)
    if method == "auto":
        found = explore(margin, () if start is None else (start,), tolerance=tolerance, max_iterations=max_iterations)
    else:
        outcome = local.search(margin, method, start, tolerance=tolerance, max_iterations=max_iterations)
        found = Exploration(outcome, (outcome,))
    best = found.best
    margin.check_gradient(best.u)
    points = tuple(
        DesignPoint(point.beta, frozen_array(point.u), vector._named(point.u), frozen_array(point.alpha), point.corner)
        for point in found.points
        if best.converged and point.alpha is not None
    )
    history = tuple(Iteration(frozen_array(u), float(value), calls) for u, value, calls in best.history)
    beta, pf = (best.beta, float(ndtr(-best.beta))) if best.converged else (None, None)
    return FormResult(
        method, best.status, beta, pf, points, history, margin.calls, best.message, found.warnings, vector
    )


def require_converged(result: FormResult) -> FormResult:
    if not result.converged:
        advice = "probability() needs none" if result.method == "auto" else "try method='auto'"
        raise ConvergenceError(f"the {result.method} search found no design point: {result.message}; {advice}")
    return result


def start_point(vector: RandomVector, start: Mapping[str, float] | None) -> Floats | None:
    if start is None:
        return None
    if not isinstance(start, Mapping):
        raise InputError(f"start must map names of variables to values, not {start!r}")
    u = vector.to_normal({**vector._named(np.zeros(vector.dim)), **start})
    if u.ndim != 1 or not np.isfinite(u).all():
        raise InputError("start must give single values that the variables can take")
    return u


@dataclass(frozen=True, repr=False)
class MeanValueResult(Summarized):
    """`mean` and `std` are those of the limit state, linearized at the variables' means."""

    beta: float
    pf: float
    mean: float
    std: float
    calls: int

    def _summary(self) -> Summary:
        return Summary(f"Mean-value index: beta = {self.beta:.4f}, Pf = {self.pf:.4g}, {self.calls} calls")


def mean_value(limit_state: Callable[..., Any], variables: RandomVector) -> MeanValueResult:
    """Cornell's index g(mean)/std(g). It ignores the distributions' shapes, and depends on how g is written."""
    require_vector(variables)
    for name, item in variables.marginals.items():
        if not math.isfinite(item.mean + item.std):
            raise InputError(f"variable {name!r} has no finite mean and variance, which the mean-value index needs")
    moments = {
        name: (Normal if item.std else Constant)(item.mean, item.std) for name, item in variables.marginals.items()
    }
    margin = margin_of(limit_state, RandomVector(moments, variables.correlation))
    origin = np.zeros(margin.dim)
    mean = margin.value(origin)
    ahead, behind = margin.gradient(origin, mean), margin.gradient(origin, mean, -margin.step)
    std = math.hypot(*(ahead + behind) / 2)
    if not math.isfinite(mean + std) or math.hypot(*(ahead - behind)) >= 0.1 * std:
        raise ConvergenceError("the limit state is flat, kinked or not finite at the means: it has no mean-value index")
    margin.check_gradient(origin)
    return MeanValueResult(mean / std, float(ndtr(-mean / std)), mean, std, margin.calls)
