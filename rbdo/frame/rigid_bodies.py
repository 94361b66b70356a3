"""The rigid bodies that unreleased members make of a frame's nodes."""

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats
from rbdo.frame.geometry import Geometry


def body_motions(geometry: Geometry, positions: Floats) -> sparse.csr_array:
    """(freedoms, motions): a basis that holds every motion which strains no member and moves no support or diaphragm.

    Unsupported nodes that are rigidly joined move as one, which leaves few equations of a large frame.
    `positions` (nodes, 3) are in the unit that translations are counted in.
    """
    from scipy.sparse.csgraph import connected_components

    count, per_node = len(positions), len(geometry.directions)
    restrained = (geometry.held | geometry.tied | (geometry.springs > 0))[: geometry.node_freedoms].reshape(
        count, per_node
    )
    joints = geometry.ends[geometry.carried.all(axis=1) & ~restrained[geometry.ends].any(axis=(1, 2))]
    bodies, body = connected_components(sparse.coo_array((np.ones(len(joints)), joints.T), shape=(count, count)))
    centres = np.column_stack([np.bincount(body, part) for part in positions.T]) / np.bincount(body)[:, None]

    blocks = np.tile(np.eye(6), (count, 1, 1))
    blocks[:, :3, 3:] = np.cross((positions - centres[body])[:, None], np.eye(3))  # movement = rotation × arm
    blocks = blocks[:, geometry.directions[:, None], geometry.directions] * ~restrained[:, :, None]
    basis = sparse.bsr_array((blocks, body, np.arange(count + 1)), shape=(count * per_node, bodies * per_node)).tocsc()
    basis.eliminate_zeros()
    basis.resize(len(geometry.held), basis.shape[1])
    sizes = np.sqrt(basis.multiply(basis).sum(axis=0))
    return sparse.csr_array(basis[:, sizes > 0] @ sparse.diags_array(1 / sizes[sizes > 0]))
