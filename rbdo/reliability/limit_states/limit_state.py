"""Calling a user's function: by keyword, on arrays only where that gives the right answers, and counted."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from rbdo._util.suggestions import suggestion
from rbdo.arrays import Floats
from rbdo.errors import InputError

FEWEST_FOR_ARRAYS = 24  # a smaller batch goes point by point, which needs no checking
Errors = dict[int, Exception]


@dataclass(frozen=True)
class LimitState:
    """A function of named variables that fails where it is ≤ 0, with advice on how to call it.

    A plain function serves wherever a `LimitState` does.

    gradient: takes the same keywords, one point at a time. It returns ∂g/∂x as a mapping by name, or as a sequence in
        the order of the random vector.
    vectorized: True always passes arrays, False never does, and None finds out and keeps checking.
    jobs: the number of joblib workers over which points are spread; -1 is one for each core.
    """

    function: Callable[..., Any]
    _: KW_ONLY
    gradient: Callable[..., Any] | None = None
    vectorized: bool | None = None
    jobs: int = 1

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"a limit state must be a function, such as lambda R, S: R - S, not {self.function!r}")
        if self.gradient is not None and not callable(self.gradient):
            raise InputError(f"gradient must be a function, not {self.gradient!r}")
        if self.vectorized not in (None, True, False):
            raise InputError(f"vectorized must be True, False or None, not {self.vectorized!r}")
        if not isinstance(self.jobs, int | np.integer) or self.jobs == 0:
            raise InputError(f"jobs must be a number of workers, or -1 for all cores, not {self.jobs!r}")

    def __call__(self, *args: Any, **variables: Any) -> Any:
        return self.function(*args, **variables)


def keywords_of(function: Callable[..., Any], offered: Sequence[str]) -> list[str]:
    """Those of the offered names that `function` takes."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return list(offered)
    named, takes_all = set(), False
    for parameter in parameters:
        if parameter.kind is parameter.VAR_KEYWORD:
            takes_all = True
        elif parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            named.add(parameter.name)
            if parameter.default is parameter.empty and parameter.name not in offered:
                raise InputError(
                    f"the function takes {parameter.name!r}, which is not a variable; "
                    f"{suggestion(parameter.name, offered)} (variables are passed by keyword)"
                )
        elif parameter.default is parameter.empty and parameter.kind is parameter.POSITIONAL_ONLY:
            raise InputError(f"the function must take its variables by keyword; {parameter.name!r} is positional only")
    taken = [name for name in offered if takes_all or name in named]
    if not taken:
        raise InputError(f"the function takes none of the variables by keyword; {suggestion('', offered)}")
    return taken


