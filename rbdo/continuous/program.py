"""A smooth program in the design variables, as the optimizers see it."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats
from rbdo.reliability.inverse.failures import UndefinedError


@dataclass(frozen=True)
class Box:
    """The design variables' bounds."""

    low: Floats
    high: Floats

    @property
    def widths(self) -> Floats:
        return self.high - self.low

    def at(self, shares: Floats | float) -> Floats:
        """The design that lies these shares of the way up; on a log scale where the bounds span decades."""
        wide = (self.low > 0) & (self.high > 100 * self.low)
        ratios = np.divide(self.high, self.low, out=np.ones(len(self.low)), where=wide)
        return self.clip(np.where(wide, self.low * ratios**shares, self.low + shares * self.widths))

    def spread(self, count: int) -> list[Floats]:
        """Designs all over the box, the same in every run: in each variable, one in each equal part of its range."""
        parts = np.random.default_rng(0).random((count, len(self.low))).argsort(axis=0)
        return [self.at((row + 0.5) / count) for row in parts]

    def clip(self, design: Floats) -> Floats:
        return np.clip(design, self.low, self.high)

    def sizes(self, design: Floats) -> Floats:
        """Each variable's own magnitude, which stays meaningful when the bounds are generous."""
        least = np.where((self.low > 0) | (self.high < 0), 1e-8, 1e-4) * self.widths
        return np.clip(np.abs(design), least, self.widths)

    def differentiate(self, function: Callable[[Floats], Floats], design: Floats, step: float) -> Floats:
        """One-sided differences that stay inside the bounds; a column for each design variable."""
        value, steps = function(design), np.maximum(step * self.sizes(design), 16 * np.spacing(np.abs(design)))
        moved = design + np.diag(np.where(design + steps <= self.high, steps, -steps))
        return np.column_stack([(function(row) - value) / (row - design)[index] for index, row in enumerate(moved)])


@dataclass(frozen=True)
class NonlinearProgram:
    """Minimize `values(design)[0]`, the objective, while the other values, the margins, are not negative.

    The functions raise `UndefinedError` at a design where those of the user have no value.
    """

    box: Box
    objective: Callable[[Floats], float]
    values: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], Floats]


class ScaledProgram:
    """A program around one design, in steps of `lengths`, with each row divided by its change over such a step."""

    def __init__(self, program: NonlinearProgram, origin: Floats, lengths: Floats) -> None:
        self.box, self._program, self._origin, self._lengths = program.box, program, origin, lengths
        self.low, self.high = (program.box.low - origin) / lengths, (program.box.high - origin) / lengths
        self.zero = np.zeros(len(origin))
        values = program.values(origin)
        units = np.linalg.norm(program.jacobian(origin) * lengths, axis=1)
        # A row may have no slope here: a margin far from its limit, or the objective at a minimum of its own.
        units[1:] = np.maximum(units[1:], 0.1 * np.abs(values[1:]))
        for nudge in 0.01 * np.vstack([np.eye(len(origin)), -np.eye(len(origin))]):
            with contextlib.suppress(UndefinedError):
                units[0] = max(units[0], abs(program.objective(self.design(nudge)) - values[0]) / 0.01)
        self.units = np.where(units > 0, units, 1.0)

    def design(self, step: Floats) -> Floats:
        box = self.box
        design = box.clip(self._origin + step * self._lengths)
        near = 1e-12 * (step != 0)
        return np.where(step <= self.low + near, box.low, np.where(step >= self.high - near, box.high, design))

    def values(self, step: Floats) -> Floats:
        return self._program.values(self.design(step)) / self.units

    def jacobian(self, step: Floats) -> Floats:
        return self._program.jacobian(self.design(step)) * self._lengths / self.units[:, None]

    def violation(self, step: Floats) -> float:
        return float(np.max(-self.values(step)[1:], initial=0.0))
