"""The Nataf model: which correlation of normal variables gives a wanted correlation of the variables themselves."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import hermite_e, polynomial

from rbdo._util.options import number
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.variables.base import Distribution

_NODES = 96  # of the Gauss-Hermite rule, and so the length of the series


@cache
def _hermite_projection() -> tuple[Floats, Floats]:
    """Nodes, and the matrix that takes values there to coefficients of the orthonormal Hermite polynomials 1, 2, …"""
    nodes, weights = hermite_e.hermegauss(_NODES)
    norms = np.sqrt([float(math.factorial(degree)) for degree in range(_NODES)])
    return nodes, (hermite_e.hermevander(nodes, _NODES - 1) / norms).T[1:] * weights / weights.sum()


@lru_cache(maxsize=1024)
def _coefficients(marginal: Distribution) -> Floats:
    nodes, projection = _hermite_projection()
    coefficients = projection @ ((marginal.from_normal(nodes) - marginal.mean) / marginal.std)
    return coefficients / np.linalg.norm(coefficients)


def normal_correlation(a: Distribution, b: Distribution, rho: float) -> float:
    """The correlation of the underlying normal variables that gives `a` and `b` the Pearson correlation `rho`."""
    rho = number("a correlation", rho)
    if abs(rho) > 1:
        raise InputError(f"a correlation must lie between -1 and 1, not {rho:g}")
    if rho == 0:
        return 0.0
    if a.std == 0 or b.std == 0:
        raise InputError("a constant cannot be correlated")
    if not math.isfinite(a.std + b.std):
        raise InputError("a variable without a finite variance has no correlation coefficient")
    return rho if a.name == b.name == "normal" else _solve(a, b, rho)


@lru_cache(maxsize=4096)
def _solve(a: Distribution, b: Distribution, rho: float) -> float:
    # Mehler's formula: the Pearson correlation is Σ aₖ bₖ rᵏ, and it rises with r.
    series = np.concatenate([[0.0], _coefficients(a) * _coefficients(b)])
    lowest, highest = polynomial.polyval([-1.0, 1.0], series)
    if not lowest - 1e-12 <= rho <= highest + 1e-12:
        raise InputError(
            f"a correlation of {rho:g} is impossible: these {a.name} and {b.name} distributions "
            f"allow only {lowest:.4f} to {highest:.4f}"
        )
    low, high, powers = -1.0, 1.0, np.arange(len(series))
    for _ in range(54):
        middle = (low + high) / 2
        low, high = (middle, high) if series @ middle**powers < rho else (low, middle)
    return middle


def normal_correlation_matrix(
    marginals: Sequence[Distribution], pairs: Iterable[tuple[int, int, float]], names: Sequence[str]
) -> Floats:
    """The positive definite correlation matrix of the underlying normal variables."""
    matrix = np.eye(len(marginals))
    seen: dict[frozenset[int], float] = {}
    for first, second, rho in pairs:
        place = f"correlation of {names[first]!r} and {names[second]!r}"
        if first == second:
            raise InputError(f"{place}: name two different variables")
        if seen.setdefault(frozenset((first, second)), rho) != rho and rho == rho:
            raise InputError(f"{place}: given twice, with different values")
        try:
            value = normal_correlation(marginals[first], marginals[second], rho)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if abs(value) > 1 - 1e-10:
            raise InputError(f"{place}: {rho:g} makes one a function of the other; use one variable for both")
        matrix[first, second] = matrix[second, first] = value
    involved = sorted({index for pair in seen for index in pair})
    if involved:
        values, vectors = np.linalg.eigh(matrix[np.ix_(involved, involved)])
        if values[0] < 1e-10:
            weight = np.abs(vectors[:, 0])
            culprits = [repr(names[involved[index]]) for index in np.flatnonzero(weight > 0.1 * weight.max())]
            raise InputError(
                f"the correlations among {', '.join(culprits[:8])}{', …' * (len(culprits) > 8)} are impossible "
                f"together: their matrix is not positive definite (smallest eigenvalue {values[0]:.3g})"
            )
    return matrix
