"""What every marginal distribution offers: a map to and from a standard normal variable."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rbdo.arrays import Floats

DEEPEST = 37.5  # Φ(−u) underflows just beyond


@dataclass(frozen=True)
class Distribution:
    """A continuous variable, described by its own mean and standard deviation."""

    name: ClassVar[str]
    mean: float
    std: float

    def from_normal(self, u: ArrayLike) -> Floats:
        """The value that has the same probability below it as the standard normal value `u`."""
        with np.errstate(all="ignore"):
            return np.asarray(self._from_normal(np.asarray(u, dtype=float)))

    def to_normal(self, x: ArrayLike) -> Floats:
        """The inverse of `from_normal`; infinite outside the support."""
        with np.errstate(all="ignore"):
            return np.asarray(self._to_normal(np.asarray(x, dtype=float)))

    def design_value(self, u: ArrayLike) -> Floats:
        """The value that FORM gives the variable at the distance `u`. Only a product's differs from `from_normal`."""
        return self.from_normal(u)

    def with_moments(self, mean: float, std: float) -> "Distribution":
        """The same family with another mean and standard deviation."""
        return replace(self, mean=mean, std=std)

    def _from_normal(self, u: Floats) -> Floats:
        raise NotImplementedError

    def _to_normal(self, x: Floats) -> Floats:
        raise NotImplementedError