class Caller:
    """Evaluates a limit state on rows of physical values. One caller may serve many margins, and counts for all."""

    def __init__(self, limit_state: Callable[..., Any], names: Sequence[str], extra: Sequence[str] = ()) -> None:
        self.limit_state = limit_state if isinstance(limit_state, LimitState) else LimitState(limit_state)
        self.names, self.calls = tuple(names), 0
        taken = set(keywords_of(self.limit_state.function, (*names, *extra)))
        self._keywords = [name for name in names if name in taken]
        self._extra = [name for name in extra if name in taken]
        everything = len(self._keywords) == len(names)
        self._columns = slice(None) if everything else [index for index, name in enumerate(names) if name in taken]
        gradient = self.limit_state.gradient
        self._gradient_keywords = keywords_of(gradient, (*names, *extra)) if gradient else []
        self.takes_arrays = self.limit_state.vectorized
        self._size = 0.0  # of a typical value, beside which rounding near the surface is judged
        self._takes_numbers: bool | None = False if self.takes_arrays else None

    def __call__(self, x: Floats, fixed: Mapping[str, Any]) -> tuple[Floats, Errors]:
        """The values, and the errors that stand behind those of them that are NaN."""
        x, fixed = x[:, self._columns], {name: fixed[name] for name in self._extra}
        declared = self.limit_state.vectorized
        if declared or (self.takes_arrays and len(x) >= FEWEST_FOR_ARRAYS):
            try:
                values = self._on_arrays(x, fixed)
            except Exception as error:
                if declared and (isinstance(error, InputError) or not isinstance(error, ValueError | ArithmeticError)):
                    raise
                return self._on_points(x, fixed)  # finds the rows at fault
            if declared:
                return values, {}
            rows = sorted({int(np.argmin(values)), int(np.argmax(values))})
            if _agree(values[rows], self._on_points(x[rows], fixed)[0], self._size):
                return values, {}
            self.takes_arrays = False
        return self._on_points(x, fixed)

    def try_arrays(self, x: Floats, fixed: Mapping[str, Any]) -> None:
        """Decide whether arrays give the same values as single points; `np.max([a, b])`, for one, does not."""
        x, fixed = x[:, self._columns], {name: fixed[name] for name in self._extra}
        try:
            together = self._on_arrays(x, fixed)
            alone = self._on_points(x, fixed)[0]
        except Exception:  # whatever is really wrong will show again on single points
            self.takes_arrays = False
        else:
            sizes = np.abs(alone[np.isfinite(alone)])
            self._size = float(np.quantile(sizes, 0.25)) if len(sizes) else 0.0
            self.takes_arrays = _agree(together, alone, self._size)

    def gradient(self, x: Floats, fixed: Mapping[str, Any], random_names: Sequence[str]) -> Floats:
        """The user's ∂g/∂x at one point, with an entry for every name."""
        assert self.limit_state.gradient is not None
        offered = {**dict(zip(self.names, x, strict=True)), **fixed}
        slopes = self.limit_state.gradient(**{name: offered[name] for name in self._gradient_keywords})
        if not isinstance(slopes, Mapping):
            slopes = list(slopes) if np.iterable(slopes) else [slopes]
            orders = [order for order in (self.names, self._keywords, random_names) if len(order) == len(slopes)]
            if not orders:
                raise InputError(f"the gradient returned {len(slopes)} values for {len(self.names)} variables")
            slopes = dict(zip(orders[0], slopes, strict=True))
        for name in slopes:
            if name not in offered:
                raise InputError(f"the gradient names {name!r}, which is not a variable; {suggestion(name, offered)}")
        return np.array([_number(slopes.get(name, 0.0)) for name in self.names])

    def _spread(self, work: Callable[..., Any], x: Floats, *more: Any) -> list[Any]:
        state = self.limit_state
        if state.jobs == 1 or len(x) == 1:
            return [work(state.function, self._keywords, x, *more)]
        import joblib

        parts = np.array_split(x, min(len(x), 4 * joblib.effective_n_jobs(state.jobs)))
        task = joblib.delayed(_quietly)
        return joblib.Parallel(state.jobs)(task(work, state.function, self._keywords, part, *more) for part in parts)

    def _on_arrays(self, x: Floats, fixed: Mapping[str, Any]) -> Floats:
        values = np.concatenate(self._spread(_array_values, x, fixed))
        self.calls += len(x)
        return values

    def _on_points(self, x: Floats, fixed: Mapping[str, Any]) -> tuple[Floats, Errors]:
        if self._takes_numbers is None:
            return self._first_points(x, fixed)
        self.calls += len(x)
        values: list[float] = []
        errors: Errors = {}
        for part, raised in self._spread(_point_values, x, fixed, self._takes_numbers):
            for row, error in raised.items():
                errors[len(values) + row] = error
            values += part
        return np.array(values), errors

    def _first_points(self, x: Floats, fixed: Mapping[str, Any]) -> tuple[Floats, Errors]:
        """A function written for arrays alone, with `len` or `axis=1`, gets arrays of one value."""
        self._takes_numbers = True
        try:
            values, errors = self._on_points(x, fixed)
            if len(errors) < len(x) or is_domain_error(errors[0]):
                return values, errors
            raise errors[0]
        except (TypeError, IndexError, ValueError) as error:
            if self.limit_state.vectorized is False or isinstance(error, InputError):
                raise
            self._takes_numbers = False
            try:
                values, errors = self._on_points(x, fixed)
            except Exception:
                raise error from None
            if len(errors) == len(x):
                raise
            return values, errors


def is_domain_error(error: Exception) -> bool:
    """Whether this is how `math` says what NumPy says with NaN."""
    return isinstance(error, ArithmeticError) or str(error).startswith(("math domain", "expected a "))


def _agree(together: Floats, alone: Floats, size: float) -> bool:
    slack = 1e-9 * size
    close = (together == alone) | ((np.abs(together - alone) <= slack + 1e-7 * np.abs(alone)) & np.isfinite(alone))
    return bool(np.all(close | (np.isnan(alone) & ~np.isfinite(together))))


def _real(result: Any) -> Floats:
    values = np.ma.filled(result, np.nan) if np.ma.isMaskedArray(result) else np.asarray(result)
    if values.dtype.kind == "b":
        raise InputError("the limit state returned True or False; return a margin such as R - S, which fails at ≤ 0")
    if values.dtype.kind == "c":
        return np.where(values.imag == 0, values.real, np.nan)
    if values.dtype.kind == "O" and all(hasattr(item, "__float__") for item in values.flat):
        return values.astype(float)
    if values.dtype.kind not in "fiu":
        raise InputError(f"the limit state must return a number, not {result!r}")
    return values.astype(float, copy=False)


def _number(result: Any) -> float:
    values = _real(result)
    if values.size != 1:
        raise InputError(f"the limit state returned {values.size} values for one point; join several with a System")
    return values.item()


def _quietly(work: Callable[..., Any], *arguments: Any) -> Any:
    with np.errstate(all="ignore"):
        return work(*arguments)


def _array_values(function: Callable[..., Any], names: list[str], x: Floats, fixed: Mapping[str, Any]) -> Floats:
    columns = x.T.copy()  # the function may write to its arguments
    values = _real(function(**dict(zip(names, columns, strict=True)), **fixed))
    if values.size != len(x):
        raise InputError(f"the limit state returned {values.size} values for {len(x)} points; is it vectorized?")
    return values.flatten()


def _point_values(
    function: Callable[..., Any], names: list[str], x: Floats, fixed: Mapping[str, Any], as_numbers: bool
) -> tuple[list[float], Errors]:
    values = []
    errors: Errors = {}
    entries: Any = iter(x.flat if as_numbers else x.reshape(-1, 1).copy())
    for row in range(len(x)):
        try:
            value = function(**dict(zip(names, entries, strict=False)), **fixed)
        except (ArithmeticError, ValueError) as error:
            value, errors[row] = math.nan, error
        values.append(value if isinstance(value, float) else _number(value))
    return values, errors
