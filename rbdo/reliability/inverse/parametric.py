"""Random vectors and limit states that depend on named parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbdo._util.suggestions import suggestion
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.inverse.failures import UndefinedError
from rbdo.reliability.limit_states.limit_state import Caller, keywords_of
from rbdo.reliability.limit_states.margin import Margin, UserMargin, describe, require_vector
from rbdo.reliability.limit_states.system import System, SystemMargin
from rbdo.reliability.variables.distributions import distribution
from rbdo.reliability.variables.vector import RandomVector

Parameters = Mapping[str, float]
MOMENTS = ("mean", "std", "cov")


def describe_parameters(parameters: Parameters) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in parameters.items())


class ParametricVector:
    """Variables in whose mappings a number may be a parameter's name, or a function of the parameters."""

    def __init__(self, variables: RandomVector | Mapping[str, Any], correlation: Any, start: Parameters) -> None:
        self.parameter_names = tuple(start)
        self._makers: dict[str, Callable[[Parameters], Any]] = {}
        if isinstance(variables, RandomVector):
            if correlation is not None:
                raise InputError("a RandomVector brings its own correlation; give correlation only with a mapping")
            self.first = variables
        elif isinstance(variables, Mapping):
            for name, spec in variables.items():
                if isinstance(spec, Mapping) and (maker := self._maker(name, spec)):
                    self._makers[name] = maker
            made = {name: maker(start) for name, maker in self._makers.items()}
            self.first = RandomVector({**variables, **made}, correlation)
        else:
            raise InputError(f"variables must be a RandomVector or a mapping by name, not {variables!r}")
        require_vector(self.first)
        for name in self.parameter_names:
            if name in self.first.names:
                raise InputError(f"{name!r} names both a variable and a value to be found; rename one of them")
        self._last = (dict(start), self.first)

    def _maker(self, variable: str, spec: Mapping[str, Any]) -> Callable[[Parameters], Any] | None:
        names = {key: entry for key, entry in spec.items() if key != "distribution" and isinstance(entry, str)}
        for key, name in names.items():
            if name not in self.parameter_names:
                hint = suggestion(name, self.parameter_names)
                raise InputError(f"variable {variable!r}: {key} is the unknown name {name!r}; {hint}")
        formulas = {
            key: (item, keywords_of(item, self.parameter_names)) for key, item in spec.items() if callable(item)
        }

        def make(parameters: Parameters) -> dict[str, Any]:
            made = {**spec, **{key: parameters[name] for key, name in names.items()}}
            for key, (formula, keywords) in formulas.items():
                made[key] = formula(**{name: parameters[name] for name in keywords})
            return made

        return make if names or formulas else None

    def vary_moment(self, variable: str, moment: str, parameter: str) -> None:
        """Make `parameter` a variable's mean, std or cov. A mean moves with the spread held as it was given."""
        given, marginal = self.first._specs[variable], self.first.marginals[variable]

        def make(parameters: Parameters) -> Any:
            value = parameters[parameter]
            if isinstance(given, Mapping) and "mean" in given:
                dropped = () if moment == "mean" else ("std", "cov")
                return {key: entry for key, entry in given.items() if key not in dropped} | {moment: value}
            if moment == "mean":
                return marginal.with_moments(value, marginal.std)
            std = value * abs(marginal.mean) if moment == "cov" else value
            if not std > 0:
                raise InputError(f"{moment} must be positive")
            return marginal.with_moments(marginal.mean, std)

        self._makers[variable] = lambda parameters: distribution(make(parameters))
        self._last = ({}, self.first)

    def at(self, parameters: Parameters) -> RandomVector:
        if self._makers and parameters != self._last[0]:
            try:
                made = {name: maker(parameters) for name, maker in self._makers.items()}
                vector = RandomVector({**self.first.marginals, **made}, self.first.correlation)
                if vector.random_names != self.first.random_names:
                    raise InputError("a variable's spread is zero at some values and not at others")
            except InputError as error:
                raise UndefinedError(
                    f"the variables are undefined at {describe_parameters(parameters)}: {error}"
                ) from None
            self._last = (dict(parameters), vector)
        return self._last[1]


@dataclass(frozen=True)
class Case:
    """A limit state and its random variables at one set of parameters."""

    margin: Margin
    vector: RandomVector
    parameters: Parameters

    def values(self, points: Floats) -> Floats:
        """The margin at points where it must not be NaN."""
        values = self.margin(points)
        if np.isnan(values).any():
            raise self.undefined(points[np.isnan(values).argmax()])
        return values

    def undefined(self, u: Floats) -> UndefinedError:
        return UndefinedError(
            f"the limit state is NaN at {describe(self.vector, u)}, a distance of {np.linalg.norm(u):.3g} from the "
            f"medians, with {describe_parameters(self.parameters)}; make it return a number there, negative for failure"
        )


class ParametricState:
    """A limit state or a system that may take the parameters as keywords. It counts its calls over all cases."""

    def __init__(self, limit_state: Callable[..., Any], variables: ParametricVector, step: float | None = None) -> None:
        self.variables, self._step = variables, step
        self._system = limit_state if isinstance(limit_state, System) else None
        components = self._system.components.values() if self._system else ()
        self._parts = [ParametricState(component, variables, step) for component in components]
        self._caller = None if self._system else Caller(limit_state, variables.first.names, variables.parameter_names)

    @property
    def calls(self) -> int:
        return self._caller.calls if self._caller else max(part.calls for part in self._parts)

    @property
    def keywords(self) -> Sequence[str]:
        """The variables and parameters that the functions take."""
        if self._caller:
            return [*self._caller._keywords, *self._caller._extra]
        return [name for part in self._parts for name in part.keywords]

    def at(self, parameters: Parameters) -> Case:
        vector = self.variables.at(parameters)
        if self._caller:
            return Case(UserMargin(self._caller, vector, parameters, step=self._step), vector, parameters)
        assert self._system is not None
        return Case(
            SystemMargin(self._system, (part.at(parameters).margin for part in self._parts)), vector, parameters
        )
