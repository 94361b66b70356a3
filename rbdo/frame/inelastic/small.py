"""Small dense matrices of lanes, which live in registers or on the stack."""

from typing import Any

from rbdo._jit.compiling import inlined
from rbdo._jit.simd import broadcast, where_greater


@inlined
def invert(matrix: Any, size: int) -> Any:
    """Overwrite the lower triangle of a symmetric matrix with the whole of its inverse, by sweeping each pivot.

    Returns the number of its negative eigenvalues.
    """
    negatives = broadcast(0.0)
    for row in range(size):
        for column in range(row):
            matrix[column, row] = matrix[row, column]
    for pivot in range(size):
        negatives += where_greater(matrix[pivot, pivot], 0.0, 0.0, 1.0)
        inverse = 1.0 / matrix[pivot, pivot]
        for row in range(size):
            ratio = matrix[row, pivot] * inverse
            for column in range(size):
                if row != pivot and column != pivot and column <= row:
                    matrix[row, column] = matrix[column, row] = matrix[row, column] - ratio * matrix[pivot, column]
        for row in range(size):
            matrix[row, pivot] = matrix[pivot, row] = matrix[row, pivot] * inverse
        matrix[pivot, pivot] = -inverse
    for row in range(size):
        for column in range(size):
            matrix[row, column] = -matrix[row, column]
    return negatives
