"""Cholesky's method for a member's own small, dense matrices, given as lane views."""

import math
from typing import Any

from rbdo._jit.compiling import inlined
from rbdo._jit.simd import broadcast, maximum


@inlined
def factorize_small(matrix: Any, size: int) -> None:
    """Overwrite a lower triangle with its factor, whose diagonal is stored inverted."""
    for row in range(size):
        for column in range(row + 1):
            total = matrix[row, column]
            for inner in range(column):
                total -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = total * matrix[column, column]
            else:
                matrix[row, row] = 1.0 / math.sqrt(maximum(total, 1e-15 * matrix[row, row]))


@inlined
def solve_small(factor: Any, vector: Any, size: int) -> Any:
    """Overwrite b with H⁻¹b. Returns bᵀH⁻¹b."""
    energy = broadcast(0.0)
    for row in range(size):
        total = vector[row]
        for column in range(row):
            total -= factor[row, column] * vector[column]
        vector[row] = total * factor[row, row]
        energy += vector[row] * vector[row]
    for row in range(size - 1, -1, -1):
        total = vector[row]
        for column in range(row + 1, size):
            total -= factor[column, row] * vector[column]
        vector[row] = total * factor[row, row]
    return energy
