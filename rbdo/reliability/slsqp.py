"""SciPy's SLSQP, imported only when it is needed, which keeps the package quick to load."""

from collections.abc import Callable
from typing import Any

from rbdo.arrays import Floats

Smooth = tuple[Callable[[Floats], Any], Callable[[Floats], Floats]]  # a function and its derivative


def slsqp(objective: Smooth, start: Floats, steps: int, tolerance: float, bounds: Any = None, **kinds: Smooth) -> Any:
    """Minimize in at most `steps` iterations, with `eq=` held at 0 and `ineq=` at 0 or more. Gives SciPy's result."""
    from scipy.optimize import minimize

    constraints = [{"type": kind, "fun": values, "jac": jacobian} for kind, (values, jacobian) in kinds.items()]
    settings = {"bounds": bounds, "constraints": constraints, "options": {"maxiter": steps, "ftol": tolerance}}
    return minimize(objective[0], start, jac=objective[1], method="SLSQP", **settings)
