"""Any continuous SciPy distribution as a marginal, with its far tails repaired where SciPy loses them."""

import math
import warnings
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import special

from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.variables.base import DEEPEST, Distribution

_TAIL = 4.5  # up to here even 1 − cdf keeps ten digits


@cache
def _tail_rule() -> tuple[Floats, Floats]:
    """Double-exponential nodes and log weights on (0, ∞): one rule serves light and heavy tails."""
    steps = np.arange(-60, 81) / 16
    log_nodes = np.pi / 2 * np.sinh(steps)
    return np.exp(log_nodes), log_nodes + np.log(np.pi / 32 * np.cosh(steps))


@dataclass(frozen=True, eq=False)
class _Tail:
    """One tail, mirrored to point right, found from the density alone. One that ends at 0 is stretched by a logarithm.

    Many SciPy families compute sf as 1 − cdf and isf from ppf(1 − q), which fails from about u = 8.
    """

    source: Any
    side: int
    ends_at_zero: bool
    start: float = 0.0
    width: float = 1.0

    def mirrored(self, x: Floats) -> Floats:
        return -np.log(-self.side * x) if self.ends_at_zero else self.side * x

    def _restored(self, y: Floats) -> Floats:
        return -self.side * np.exp(-y) if self.ends_at_zero else self.side * y

    def _log_density(self, y: Floats) -> Floats:
        return self.source.logpdf(self._restored(y)) - self.ends_at_zero * y

    def depth(self, x: Floats) -> tuple[Floats, Floats]:
        """The standard normal value of the mirrored `x`, and the derivative of `x` with respect to it."""
        nodes, log_weights = _tail_rule()
        here, nudge = self._log_density(x), 1e-4 * (x - self.start + self.width)
        decay = nudge / np.abs(here - self._log_density(x + nudge))
        log_density = self._log_density(x[:, None] + decay[:, None] * nodes)
        log_tail = special.logsumexp(np.where(log_density < np.inf, log_density, -np.inf) + log_weights, axis=1)
        depth = -special.ndtri_exp(log_tail + np.log(decay))
        return depth, np.exp(-(depth**2) / 2 - here) / math.sqrt(2 * math.pi)

    @cached_property
    def _table(self) -> tuple[Any, float]:
        from scipy.interpolate import CubicHermiteSpline

        # In s = log(1 + (x − start)/width), a power tail is as smooth as a light one.
        stretch = np.concatenate([[0.0], np.geomspace(1e-2, 700, 2000)])
        depth, slope = self.depth(self.start + self.width * np.expm1(stretch))
        sound = np.isfinite(depth * slope) & (np.diff(depth, prepend=0.0) > 0) & (depth < 45)
        count = len(sound) if sound.all() else int(np.argmin(sound))
        if count < 2:
            return (lambda u: np.zeros_like(u)), _TAIL
        slope = slope * np.exp(-stretch) / self.width
        return CubicHermiteSpline(depth[:count], stretch[:count], slope[:count]), depth[count - 1]

    def value(self, depth: Floats) -> Floats:
        spline, deepest = self._table
        return self._restored(self.start + self.width * np.expm1(spline(np.minimum(depth, deepest))))


@dataclass(frozen=True, eq=False)
class ScipyMarginal(Distribution):
    """`shift + stretch · source`: other moments move and stretch the distribution, and keep its shape."""

    source: Any = field(repr=False)
    shift: float = 0.0
    stretch: float = 1.0

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def name(self) -> str:  # type: ignore[override]
        family = getattr(getattr(self.source, "dist", None), "name", None) or type(self.source).__name__
        return f"scipy {family}"

    def with_moments(self, mean: float, std: float) -> "ScipyMarginal":
        ratio = std / self.std
        shift = mean + ratio * (self.shift - self.mean)
        moved = replace(self, mean=mean, std=std, shift=shift, stretch=ratio * self.stretch)
        moved.__dict__["_repairs"] = self._repairs
        return moved

    def _quantile(self, side: int, depth: Floats) -> Floats:
        old, new = ("isf", "iccdf") if side > 0 else ("ppf", "icdf")
        inverse = getattr(self.source, old, None) or getattr(self.source, new)
        return np.asarray(inverse(special.ndtr(-np.minimum(depth, DEEPEST))), dtype=float)

    @cached_property
    def _repairs(self) -> dict[int, _Tail]:
        """The tails in which SciPy's quantiles disagree with its own density."""
        repairs, depths = {}, np.array([6.5, 9.0, 20.0, 35.0])
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            for side, end in zip((-1, 1), self.source.support(), strict=True):
                if math.isfinite(end) and end != 0:  # rounding beside such an end hides the far tail anyway
                    continue
                tail = _Tail(self.source, side, end == 0)
                inner, start = tail.mirrored(self._quantile(side, np.array([_TAIL - 0.5, _TAIL])))
                tail = replace(tail, start=start, width=start - inner)
                try:
                    quantiles = self._quantile(side, depths)
                    kept = ~(np.abs(quantiles) < 1e-250)  # underflow is no fault
                    sound = np.allclose(tail.depth(tail.mirrored(quantiles[kept]))[0], depths[kept], rtol=0, atol=1e-7)
                except (ValueError, RuntimeError, OverflowError):
                    sound = False
                if not sound and abs(tail.depth(np.array([start]))[0][0] - _TAIL) < 1e-4:
                    repairs[side] = tail
        return repairs

    def _from_normal(self, u: Floats) -> Floats:
        x = np.full(u.shape, np.nan)
        for side, half in ((-1, u < 0), (1, u >= 0)):
            far = side * u > _TAIL
            if far.any() and side in self._repairs:
                x[far] = self._repairs[side].value(side * u[far])
                half = half & ~far
            if half.any():
                x[half] = self._quantile(side, side * u[half])
        return self.shift + self.stretch * x

    def _to_normal(self, x: Floats) -> Floats:
        x = np.asarray((x - self.shift) / self.stretch)
        below, above = self.source.cdf(x), (getattr(self.source, "sf", None) or self.source.ccdf)(x)
        u = np.where(below < above, special.ndtri(below), -special.ndtri(np.maximum(above, 0.0)))
        for side in (-1, 1):
            if np.any(side * u > _TAIL) and (tail := self._repairs.get(side)):
                far = (side * u > _TAIL) & np.isfinite(tail.mirrored(x))
                u[far] = side * tail.depth(tail.mirrored(x[far]))[0]
        return u


def from_scipy(source: Any) -> ScipyMarginal:
    if hasattr(source, "freeze"):
        raise InputError("a SciPy distribution must be frozen: call it with its parameters, as in norm(10, 2)")
    classic = hasattr(source, "ppf")
    if hasattr(source, "pmf") and (classic or any("Discrete" in kind.__name__ for kind in type(source).__mro__)):
        raise InputError("a discrete distribution cannot be mapped to a normal variable; use a continuous one")
    if not (classic or hasattr(source, "icdf")) or not hasattr(source, "logpdf"):
        raise InputError(
            "a variable is a mapping such as {'distribution': 'normal', 'mean': 10, 'std': 2}, a number, "
            f"or a frozen continuous SciPy distribution, not {source!r}"
        )
    median = source.median()
    if np.ndim(median) or not np.isfinite(median):
        raise InputError("the SciPy distribution's parameters must be valid single numbers")
    return ScipyMarginal(float(source.mean()), float(source.std() if classic else source.standard_deviation()), source)
