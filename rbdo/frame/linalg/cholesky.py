"""Assembling, factorizing and solving four profile matrices at once. The arguments named as vectors are lane views."""

import math
from typing import Any

from rbdo._jit.compiling import inlined, inner
from rbdo._jit.simd import broadcast, maximum, minimum
from rbdo.frame.linalg.profile import Assembly, Rows, Skyline

# A pivot this small against its diagonal entry, or a negative one, is rounding noise: it is raised above the noise.
_SMALLEST_PIVOT = 1e-14
_PANEL = 4  # block rows that advance together, so that each earlier row is fetched into the cache once for all


@inlined
def row_times(rows: Rows, row: int, vector: Any) -> Any:
    total = broadcast(0.0)
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total += rows.values[entry] * vector[rows.columns[entry]]
    return total


@inner
def assemble(assembly: Assembly, parameters: Any, matrix: Any, entries: int) -> None:
    for entry in range(entries):
        matrix[entry] = 0.0
    for row in range(len(assembly.places)):
        matrix[assembly.places[row]] = row_times(assembly.terms, row, parameters)


@inner
def factorize(skyline: Skyline, matrix: Any) -> Any:
    """Overwrite the matrix with its Cholesky factor, whose diagonal is stored inverted.

    Returns the smallest pivot over its diagonal entry, which is positive only for a positive definite matrix.
    """
    smallest, blocks = broadcast(1.0), len(skyline.first)
    for top in range(0, blocks, _PANEL):
        stop, leftmost = min(top + _PANEL, blocks), top
        for i in range(top, stop):
            leftmost = min(leftmost, skyline.first[i])
        for j in range(leftmost, stop):
            for i in range(max(top, j), stop):
                if j >= skyline.first[i]:
                    smallest = _finish_block(skyline, matrix, i, j, smallest)
    return smallest


@inlined
def _finish_block(skyline: Skyline, matrix: Any, i: int, j: int, smallest: Any) -> Any:
    row, above = skyline.offsets[i], skyline.offsets[j]
    here = row + 9 * j
    # Nine sums in registers: each number loaded is used three times.
    s00, s01, s02 = matrix[here], matrix[here + 1], matrix[here + 2]
    s10, s11, s12 = matrix[here + 3], matrix[here + 4], matrix[here + 5]
    s20, s21, s22 = matrix[here + 6], matrix[here + 7], matrix[here + 8]
    for k in range(max(skyline.first[i], skyline.first[j]), j):
        for column in range(3):
            left, right = row + 9 * k + column, above + 9 * k + column
            a0, a1, a2 = matrix[left], matrix[left + 3], matrix[left + 6]
            b = matrix[right]
            s00, s10, s20 = s00 - a0 * b, s10 - a1 * b, s20 - a2 * b
            b = matrix[right + 3]
            s01, s11, s21 = s01 - a0 * b, s11 - a1 * b, s21 - a2 * b
            b = matrix[right + 6]
            s02, s12, s22 = s02 - a0 * b, s12 - a1 * b, s22 - a2 * b
    if j < i:
        diagonal = above + 9 * j
        matrix[here], matrix[here + 1], matrix[here + 2] = _forward(matrix, diagonal, s00, s01, s02)
        matrix[here + 3], matrix[here + 4], matrix[here + 5] = _forward(matrix, diagonal, s10, s11, s12)
        matrix[here + 6], matrix[here + 7], matrix[here + 8] = _forward(matrix, diagonal, s20, s21, s22)
    else:
        inverse, smallest = _pivot(matrix, here, s00, smallest)
        s10, s20 = s10 * inverse, s20 * inverse
        inverse, smallest = _pivot(matrix, here + 4, s11 - s10 * s10, smallest)
        s21 = (s21 - s20 * s10) * inverse
        inverse, smallest = _pivot(matrix, here + 8, s22 - s20 * s20 - s21 * s21, smallest)
        matrix[here + 3], matrix[here + 6], matrix[here + 7] = s10, s20, s21
    return smallest


@inlined
def _pivot(matrix: Any, entry: int, pivot: Any, smallest: Any) -> Any:
    size = abs(matrix[entry])
    inverse = 1.0 / math.sqrt(maximum(maximum(pivot, -10 * pivot), _SMALLEST_PIVOT * size))
    matrix[entry] = inverse
    return inverse, minimum(pivot / size, smallest)


@inlined
def _forward(matrix: Any, diagonal: int, b0: Any, b1: Any, b2: Any) -> Any:
    x0 = b0 * matrix[diagonal]
    x1 = (b1 - x0 * matrix[diagonal + 3]) * matrix[diagonal + 4]
    return x0, x1, (b2 - x0 * matrix[diagonal + 6] - x1 * matrix[diagonal + 7]) * matrix[diagonal + 8]


@inner
def substitute(skyline: Skyline, factor: Any, vectors: Any, count: int) -> None:
    """Overwrite the first `count` right-hand sides, vectors[case, equation], with the solutions."""
    blocks = len(skyline.first)
    for i in range(blocks):
        row = skyline.offsets[i]
        for case in range(count):  # innermost, so that the factor's row is read from memory once
            b0, b1, b2 = vectors[case, 3 * i], vectors[case, 3 * i + 1], vectors[case, 3 * i + 2]
            for j in range(skyline.first[i], i):
                at = row + 9 * j
                x0, x1, x2 = vectors[case, 3 * j], vectors[case, 3 * j + 1], vectors[case, 3 * j + 2]
                b0 -= factor[at] * x0 + factor[at + 1] * x1 + factor[at + 2] * x2
                b1 -= factor[at + 3] * x0 + factor[at + 4] * x1 + factor[at + 5] * x2
                b2 -= factor[at + 6] * x0 + factor[at + 7] * x1 + factor[at + 8] * x2
            x0, x1, x2 = _forward(factor, row + 9 * i, b0, b1, b2)
            vectors[case, 3 * i], vectors[case, 3 * i + 1], vectors[case, 3 * i + 2] = x0, x1, x2
    for i in range(blocks - 1, -1, -1):
        row = skyline.offsets[i]
        for case in range(count):
            at = row + 9 * i
            x2 = vectors[case, 3 * i + 2] * factor[at + 8]
            x1 = (vectors[case, 3 * i + 1] - x2 * factor[at + 7]) * factor[at + 4]
            x0 = (vectors[case, 3 * i] - x2 * factor[at + 6] - x1 * factor[at + 3]) * factor[at]
            vectors[case, 3 * i], vectors[case, 3 * i + 1], vectors[case, 3 * i + 2] = x0, x1, x2
            for j in range(skyline.first[i], i):
                for column in range(3):
                    at = row + 9 * j + column
                    b = vectors[case, 3 * j + column]
                    vectors[case, 3 * j + column] = b - factor[at] * x0 - factor[at + 3] * x1 - factor[at + 6] * x2
