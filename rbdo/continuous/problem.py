"""The user's design problem, checked, and turned into programs for the optimizers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from rbdo._util.options import number
from rbdo._util.suggestions import suggestion
from rbdo.arrays import Floats
from rbdo.continuous.program import Box, NonlinearProgram
from rbdo.errors import InputError
from rbdo.reliability.frozen import FrozenDict
from rbdo.reliability.inverse.failures import UndefinedError
from rbdo.reliability.inverse.parametric import Case, ParametricState, ParametricVector, describe_parameters
from rbdo.reliability.inverse.sampled import target_index
from rbdo.reliability.limit_states.limit_state import is_domain_error, keywords_of


@dataclass(frozen=True)
class ReliabilityConstraint:
    """A limit state, of random and design variables by keyword, with the least `beta` or the largest `pf` allowed.

    solve_for: the random variable along which sample average approximation finds its roots; it chooses one by default.
    """

    limit_state: Callable[..., Any]
    _: KW_ONLY
    beta: float | None = None
    pf: float | None = None
    solve_for: str | None = None

    def __post_init__(self) -> None:
        if not callable(self.limit_state):
            raise InputError(f"a limit state must be a function, such as lambda R, S: R - S, not {self.limit_state!r}")
        if target_index(self.beta, self.pf) <= 0:
            raise InputError("a reliability constraint needs a positive beta, which is a pf below 0.5")


@dataclass(frozen=True)
class CheckedConstraint:
    name: str
    state: ParametricState
    target: float
    solve_for: str | None


@dataclass(frozen=True)
class ConstraintValue:
    """A reliability constraint at one design. With the design, `margin` changes as Σ weights · G(points) does."""

    margin: float
    sensitivity: Callable[[], tuple[Floats, Floats]]  # the points and weights, on demand


Measure = Callable[[Case], ConstraintValue]


class DesignProblem:
    """The objective, bounds and constraints of `minimize`. A design is an array in the order of `names`."""

    def __init__(
        self,
        objective: Callable[..., Any],
        design: Mapping[str, Any],
        variables: Any,
        constraints: Any,
        *,
        correlation: Any,
        start: Mapping[str, float] | None,
        step: float | None,
    ) -> None:
        self.box, self.start = _design_space(design, start)
        self.names, self._step = tuple(design), step or 1e-6
        self.variables = ParametricVector(variables, correlation, self._parameters(self.start))
        self.objective = self._plain(objective, "the objective")
        self.requirements: list[CheckedConstraint] = []
        self._ordinary: dict[str, Callable[[Floats], float]] = {}
        for name, constraint in _named(constraints).items():
            if isinstance(constraint, ReliabilityConstraint):
                self.requirements.append(self._requirement(name, constraint, step))
            else:
                self._ordinary[name] = self._plain(constraint, f"constraint {name!r}")
        if not self.requirements:
            raise InputError("constraints holds no ReliabilityConstraint; without one, use scipy.optimize.minimize")

    @property
    def calls(self) -> int:
        return sum(requirement.state.calls for requirement in self.requirements)

    def _parameters(self, design: Floats) -> dict[str, float]:
        return dict(zip(self.names, design, strict=True))

    def named(self, design: Floats) -> FrozenDict[float]:
        return FrozenDict(zip(self.names, design.tolist(), strict=True))

    def describe(self, design: Floats) -> str:
        return describe_parameters(self._parameters(design))

    def case(self, requirement: CheckedConstraint, design: Floats) -> Case:
        return requirement.state.at(self._parameters(design))

    def margins(self, design: Floats) -> FrozenDict[float]:
        """The values of the ordinary constraints."""
        return FrozenDict({name: function(design) for name, function in self._ordinary.items()})

    def program(self, measures: Sequence[tuple[CheckedConstraint, Measure]]) -> NonlinearProgram:
        """The rows are the objective, the ordinary constraints, and then one for each measure."""

        @lru_cache(maxsize=4)
        def constraints(key: bytes) -> list[ConstraintValue]:
            return [measure(self.case(requirement, np.frombuffer(key))) for requirement, measure in measures]

        def rows(design: Floats, margins: list[float]) -> Floats:
            values = np.array([self.objective(design), *self.margins(design).values(), *margins])
            if not np.isfinite(values).all():
                raise UndefinedError(f"a limit state is infinite at {self.describe(design)}")
            return values

        def values(design: Floats) -> Floats:
            return rows(design, [constraint.margin for constraint in constraints(design.tobytes())])

        @lru_cache(maxsize=4)
        def slopes(key: bytes) -> Floats:
            held = [
                (pair[0], *constraint.sensitivity())
                for pair, constraint in zip(measures, constraints(key), strict=True)
            ]

            def at_held_points(design: Floats) -> Floats:
                return rows(design, [float(weights @ self.case(item, design).values(u)) for item, u, weights in held])

            return self.box.differentiate(at_held_points, np.frombuffer(key), self._step)

        return NonlinearProgram(self.box, self.objective, values, lambda design: slopes(design.tobytes()))

    def _requirement(self, name: str, constraint: ReliabilityConstraint, step: float | None) -> CheckedConstraint:
        random_names = self.variables.first.random_names
        try:
            state = ParametricState(constraint.limit_state, self.variables, step)
            if not set(state.keywords) & set(random_names):
                raise InputError("its limit state takes no random variable; give it as a plain function")
            if constraint.solve_for not in (None, *random_names):
                hint = suggestion(constraint.solve_for, random_names)
                raise InputError(f"solve_for is {constraint.solve_for!r}, which is not a random variable; {hint}")
        except InputError as error:
            raise InputError(f"constraint {name!r}: {error}") from None
        return CheckedConstraint(name, state, target_index(constraint.beta, constraint.pf), constraint.solve_for)

    def _plain(self, function: Any, what: str) -> Callable[[Floats], float]:
        """A function of the design variables and the constants."""
        if not callable(function):
            raise InputError(f"{what} must be a function of the design variables, not {function!r}")
        vector = self.variables.first
        constants = [name for name in vector.names if name not in vector.random_names]
        try:
            keywords = keywords_of(function, [*self.names, *constants])
        except InputError as error:
            hint = "only a ReliabilityConstraint's limit state can take random variables"
            raise InputError(f"{what}: {error}; {hint}") from None

        def evaluate(design: Floats) -> float:
            offered = self._parameters(design)
            if not offered.keys() >= set(keywords):
                marginals = self.variables.at(offered).marginals
                offered |= {name: marginals[name].mean for name in constants}
            try:
                value = function(**{name: offered[name] for name in keywords})
            except (ValueError, ArithmeticError) as error:
                if not is_domain_error(error):
                    raise
                value = math.nan
            value = value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
            if isinstance(value, bool) or not isinstance(value, Real):
                raise InputError(f"{what} must return one number, not {value!r}; a constraint holds where it is ≥ 0")
            if not math.isfinite(value):
                raise UndefinedError(
                    f"{what} is {'NaN' if math.isnan(value) else 'infinite'} at {self.describe(design)}"
                )
            return float(value)

        return evaluate


def _named(constraints: Any) -> dict[str, Any]:
    if isinstance(constraints, Mapping):
        return {str(name): constraint for name, constraint in constraints.items()}
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    return {f"g{number}": constraint for number, constraint in enumerate(listed, 1)}


def _design_space(design: Any, start: Mapping[str, float] | None) -> tuple[Box, Floats]:
    if not isinstance(design, Mapping) or not design or not all(isinstance(name, str) for name in design):
        raise InputError(f"design must map names to bounds, as in {{'b': (0.1, 2.0)}}, not {design!r}")
    ends = []
    for name, bounds in design.items():
        if not isinstance(bounds, list | tuple | np.ndarray) or len(bounds) != 2:
            raise InputError(f"design variable {name!r} needs its bounds as (low, high), not {bounds!r}")
        low, high = (number(f"each bound of {name!r}", end) for end in bounds)
        if low >= high:
            raise InputError(f"design variable {name!r}: low ({low:g}) must be below high ({high:g})")
        ends.append((low, high))
    box = Box(*np.array(ends).T)
    if not isinstance(start, Mapping | None):
        raise InputError(f"start must map names of design variables to values, not {start!r}")
    first, names = box.at(0.5), list(design)
    for name, value in (start or {}).items():
        if name not in design:
            raise InputError(f"start: unknown design variable {name!r}; {suggestion(name, names)}")
        index = names.index(name)
        first[index] = number(f"the start of {name!r}", value)
        if not ends[index][0] <= value <= ends[index][1]:
            raise InputError(f"the start of {name!r} ({value:g}) lies outside its bounds {ends[index]}")
    return box, first
