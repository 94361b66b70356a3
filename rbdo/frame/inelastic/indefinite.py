"""L D Lᵀ of four profile matrices at once. Unlike Cholesky's method, it holds for the tangent past a peak."""

from typing import Any

from rbdo._jit.compiling import inner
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
            for entry in range(9):
                block[entry // 3, entry % 3] = matrix[row + 9 * j + entry]
            for k in range(max(skyline.first[i], skyline.first[j]), j):
                left, right = row + 9 * k, skyline.offsets[j] + 9 * k
                for c in range(3):
                    for a in range(3):
                        for b in range(3):
                            block[a, b] -= matrix[left + 3 * a + c] * matrix[right + 3 * b + c]
            for entry in range(9):
                matrix[row + 9 * j + entry] = block[entry // 3, entry % 3]
        for entry in range(9):
            pivot[entry // 3, entry % 3] = matrix[row + 9 * i + entry]
        for j in range(skyline.first[i], i):
            here, inverse = row + 9 * j, skyline.offsets[j] + 9 * j
            for a in range(3):
                for b in range(3):
                    block[a, b] = matrix[here + 3 * a] * matrix[inverse + b]
                    for c in range(1, 3):
                        block[a, b] += matrix[here + 3 * a + c] * matrix[inverse + 3 * c + b]
            for a in range(3):
                for b in range(a + 1):
                    for c in range(3):
                        pivot[a, b] -= block[a, c] * matrix[here + 3 * b + c]
            for entry in range(9):
                matrix[here + entry] = block[entry // 3, entry % 3]
        negatives += invert(pivot, 3)
        for entry in range(9):
            matrix[row + 9 * i + entry] = pivot[entry // 3, entry % 3]
    return negatives


@inner
def solve_both(skyline: Skyline, factor: Any, sides: Any) -> None:
    """Overwrite the two right-hand sides, sides[side, equation], with the solutions."""
    blocks, own = len(skyline.first), local(2, 3)
    for i in range(blocks):
        for entry in range(6):
            own[entry // 3, entry % 3] = sides[entry // 3, 3 * i + entry % 3]
        for j in range(skyline.first[i], i):
            for side in range(2):
                for a in range(3):
                    for c in range(3):
                        own[side, a] -= factor[skyline.offsets[i] + 9 * j + 3 * a + c] * sides[side, 3 * j + c]
        for entry in range(6):
            sides[entry // 3, 3 * i + entry % 3] = own[entry // 3, entry % 3]
    for i in range(blocks):
        at = skyline.offsets[i] + 9 * i
        for side in range(2):
            x, y, z = sides[side, 3 * i], sides[side, 3 * i + 1], sides[side, 3 * i + 2]
            for a in range(3):
                sides[side, 3 * i + a] = (
                    factor[at + 3 * a] * x + factor[at + 3 * a + 1] * y + factor[at + 3 * a + 2] * z
                )
    for i in range(blocks - 1, 0, -1):
        for entry in range(6):
            own[entry // 3, entry % 3] = sides[entry // 3, 3 * i + entry % 3]
        for j in range(skyline.first[i], i):
            for side in range(2):
                for c in range(3):
                    total = sides[side, 3 * j + c]
                    for a in range(3):
                        total -= factor[skyline.offsets[i] + 9 * j + 3 * a + c] * own[side, a]
                    sides[side, 3 * j + c] = total
