"""Floors that are rigid in their plane. Each moves along x and y and turns about z, or in a plane along x."""

import numpy as np
from scipy import sparse

from rbdo.arrays import Floats, Ints
from rbdo.frame.model import IN_FLOOR, Frame


def floor_motions(frame: Frame, positions: Floats, freedoms: int) -> tuple[sparse.csr_array, Ints]:
    """(freedoms, floors × motions): how the nodes follow their floors; and (nodes,): each one's floor, or -1."""
    places = np.array([place for place, name in enumerate(frame.directions) if name in IN_FLOOR])
    floor_of, arms = np.full(len(positions), -1), np.zeros_like(positions)
    for number, diaphragm in enumerate(frame.diaphragms):
        nodes = list(diaphragm.nodes)
        floor_of[nodes], arms[nodes] = number, positions[nodes] - positions[nodes].mean(axis=0)
    tied, count = np.flatnonzero(floor_of >= 0), len(places)
    blocks = np.tile(np.eye(3), (len(tied), 1, 1))
    blocks[:, 0, 2], blocks[:, 1, 2] = -arms[tied, 1], arms[tied, 0]
    node, direction, motion = np.nonzero(blocks[:, :count, :count])
    rows, columns = tied[node] * len(frame.directions) + places[direction], floor_of[tied[node]] * count + motion
    shape = (freedoms, count * len(frame.diaphragms))
    return sparse.csr_array((blocks[node, direction, motion], (rows, columns)), shape=shape), floor_of
