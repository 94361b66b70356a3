"""A limit state as a function of independent standard normal variables."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.frozen import frozen_array
from rbdo.reliability.limit_states.limit_state import FEWEST_FOR_ARRAYS, Caller, is_domain_error
from rbdo.reliability.variables.vector import RandomVector

REMOTE = 5.0  # a model may refuse a variable this many standard deviations out, and is then undefined there


@lru_cache(maxsize=32)
def fixed_normals(count: int, dim: int) -> Floats:
    """Scattered points that are the same in every run."""
    return frozen_array(np.random.default_rng(dim).standard_normal((count, dim)))


class Margin:
    """G(u) on rows of points; failure is G ≤ 0, and NaN is undefined. `step` is the finite-difference step."""

    parts: tuple["Margin", ...] = ()  # of a system: margins whose design points are good places to look

    def __init__(
        self, function: Callable[[Floats], Floats], dim: int, *, step: float = 1e-6, parts: tuple = ()
    ) -> None:
        self._function, self.dim, self.step, self.parts, self._calls = function, dim, step, parts, 0

    @property
    def calls(self) -> int:
        return self._calls

    def __call__(self, u: Floats) -> Floats:
        self._calls += len(u)
        return self._function(u)

    def value(self, u: Floats) -> float:
        return float(self(u[None])[0])

    def gradient(self, u: Floats, value: float, step: float | None = None) -> Floats:
        """By forward differences from the known `value`; backward where the margin is not finite ahead."""
        step = step or self.step
        points = np.empty((self.dim, self.dim))
        points[:] = u
        points.reshape(-1)[:: self.dim + 1] += step
        slopes = (self(points) - value) / step
        if not math.isfinite(slopes.sum()) and math.isfinite(value):
            blocked = ~np.isfinite(slopes)
            slopes[blocked] = (value - self(2 * u - points[blocked])) / step
        return slopes

    def check_gradient(self, u: Floats) -> None:
        """Differences need no check."""


class Remapped(Margin):
    """Another margin with `change` applied to its values. It counts that margin's calls as its own."""

    def __init__(self, inner: Margin, change: Callable[[Floats], Floats]) -> None:
        super().__init__(lambda u: change(inner(u)), inner.dim, step=inner.step, parts=inner.parts)
        self._inner = inner

    @property
    def calls(self) -> int:
        return self._inner.calls


class UserMargin(Margin):
    """A user's limit state over a random vector. `fixed` holds further keywords, such as design variables."""

    def __init__(
        self,
        limit_state: Callable[..., Any] | Caller,
        vector: RandomVector,
        fixed: Mapping[str, Any] | None = None,
        *,
        step: float | None = None,
    ) -> None:
        require_vector(vector)
        self.vector, self.dim, self.fixed = vector, vector.dim, fixed or {}
        if not isinstance(limit_state, Caller):
            limit_state = Caller(limit_state, vector.names, tuple(self.fixed))
        self.caller = limit_state
        self.has_gradient = self.caller.limit_state.gradient is not None
        # A variable with a tiny cov needs a longer step to change by more than its rounding.
        coarseness = max((abs(item.mean) / item.std for item in vector._random if math.isfinite(item.std)), default=0)
        self.step = step or min(max(1e-6, 1e-10 * coarseness), 1e-2)

    @property
    def calls(self) -> int:
        return self.caller.calls

    def __call__(self, u: Floats) -> Floats:
        if not len(u):
            return np.empty(0)
        with np.errstate(all="ignore"):
            if len(u) >= FEWEST_FOR_ARRAYS and self.caller.takes_arrays is None:
                # Spread wide, so that every branch of the function has its turn.
                wide = np.clip(fixed_normals(32, self.dim) * np.linspace(1, 4, 32)[:, None], -REMOTE, REMOTE)
                self.caller.try_arrays(self.vector._physical(wide), self.fixed)
            values, errors = self.caller(self.vector._physical(u), self.fixed)
        for row, error in errors.items():
            if not is_domain_error(error) and np.abs(self.vector._correlated(u[row])).max() < REMOTE:
                error.add_note(f"The limit state raised this at {describe(self.vector, u[row])}.")
                raise error
        return values

    def gradient(self, u: Floats, value: float, step: float | None = None) -> Floats:
        if not self.has_gradient:
            return super().gradient(u, value, step)
        with np.errstate(all="ignore"):
            try:
                slopes = self.caller.gradient(self.vector._physical(u), self.fixed, self.vector.random_names)
            except (ArithmeticError, ValueError) as error:
                if not is_domain_error(error):
                    raise
                return np.full(self.dim, np.nan)
            return self.vector._normal_gradient(u, slopes)

    def check_gradient(self, u: Floats) -> None:
        """Refuse a user's gradient that the function contradicts: it would give a wrong index without a sign."""
        if not self.has_gradient:
            return
        direction = fixed_normals(1, self.dim)[0] / np.linalg.norm(fixed_normals(1, self.dim))
        centre, step = u + 1e-2 * direction, 100 * self.step  # beside the point, which may lie on a kink
        values = self(centre + step * np.outer([-1, 0, 1], direction))
        slopes, gradient = np.diff(values) / step, self.gradient(centre, values[1])
        claimed, slack = gradient @ direction, 1e-3 * np.linalg.norm(gradient)
        if claimed < slopes.min() - slack or claimed > slopes.max() + slack:
            raise InputError(
                f"the gradient does not match the limit state at {describe(self.vector, centre)}: "
                f"along a test direction it gives the slope {claimed:.5g}, and the function {slopes.mean():.5g}"
            )


def describe(vector: RandomVector, u: Floats) -> str:
    entries = [f"{name!r}: {value:.6g}" for name, value in vector._named(u).items()]
    return "{" + ", ".join(entries[:10]) + ", …" * (len(entries) > 10) + "}"


def require_vector(vector: Any) -> None:
    if not isinstance(vector, RandomVector):
        raise InputError(
            f"the variables must be a RandomVector, not {type(vector).__name__}: use RandomVector({{...}})"
        )
    if not vector.dim:
        raise InputError("every variable is a constant; at least one must be random")
