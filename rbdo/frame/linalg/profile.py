"""Numbering the equations for a small profile, and placing a stiffness matrix in it.

Equations come in blocks of three: a plane node, or a space node's translations or rotations. Block row i of the lower
triangle is stored from block column `first[i]` to the diagonal, nine entries a block.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.geometry import Geometry
from rbdo.frame.model import Frame

BLOCK = 3


class Rows(NamedTuple):
    """A sparse matrix, row by row, as kernels take it. Unsigned indices spare them the test for a negative one."""

    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Floats


class Skyline(NamedTuple):
    first: Ints
    offsets: Ints  # block (i, j) starts at entry offsets[i] + 9 j


class Assembly(NamedTuple):
    """A matrix that is linear in some parameters: its entries `places` are `terms` @ parameters, and the rest zero."""

    places: Ints
    terms: Rows


def rows_of(matrix: sparse.sparray) -> Rows:
    matrix = sparse.csr_array(matrix)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return Rows(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float))


@dataclass(frozen=True)
class Profile:
    skyline: Skyline
    spread: sparse.csr_array  # (nodes × directions, equations): puts a solution back in the frame's own order

    @property
    def equations(self) -> int:
        return BLOCK * len(self.skyline.first)

    @property
    def entries(self) -> int:
        return BLOCK**2 * int(_widths(self.skyline.first).sum())

    @property
    def operations(self) -> int:
        """About how many multiplications one factorization takes."""
        return BLOCK**3 * int((_widths(self.skyline.first) ** 2).sum()) // 2

    def assembly(
        self, strains: sparse.sparray, pairs: Ints, weights: Floats, parameters: Ints, constant: sparse.sparray | None
    ) -> Assembly:
        """Place K = Σ weights · parameter · strains[pairs[:, 0]]ᵀ strains[pairs[:, 1]] + constant.

        `strains` and `constant` are in the frame's own order. Parameter 0 must be 1: it multiplies the constant,
        and the unit diagonal of equations that only fill up a block.
        """
        strains = sparse.csr_array(strains @ self.spread)
        counts = np.diff(strains.indptr)
        left, right = pairs.T
        sizes = counts[left] * counts[right]
        pair = np.repeat(np.arange(len(pairs)), sizes)
        one, other = np.divmod(np.arange(len(pair)) - (np.cumsum(sizes) - sizes)[pair], counts[right][pair])
        one, other = one + strains.indptr[left][pair], other + strains.indptr[right][pair]

        fixed = sparse.diags_array(1.0 - self.spread.sum(axis=0), shape=(self.equations,) * 2)
        fixed = sparse.coo_array(fixed if constant is None else fixed + self.spread.T @ constant @ self.spread)
        rows = np.concatenate([strains.indices[one], fixed.row]).astype(np.int64)
        columns = np.concatenate([strains.indices[other], fixed.col]).astype(np.int64)
        values = np.concatenate([weights[pair] * strains.data[one] * strains.data[other], fixed.data])
        owners = np.concatenate([parameters[pair], np.zeros(fixed.nnz, dtype=np.int64)])

        lower = (rows >= columns) & (values != 0)
        rows, columns = rows[lower], columns[lower]
        entries = self.skyline.offsets[rows // BLOCK] + 9 * (columns // BLOCK) + 3 * (rows % BLOCK) + columns % BLOCK
        places, compact = np.unique(entries, return_inverse=True)
        shape = (len(places), int(owners.max(initial=0)) + 1)
        return Assembly(places, rows_of(sparse.csr_array((values[lower], (compact, owners[lower])), shape=shape)))


def number(frame: Frame, geometry: Geometry, active: Bools) -> Profile:
    """Number the `active` directions in whichever of a few node orders makes factorizing cheapest."""
    node_count = len(frame.nodes)
    blocks = active.reshape(node_count, -1, BLOCK).any(axis=2)
    sizes = blocks.sum(axis=1)
    links = geometry.ends[(sizes[geometry.ends] > 0).all(axis=1)]
    graph = sparse.csr_matrix((np.ones(len(links)), tuple(links.T)), shape=(node_count, node_count))
    positions = np.array([node.position for node in frame.nodes]).T
    orders = [reverse_cuthill_mckee(graph), np.arange(node_count)]
    orders += [np.lexsort(positions[list(keys)]) for keys in itertools.permutations(range(3))]

    def lay_out(order: Ints) -> tuple[Ints, Ints]:
        own = np.empty(node_count, dtype=np.int64)
        own[order] = np.cumsum(sizes[order]) - sizes[order]
        reach = own.copy()
        np.minimum.at(reach, links.ravel(), own[links[:, ::-1]].ravel())
        return own, np.repeat(reach[order], sizes[order])

    own, first = min(map(lay_out, orders), key=lambda layout: int((_widths(layout[1]) ** 2).sum()))
    block_numbers = own[:, None] + np.cumsum(blocks, axis=1) - 1
    equations = (BLOCK * block_numbers[:, :, None] + np.arange(BLOCK)).ravel()[active]
    spread = sparse.csr_array(
        (np.ones(len(equations)), (np.flatnonzero(active), equations)), shape=(len(active), BLOCK * len(first))
    )
    widths = _widths(first)
    return Profile(Skyline(first, BLOCK**2 * (np.cumsum(widths) - widths - first)), spread)


def _widths(first: Ints) -> Ints:
    return np.arange(len(first)) - first + 1
