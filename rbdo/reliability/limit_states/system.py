"""Several limit states joined into one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from rbdo._util.options import named, positive
from rbdo._util.suggestions import suggestion
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.frozen import FrozenDict
from rbdo.reliability.limit_states.limit_state import keywords_of
from rbdo.reliability.limit_states.margin import Margin, UserMargin, require_vector
from rbdo.reliability.variables.vector import RandomVector

Fails = str | int | Iterable[Iterable[Any]]


@dataclass(frozen=True)
class StructureFunction:
    """The system fails when `needed` components do or, if that is 0, when all of any one cut set do."""

    needed: int
    cut_sets: tuple[tuple[int, ...], ...] = ()

    def combine(self, values: Floats) -> Floats:
        """The system's margin from those of its components, one a row. NaN only where it could decide."""
        undefined = np.isnan(values)
        highest = self._combine(np.where(undefined, np.inf, values))
        if not undefined.any():
            return highest
        lowest = self._combine(np.where(undefined, -np.inf, values))
        return np.where((highest > 0) == (lowest > 0), highest, np.nan)

    def _combine(self, values: Floats) -> Floats:
        if self.needed:
            return np.partition(values, self.needed - 1, axis=0)[self.needed - 1]
        return np.min([values[list(members)].max(axis=0) for members in self.cut_sets], axis=0)


def structure(fails: Fails, names: Sequence[Any]) -> StructureFunction:
    if isinstance(fails, str):
        return StructureFunction(1 if named("fails", fails, ("series", "parallel")) == "series" else len(names))
    if isinstance(fails, Integral) and not isinstance(fails, bool):
        if not 1 <= int(fails) <= len(names):
            raise InputError(f"fails must lie between 1 and the number of components, {len(names)}, not {fails}")
        return StructureFunction(int(fails))
    groups = list(fails) if isinstance(fails, Iterable) else []
    if not groups or any(isinstance(group, str) or not isinstance(group, Iterable) for group in groups):
        raise InputError(f"fails must be 'series', 'parallel', a number k, or a list of cut sets, not {fails!r}")
    sets = []
    for members in map(list, groups):
        if not members:
            raise InputError("a cut set must not be empty")
        for name in members:
            if name not in names:
                raise InputError(f"a cut set names the unknown component {name!r}; {suggestion(name, names)}")
        sets.append(frozenset(names.index(name) for name in members))
    minimal = [members for members in dict.fromkeys(sets) if not any(other < members for other in sets)]
    return StructureFunction(0, tuple(tuple(sorted(members)) for members in minimal))


class System:
    """Limit states that fail together as a system. It serves wherever a limit state does.

    components: a mapping from names to limit states, or a list, whose names are then 0, 1, …
    fails: `"series"` (any one fails), `"parallel"` (all fail), a number k (at least k fail), or a list of cut sets
        (all of any one set fail).
    """

    def __init__(
        self, components: Mapping[str, Callable[..., Any]] | Sequence[Callable[..., Any]], *, fails: Fails = "series"
    ) -> None:
        if not isinstance(components, Mapping | list | tuple) or not components:
            raise InputError("components must be a mapping or a list of limit states, with at least one entry")
        named: dict[Any, Any] = dict(components if isinstance(components, Mapping) else enumerate(components))
        for name, component in named.items():
            if not callable(component):
                raise InputError(f"component {name!r} must be a function, not {component!r}")
        self.components = FrozenDict(named)
        self._structure = structure(fails, list(named))

    def __call__(self, **variables: Any) -> Floats:
        values = [
            component(**{name: variables[name] for name in keywords_of(_bare(component), list(variables))})
            for component in self.components.values()
        ]
        return self._structure.combine(np.array(np.broadcast_arrays(*values), dtype=float))[()]

    def __repr__(self) -> str:
        return f"<System of {', '.join(map(repr, self.components))}>"


def _bare(component: Any) -> Callable[..., Any]:
    return getattr(component, "function", component)


class SystemMargin(Margin):
    """Each component is called in its own way. A call is one point, however many components there are."""

    def __init__(self, system: System, parts: Iterable[Margin]) -> None:
        own, combine = tuple(parts), system._structure.combine
        super().__init__(
            lambda u: combine(np.array([part(u) for part in own])), own[0].dim, step=own[0].step, parts=own
        )

    @property
    def calls(self) -> int:
        return max(part.calls for part in self.parts)


def margin_of(limit_state: Callable[..., Any], vector: RandomVector, step: float | None = None) -> Margin:
    """A user's limit state or system in standard normal space, with the arguments checked."""
    if isinstance(limit_state, RandomVector):
        raise InputError("the limit state comes first, and the RandomVector second")
    require_vector(vector)
    step = None if step is None else positive("step", step)
    if isinstance(limit_state, System):
        return SystemMargin(limit_state, (margin_of(part, vector, step) for part in limit_state.components.values()))
    return UserMargin(limit_state, vector, step=step)
