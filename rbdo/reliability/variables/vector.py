"""Named random variables, and their map to independent standard normal space."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbdo._util.options import generator, whole
from rbdo._util.records import encode
from rbdo._util.suggestions import suggestion
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.frozen import FrozenDict, frozen_array
from rbdo.reliability.tables import Summarized, Summary
from rbdo.reliability.variables.base import Distribution
from rbdo.reliability.variables.distributions import distribution
from rbdo.reliability.variables.nataf import normal_correlation_matrix


class RandomVector(Summarized):
    """Random variables by name, joined by the Nataf model.

    A variable is a mapping such as `{"distribution": "gumbel", "mean": 80, "cov": 0.15}`, a frozen continuous SciPy
    distribution, or a number. `correlation` lists `(name, name, rho)`, with Pearson's rho of the variables themselves;
    a mapping from pairs of names, or a full matrix, serves too.

    A point `x` has a column for each of `names`. A point `u` has one for each of `random_names`: constants have none.
    """

    def __init__(self, variables: Mapping[str, Any], correlation: Any = None) -> None:
        if not isinstance(variables, Mapping) or not variables:
            raise InputError("variables must be a mapping from names to distributions, with at least one entry")
        self.marginals = FrozenDict({name: _marginal(name, spec) for name, spec in variables.items()})
        self._specs = {name: dict(spec) if isinstance(spec, Mapping) else spec for name, spec in variables.items()}
        self.names = tuple(self.marginals)
        self.random_names = tuple(name for name, marginal in self.marginals.items() if marginal.std != 0)
        self.dim = len(self.random_names)
        self.correlation = _pairs(correlation, self.names)

        marginals = list(self.marginals.values())
        self._columns = [column for column, marginal in enumerate(marginals) if marginal.std != 0]
        self._random = [marginals[column] for column in self._columns]
        self._means = np.array([marginal.mean for marginal in marginals])
        self._stds = np.array([marginal.std for marginal in marginals])
        self._curved = [(column, item) for column, item in enumerate(marginals) if item.name not in _STRAIGHT]
        self._factor: Floats | None = None
        if self.correlation:
            indexed = [(self.names.index(a), self.names.index(b), rho) for a, b, rho in self.correlation]
            matrix = normal_correlation_matrix(marginals, indexed, self.names)
            self._factor = np.linalg.cholesky(matrix[np.ix_(self._columns, self._columns)]).astype(float)

    @property
    def normal_correlation(self) -> Floats:
        """The correlation matrix of the underlying normal variables, in the order of `random_names`."""
        return frozen_array(np.eye(self.dim) if self._factor is None else self._factor @ self._factor.T)

    def from_normal(self, u: ArrayLike) -> Floats:
        """Physical values, shape (..., len(names)), of standard normal points, shape (..., dim)."""
        with np.errstate(all="ignore"):
            return self._physical(_points(u, self.dim, "u"))

    def to_normal(self, x: ArrayLike | Mapping[str, ArrayLike]) -> Floats:
        """The inverse of `from_normal`. `x` may be a mapping by name, in which constants can be left out."""
        if isinstance(x, Mapping):
            for name in x:
                if name not in self.marginals:
                    raise InputError(f"unknown variable {name!r}; {suggestion(name, self.names)}")
            if missing := [name for name in self.random_names if name not in x]:
                raise InputError(f"the point has no value for {missing[0]!r}")
            columns = [np.asarray(x.get(name, 0.0)) for name in self.names]
            x = np.stack(np.broadcast_arrays(*columns), axis=-1)
        points = _points(x, len(self.names), "x")
        z = np.empty((*points.shape[:-1], self.dim))
        for index, column in enumerate(self._columns):
            z[..., index] = self._random[index].to_normal(points[..., column])
        return z if self._factor is None else z @ np.linalg.inv(self._factor).T

    def sample(self, count: int, *, seed: int | np.random.Generator | None = 0) -> dict[str, Floats]:
        """`count` random values of every variable."""
        x = self.from_normal(generator(seed).standard_normal((whole("count", count, 1), self.dim)))
        return dict(zip(self.names, x.T, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Each variable's family and moments, and the correlations."""
        variables = {
            name: {"distribution": item.name, "mean": item.mean, "std": item.std} if item.std != 0 else item.mean
            for name, item in self.marginals.items()
        }
        return encode({"variables": variables, "correlation": self.correlation})

    def _correlated(self, u: Floats) -> Floats:
        return u if self._factor is None else u @ self._factor.T

    def _physical(self, u: Floats) -> Floats:
        z = self._correlated(u)
        if self.dim < len(self.names):
            padded = np.zeros((*u.shape[:-1], len(self.names)))
            padded[..., self._columns] = z
            z = padded
        x = self._means + self._stds * z
        for column, marginal in self._curved:
            x[..., column] = marginal._from_normal(z[..., column])
        return x

    def _slopes(self, u: Floats) -> Floats:
        """dx/dz of each random variable, where z is its own normal variable."""
        nudges = np.array([-1e-4, 1e-4])
        return np.array(
            [
                item.std if item.name == "normal" else np.diff(item.from_normal(z + nudges))[0] / 2e-4
                for item, z in zip(self._random, self._correlated(u), strict=True)
            ]
        )

    def _normal_gradient(self, u: Floats, physical_gradient: Floats) -> Floats:
        by_z = physical_gradient[self._columns] * self._slopes(u)
        return by_z if self._factor is None else by_z @ self._factor

    def _named(self, u: Floats) -> FrozenDict[float]:
        return FrozenDict(zip(self.names, self.from_normal(u).tolist(), strict=True))

    def _summary(self) -> Summary:
        rows = [(name, item.name, item.mean, item.std) for name, item in self.marginals.items()]
        notes = [f"correlation of {first} and {second}: {rho:g}" for first, second, rho in self.correlation]
        return Summary(f"RandomVector of {len(rows)} variables", ("name", "distribution", "mean", "std"), rows, notes)


