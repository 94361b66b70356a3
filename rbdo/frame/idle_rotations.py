"""Rotations of nodes that strain no member and move no node. Holding them changes no force."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.geometry import TORQUE, Geometry
from rbdo.frame.model import COLUMN_LEAN

_UNATTACHED = 1e-12  # the square of a sine: below it, a member or support has no hold on a rotation


def idle_rotations(geometry: Geometry) -> sparse.csr_array:
    """(freedoms, freedoms): the projector on the rotations to hold.

    They are those that nothing is attached to, as where only pins meet, and one for each column that is free to spin.
    """
    everyone, turning = np.ones(len(geometry.ends), dtype=bool), _turning(geometry)
    values, vectors = np.linalg.eigh(_attached(geometry, everyone))
    projector = np.einsum("nik,nk,njk->nij", vectors, values < _UNATTACHED, vectors)
    for nodes, axis in _spinning_columns(geometry):
        projector[nodes[0]] += np.outer(axis, axis)
    rows, columns = np.broadcast_arrays(turning[:, :, None], turning[:, None, :])
    used = np.abs(projector) > 1e-14
    return sparse.csr_array((projector[used], (rows[used], columns[used])), shape=(len(geometry.held),) * 2)


def idle_work(geometry: Geometry, loads: Floats) -> Floats:
    """(cases, freedoms): what of `loads` (cases, freedoms) only the holding of idle rotations would carry."""
    gathered, turning = loads.copy(), _turning(geometry)
    for nodes, axis in _spinning_columns(geometry):
        gathered[:, turning[nodes[0]]] += np.outer((loads[:, turning[nodes[1:]]] @ axis).sum(axis=1), axis)
    return gathered @ idle_rotations(geometry)


def _turning(geometry: Geometry) -> Ints:
    """(nodes, rotations): their places among the freedoms."""
    return np.arange(geometry.node_freedoms).reshape(-1, len(geometry.directions))[:, geometry.directions >= 3]


def _attached(geometry: Geometry, twisting: Bools) -> Floats:
    """(nodes, rotations, rotations): Σ a aᵀ over the axes about which something holds a node.

    Only the members marked as `twisting` hold it about their own axis.
    """
    turning = _turning(geometry)
    attached = np.zeros((len(turning), 3, 3))
    for end in (0, 1):
        bends = geometry.carried[:, 1 + end]
        twists = twisting & (geometry.carried[:, TORQUE] if geometry.force_count > TORQUE else bends)
        engaged = np.column_stack([twists, bends, bends])
        np.add.at(attached, geometry.ends[:, end], np.einsum("ma,mai,maj->mij", engaged, geometry.axes, geometry.axes))
    local = geometry.directions[geometry.directions >= 3] - 3
    restrained = (geometry.held | geometry.tied | (geometry.springs > 0))[turning]
    return attached[:, local[:, None], local] + restrained[:, :, None] * np.eye(len(local))


def _spinning_columns(geometry: Geometry) -> list[tuple[Ints, Floats]]:
    """The nodes and the axis of each straight column that nothing holds about that axis."""
    if geometry.force_count <= TORQUE:
        return []
    along = geometry.axes[:, 0]
    columns = geometry.carried[:, TORQUE] & (np.abs(along[:, 2]) >= np.cos(COLUMN_LEAN))
    attached, ends = _attached(geometry, ~columns), geometry.ends[columns]
    line = connected_components(sparse.coo_array((np.ones(len(ends)), ends.T), shape=(len(attached),) * 2))[1]
    lines, first = np.unique(line[ends[:, 0]], return_index=True)
    axes = np.zeros((len(attached), 3))
    axes[lines] = along[columns][first]
    holds = np.bincount(line, np.einsum("ni,nij,nj->n", axes[line], attached, axes[line]))
    np.add.at(holds, line[ends[:, 0]], (np.cross(along[columns], axes[line[ends[:, 0]]]) ** 2).sum(axis=1))
    return [(np.flatnonzero(line == each), axes[each]) for each in lines[holds[lines] < _UNATTACHED]]
