"""The one parameter that inverse FORM looks for: what it stands for, its bounds, and the values tried."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from rbdo._util.options import named, number
from rbdo._util.suggestions import suggestion
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.frozen import frozen_array
from rbdo.reliability.inverse.failures import UndefinedError
from rbdo.reliability.inverse.parametric import MOMENTS, Case, ParametricState, ParametricVector
from rbdo.reliability.inverse.results import InverseIteration
from rbdo.reliability.variables.vector import RandomVector

_Value = TypeVar("_Value")


class Unknown:
    def __init__(
        self,
        limit_state: Callable[..., Any],
        variables: RandomVector,
        *,
        name: str,
        target: float,
        start: float | None,
        bounds: Any,
        step: float | None,
    ) -> None:
        if not isinstance(variables, RandomVector):
            kind = type(variables).__name__
            raise InputError(f"the limit state comes first, and a RandomVector second, not a {kind}")
        if not isinstance(name, str):
            raise InputError(f"parameter must be a name, such as 'theta' or 'R.mean', not {name!r}")
        self.name, self.target = name, target
        self.low, self.high = _bounds(bounds)
        self.history: list[InverseIteration] = []
        self.last_undefined = ""
        self._relative_step = step or 1e-6

        if name in variables.names:
            raise InputError(f"{name!r} is a variable; to solve for one of its moments, write '{name}.mean' or '.std'")
        family, present = ParametricVector(variables, None, {name: 1.0}), 1.0
        variable, dot, moment = name.rpartition(".")
        if dot:
            moment = named("moment", moment, MOMENTS)
            present = _present_moment(variables, variable, moment)
            family.vary_moment(variable, moment, name)
        self.state = ParametricState(limit_state, family, step)
        if not dot and name not in self.state.keywords:
            raise InputError(
                f"the limit state takes no {name!r}; add it as an argument, or name the unknown with parameter=..., "
                f"as in '{variables.random_names[0]}.mean'"
            )
        if start is None and not self.low <= present <= self.high:
            middle = (self.low + self.high) / 2
            present = middle if math.isfinite(middle) else self.clip(present)
        self.start = present if start is None else number("start", start)
        if not self.low <= self.start <= self.high:
            raise InputError(f"start ({self.start:g}) lies outside the bounds {self.low:g} to {self.high:g}")

    def at(self, theta: float) -> Case:
        return self.state.at({self.name: np.float64(theta)})

    def clip(self, theta: float) -> float:
        return float(min(max(theta, self.low), self.high))

    def describe(self, theta: float) -> str:
        return f"{self.name} = {theta:.6g}"

    def record(self, stage: str, theta: float, u: Floats, value: float) -> None:
        self.history.append(InverseIteration(stage, float(theta), frozen_array(u), float(value), self.state.calls))

    def where_defined(self, function: Callable[..., _Value], *arguments: Any) -> _Value | None:
        """None where the model refuses: a search tries values of θ that its author never thought of."""
        try:
            return function(*arguments)
        except InputError:
            raise
        except UndefinedError as error:
            self.last_undefined = str(error)
        except (ValueError, ArithmeticError) as error:
            self.last_undefined = f"the limit state raised {error!r}"
        return None

    def slope(self, theta: float, u: Floats, value: float) -> float:
        """∂G/∂θ at a fixed u. The step grows until it changes G by more than rounding, as θ's scale is unknown."""
        step = self._relative_step * (min(abs(theta), self.high - self.low) or 1e-3)
        slope = math.nan
        for _ in range(8):
            for moved in (self.clip(theta + step), self.clip(theta - step)):
                there = self.where_defined(self._value, moved, u) if moved != theta else None
                if there is not None:
                    slope = (there - value) / (moved - theta)
                    if abs(there - value) > 1e-10 * abs(value):
                        return slope
                    break
            step *= 1e3
        return slope

    def _value(self, theta: float, u: Floats) -> float:
        return float(self.at(theta).values(u[None])[0])


def _bounds(bounds: Any) -> tuple[float, float]:
    usage = f"bounds must be (low, high), with None for an open end, not {bounds!r}"
    try:
        low, high = (None, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise InputError(usage) from None
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not all(isinstance(end, Real) and not math.isnan(end) for end in (low, high)):
        raise InputError(usage)
    if low >= high:
        raise InputError(f"the lower bound ({low:g}) must be below the upper one ({high:g})")
    return float(low), float(high)


def _present_moment(vector: RandomVector, variable: str, moment: str) -> float:
    if variable not in vector.names:
        raise InputError(f"parameter: unknown variable {variable!r}; {suggestion(variable, vector.names)}")
    marginal = vector.marginals[variable]
    if not math.isfinite(marginal.mean + marginal.std):
        raise InputError(f"variable {variable!r} has no finite mean and variance to solve for")
    if moment == "mean":
        return marginal.mean
    if not marginal.std:
        raise InputError(f"{variable!r} is a constant; give it a distribution with some spread to start from")
    if marginal.name == "exponential" and isinstance(vector._specs[variable], Mapping):
        raise InputError(f"an exponential variable's spread follows from its mean; solve for '{variable}.mean'")
    if moment == "cov" and not marginal.mean:
        raise InputError(f"cov has no meaning with a mean of 0; solve for '{variable}.std'")
    return marginal.std if moment == "std" else marginal.std / abs(marginal.mean)
