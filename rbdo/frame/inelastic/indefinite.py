"""L D Lᵀ of four profile matrices at once. Unlike Cholesky's method, it holds for the tangent past a peak."""

from typing import Any

from rbdo._jit.compiling import inlined, inner
from rbdo._jit.simd import broadcast, local
from rbdo.frame.inelastic.small import invert
from rbdo.frame.linalg.profile import Skyline


@inner
def decompose(skyline: Skyline, matrix: Any) -> Any:
    """Overwrite the matrix with L, and its diagonal blocks with D⁻¹. Returns the number of negative eigenvalues."""
    negatives, block, pivot = broadcast(0.0), local(3, 3), local(3, 3)
    for i in range(len(skyline.first)):
        row = skyline.offsets[i]
        for j in range(skyline.first[i] + 1, i):  # the row holds L D until it is complete
            _fetch(block, matrix, row + 9 * j)
            for k in range(max(skyline.first[i], skyline.first[j]), j):
                _subtract_product(block, matrix, row + 9 * k, skyline.offsets[j] + 9 * k)
            _store(block, matrix, row + 9 * j)
        _fetch(pivot, matrix, row + 9 * i)
        for j in range(skyline.first[i], i):
            here = row + 9 * j
            for entry in range(9):
                block[entry // 3, entry % 3] = 0.0
            _subtract_product(block, matrix, here, skyline.offsets[j] + 9 * j)  # −L
            for a in range(3):
                for b in range(a + 1):
                    for c in range(3):
                        pivot[a, b] += block[a, c] * matrix[here + 3 * b + c]
            for entry in range(9):
                matrix[here + entry] = -block[entry // 3, entry % 3]
        negatives += invert(pivot, 3)
        _store(pivot, matrix, row + 9 * i)
    return negatives


@inlined
def _fetch(block: Any, matrix: Any, at: int) -> None:
    for entry in range(9):
        block[entry // 3, entry % 3] = matrix[at + entry]


@inlined
def _store(block: Any, matrix: Any, at: int) -> None:
    for entry in range(9):
        matrix[at + entry] = block[entry // 3, entry % 3]


@inlined
def _subtract_product(block: Any, matrix: Any, left: int, right: int) -> None:
    """Take from `block` the block at `left` times the transpose of that at `right`."""
    for c in range(3):
        for a in range(3):
            for b in range(3):
                block[a, b] -= matrix[left + 3 * a + c] * matrix[right + 3 * b + c]


@inner
def solve_both(skyline: Skyline, factor: Any, sides: Any) -> None:
    """Overwrite the two right-hand sides, sides[side, equation], with the solutions."""
    blocks = len(skyline.first)
    for i in range(blocks):
        for j in range(skyline.first[i], i):
            _subtract(factor, skyline.offsets[i] + 9 * j, (3, 1), sides, j, i)
    for i in range(blocks):
        at = skyline.offsets[i] + 9 * i
        for side in range(2):
            x, y, z = sides[side, 3 * i], sides[side, 3 * i + 1], sides[side, 3 * i + 2]
            for a in range(3):
                sides[side, 3 * i + a] = factor[at + a] * x + factor[at + 3 + a] * y + factor[at + 6 + a] * z
    for i in range(blocks - 1, 0, -1):
        for j in range(skyline.first[i], i):
            _subtract(factor, skyline.offsets[i] + 9 * j, (1, 3), sides, i, j)


@inlined
def _subtract(factor: Any, at: int, strides: tuple[int, int], sides: Any, source: int, goal: int) -> None:
    """Take a block, or with other `strides` its transpose, times one block of each side from another."""
    down, across = strides
    for side in range(2):
        x, y, z = sides[side, 3 * source], sides[side, 3 * source + 1], sides[side, 3 * source + 2]
        for a in range(3):
            row = at + down * a
            sides[side, 3 * goal + a] -= factor[row] * x + factor[row + across] * y + factor[row + 2 * across] * z
