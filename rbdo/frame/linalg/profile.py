"""Numbering the equations for a small profile, and placing a stiffness matrix in it.

Equations come in blocks of three: a plane node, or a space node's translations or rotations; a diaphragm's
motions, and what it leaves of a node, are a block too. Block row i of the lower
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
    spread: sparse.csr_array  # (freedoms, equations): the movements that a solution stands for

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

        fixed = sparse.diags_array(1.0 * (abs(self.spread).sum(axis=0) == 0), shape=(self.equations,) * 2)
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
    """Number the `active` ones of `geometry.motions`, in whichever of a few node orders makes factorizing cheapest."""
    node_count, floors = len(frame.nodes), len(frame.diaphragms)
    # A diaphragm counts as one more node, which every member that meets it joins too.
    owners = np.append(
        geometry.owners, node_count + np.arange(floors).repeat(geometry.floors.shape[1] // max(floors, 1))
    )[active]
    slots = _slots(geometry, active, owners)
    sizes = np.zeros(node_count + floors, dtype=np.int64)
    np.maximum.at(sizes, owners, slots // BLOCK + 1)
    moving = np.column_stack(
        [
            geometry.ends,
            np.where(geometry.floor_of < 0, np.arange(node_count), node_count + geometry.floor_of)[geometry.ends],
        ]
    )
    links = moving[:, list(itertools.combinations(range(4), 2)) if floors else [(0, 1)]].reshape(-1, 2)
    links = links[(sizes[links] > 0).all(axis=1)]

    def lay_out(nodes: Ints) -> tuple[Ints, Ints]:
        ranks = np.append(np.argsort(nodes), np.zeros(floors))
        for floor, other in (links.T, links.T[::-1]):  # a diaphragm comes after the last node that it is joined to
            joined = (floor >= node_count) & (other < node_count)
            np.maximum.at(ranks, floor[joined], ranks[other[joined]] + 0.5)
        order, own = np.argsort(ranks, kind="stable"), np.empty_like(sizes)
        own[order] = np.cumsum(sizes[order]) - sizes[order]
        reach = own.copy()
        np.minimum.at(reach, links.ravel(), own[links[:, ::-1]].ravel())
        return own, np.repeat(reach[order], sizes[order])

    between_nodes = links[(links < node_count).all(axis=1)]
    graph = sparse.csr_matrix((np.ones(len(between_nodes)), tuple(between_nodes.T)), shape=(node_count, node_count))
    positions = np.array([node.position for node in frame.nodes]).T
    orders = [reverse_cuthill_mckee(graph), np.arange(node_count)]
    orders += [np.lexsort(positions[list(keys)]) for keys in itertools.permutations(range(3))]
    own, first = min(map(lay_out, orders), key=lambda layout: int((_widths(layout[1]) ** 2).sum()))
    places = (np.flatnonzero(active), BLOCK * own[owners] + slots)
    placed = sparse.csr_array((np.ones(len(owners)), places), shape=(len(active), BLOCK * len(first)))
    widths = _widths(first)
    return Profile(Skyline(first, BLOCK**2 * (np.cumsum(widths) - widths - first)), geometry.motions @ placed)


def _slots(geometry: Geometry, active: Bools, owners: Ints) -> Ints:
    """Each active motion's place among its node's equations.

    A plain node keeps its translations and its rotations in a block each. Elsewhere they close up.
    """
    order = np.argsort(owners, kind="stable")
    slots = np.empty_like(owners)
    slots[order] = np.arange(len(owners)) - np.searchsorted(owners[order], owners[order])
    blocks = active[: geometry.node_freedoms].reshape(len(geometry.floor_of), -1, BLOCK)
    kept = (BLOCK * (blocks.any(axis=2).cumsum(axis=1) - 1)[:, :, None] + np.arange(BLOCK))[blocks]
    nodes = owners[: len(kept)]
    plain = (geometry.floor_of[nodes] < 0) & ~np.isin(nodes, owners[len(kept) :])
    slots[: len(kept)][plain] = kept[plain]
    return slots


def _widths(first: Ints) -> Ints:
    return np.arange(len(first)) - first + 1
