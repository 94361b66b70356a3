"""The value of one parameter at which a limit state has a target reliability index."""

import warnings
from collections.abc import Callable, Mapping

import numpy as np

from rbdo._util.options import generator, named, positive, whole
from rbdo.arrays import Floats
from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability.first_order import analysis as first_order
from rbdo.reliability.first_order.results import FormResult
from rbdo.reliability.inverse.failures import status_of
from rbdo.reliability.inverse.iterations import ALGORITHMS, iterate
from rbdo.reliability.inverse.performance import worst_points
from rbdo.reliability.inverse.results import InverseResult
from rbdo.reliability.inverse.safeguarded import Safeguarded
from rbdo.reliability.inverse.sampled import TargetWarning, sample_against, target_index
from rbdo.reliability.inverse.unknown import Unknown
from rbdo.reliability.sampling.simulation import checked_cov
from rbdo.reliability.variables.vector import RandomVector

_PUBLISHED_MISS = 0.01  # in β; the published algorithms stop on the size of a step, and promise no accuracy


def inverse_form(
    limit_state: Callable[..., object],
    variables: RandomVector,
    *,
    beta: float | None = None,
    pf: float | None = None,
    start: float | None = None,
    parameter: str = "theta",
    bounds: tuple[float | None, float | None] | None = None,
    method: str = "auto",
    start_point: Mapping[str, float] | None = None,
    tolerance: float = 1e-3,
    max_iterations: int = 200,
    step: float | None = None,
    check: bool = True,
    cov: float = 0.05,
    seed: int | np.random.Generator | None = 0,
    on_failure: str = "raise",
) -> InverseResult:
    """The θ at which the signed FORM index of the nearest design point equals `beta`, or −Φ⁻¹(`pf`).

    parameter: a keyword of the limit state, or a variable's moment: `"R.mean"`, `"R.std"` or `"R.cov"`.
    start: the first θ; by default 1, or the moment's present value. bounds: (low, high), with None for an open end.
    method: `"auto"` is safeguarded. `"hlrf"`, `"bfgs"` and `"hybrid"` are the published algorithms. A forward FORM
        checks the answer of each.
    start_point: physical values to start from; variables left out start at their medians.
    tolerance: for `"auto"`, the most by which β may miss; for the others, on the relative size of a step.
    step: of the finite differences, in standard deviations and as a share of θ. Raise it from 1e-6 if there is noise.
    check: whether to sample the true Pf at θ, to a relative standard error of `cov`, and warn if it is too high.
    on_failure: `"raise"` a ConvergenceError (a NoSolutionError where no θ exists), or return a `"status"`.
    """
    target, cov, rng = target_index(beta, pf), checked_cov(cov), generator(seed)
    method = named("method", method, ("auto", *ALGORITHMS))
    on_failure = named("on_failure", on_failure, ("raise", "status"))
    tolerance, max_iterations = positive("tolerance", tolerance), whole("max_iterations", max_iterations, 1)
    if method != "auto" and target <= 0:
        raise InputError(f"method {method!r} needs a positive beta; 'auto' takes any")
    step = None if step is None else positive("step", step)
    unknown = Unknown(limit_state, variables, name=parameter, target=target, start=start, bounds=bounds, step=step)
    u = first_order.start_point(variables, start_point)
    try:
        if method == "auto":
            theta, forward = Safeguarded(unknown, u, tolerance, max_iterations).solve()
        else:
            theta, u = iterate(unknown, method, np.zeros(variables.dim) if u is None else u, tolerance, max_iterations)
            forward = _confirm(unknown, method, theta, u)
    except ConvergenceError as error:
        if on_failure == "raise":
            raise
        history, calls = tuple(unknown.history), unknown.state.calls
        return InverseResult(
            method, status_of(error), parameter, None, target, None, None, history, calls, str(error), ()
        )

    sampled = sample_against(unknown.at(theta).margin, target, rng, cov, near=True) if check else None
    notes = forward.warnings
    if sampled and (complaint := sampled._complaint()):
        notes = (f"{unknown.describe(theta)} gives the target by FORM, but {complaint}", *notes)
        warnings.warn(notes[0], TargetWarning, stacklevel=2)
    history, calls = tuple(unknown.history), unknown.state.calls
    return InverseResult(method, "converged", parameter, theta, target, forward, sampled, history, calls, "", notes)


def _confirm(unknown: Unknown, method: str, theta: float, u: Floats) -> FormResult:
    case = unknown.at(theta)
    worst_points(case, unknown.target)  # raises if the limit state is NaN within the target distance
    forward = first_order.design_points(case.margin, case.vector, "auto", u)
    if forward.beta is None or abs(forward.beta - unknown.target) > _PUBLISHED_MISS:
        found = "finds no design point" if forward.beta is None else f"gives beta = {forward.beta:.5g}"
        raise ConvergenceError(
            f"{method} stopped at {unknown.describe(theta)}, where a forward FORM {found}, not {unknown.target:g}; "
            "try method='auto', or a smaller tolerance"
        )
    return forward