_STRAIGHT = ("normal", "constant")


def _marginal(name: Any, spec: Any) -> Distribution:
    if not isinstance(name, str):
        raise InputError(f"a variable's name must be text, not {name!r}")
    try:
        return distribution(spec)
    except InputError as error:
        raise InputError(f"variable {name!r}: {error}") from None


def _points(values: Any, width: int, what: str) -> Floats:
    try:
        points = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold numbers, not {values!r}") from None
    if points.shape[-1:] != (width,):
        raise InputError(f"{what} needs {width} values for each point, but has the shape {points.shape}")
    return points


def _pairs(correlation: Any, names: tuple[str, ...]) -> tuple[tuple[str, str, float], ...]:
    usage = "correlation lists (name, name, rho), as in [('R', 'S', 0.2)], or is a full matrix"
    if correlation is None:
        return ()
    if isinstance(correlation, Mapping):
        correlation = [(*key, rho) if isinstance(key, tuple) else (key, rho) for key, rho in correlation.items()]
    rows = list(correlation) if isinstance(correlation, Iterable) else [correlation]
    if not all(isinstance(row, Iterable) and not isinstance(row, str) for row in rows):
        raise InputError(usage)
    rows = [tuple(row) for row in rows]
    if rows and not any(isinstance(entry, str) for row in rows for entry in row):
        matrix = _points(rows, len(names), "the correlation matrix")
        if len(matrix) != len(names) or not np.allclose(matrix, matrix.T) or not np.allclose(np.diag(matrix), 1):
            raise InputError("the correlation matrix must be square and symmetric, with ones on its diagonal")
        return tuple((names[a], names[b], float(matrix[a, b])) for a, b in np.argwhere(np.triu(matrix, 1)))
    for row in rows:
        if len(row) != 3:
            raise InputError(f"{usage}; got {row!r}")
        for name in row[:2]:
            if name not in names:
                raise InputError(f"correlation: unknown variable {name!r}; {suggestion(name, names)}")
    return tuple(rows)
