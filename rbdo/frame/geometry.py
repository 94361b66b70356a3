"""Members' lengths and axes, and the deformations that the nodes' movements give them.

A member has up to six *basic forces*: the mean axial force N, the bending moments My and Mz at its first and second
end, and the torque, in the order N, My1, My2, Mz1, Mz2, T. They act on the face whose outward normal is local +x, by
the right-hand rule. The *deformations* are the motions on which they do work.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.model import DIRECTIONS, DRAWING_TOLERANCE, Frame, Member

AXIAL, TORQUE = 0, 5
PROPERTY_OF_FORCE = np.array([0, 1, 1, 2, 2, 3])  # which of (axial, about y, about z, torsion) a basic force uses
PLUMB = np.radians(1.0)  # a member that leans by less takes the axes of a vertical one


@dataclass(frozen=True)
class Geometry:
    ends: Ints  # (members, 2)
    groups: Ints  # (members,)
    lengths: Floats
    axes: Floats  # (members, 3, 3): the rows are local x, y and z
    directions: Ints  # which of the six directions a node has
    carried: Bools  # (members, basic forces): False where a release makes the force zero
    compatibility: sparse.csr_array  # (members × basic forces, nodes × directions); its transpose is equilibrium
    held: Bools  # (nodes × directions,)
    springs: Floats  # (nodes × directions,)
    capacities: Floats  # (nodes × directions,): of the springs, in a collapse

    @property
    def force_count(self) -> int:
        return self.carried.shape[1]

    @property
    def bending_axes(self) -> int:
        return 1 if self.force_count == 3 else 2

    def at_nodes(self, values: Floats) -> Floats:
        """(..., nodes, 6): movements or loads (..., nodes × directions), spread over all six directions."""
        size = len(self.directions)
        return values.reshape(*values.shape[:-1], len(self.held) // size, size) @ np.eye(6)[self.directions]


def measure(frame: Frame) -> Geometry:
    positions = np.array([node.position for node in frame.nodes], dtype=float)
    ends = np.array([member.nodes for member in frame.members], dtype=np.int64)
    chords = positions[ends[:, 1]] - positions[ends[:, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    axes = local_axes(chords, frame.members)
    force_count = 6 if not frame.plane else 5 if bends_about_z(axes).any() else 3
    first, second = ~np.array([member.released for member in frame.members], dtype=bool).T
    carried = np.column_stack([np.ones_like(first), first, second, first, second, first | second])[:, :force_count]

    directions = np.array([DIRECTIONS.index(name) for name in frame.directions])
    blocks = _deformations(axes, lengths)[:, :force_count][..., directions] * carried[:, :, None, None]
    rows = np.arange(carried.size).reshape(*carried.shape, 1, 1)
    columns = ends[:, None, :, None] * len(directions) + np.arange(len(directions))
    rows, columns = np.broadcast_arrays(rows, columns)
    used = blocks != 0
    shape = (carried.size, len(positions) * len(directions))
    return Geometry(
        ends=ends,
        groups=np.array([member.group for member in frame.members], dtype=np.int64),
        lengths=lengths,
        axes=axes,
        directions=directions,
        carried=carried,
        compatibility=sparse.csr_array((blocks[used], (rows[used], columns[used])), shape=shape),
        held=np.array([name in node.held for node in frame.nodes for name in frame.directions]),
        springs=np.array([node.springs.get(name, 0.0) for node in frame.nodes for name in frame.directions], float),
        capacities=np.array([node.spring_capacity(name) for node in frame.nodes for name in frame.directions], float),
    )


def is_plumb(chords: Floats) -> Bools:
    """Which members, given as (members, 3) vectors, are vertical as far as a drawing can say."""
    level, height = np.hypot(chords[:, 0], chords[:, 1]), np.abs(chords[:, 2])
    return level <= np.maximum(np.tan(PLUMB) * height, np.minimum(DRAWING_TOLERANCE, height / 2))


def local_axes(chords: Floats, members: Sequence[Member]) -> Floats:
    """(members, 3, 3): the rows are local x, y and z, for members that run along `chords`."""
    along = chords / np.linalg.norm(chords, axis=1)[:, None]
    across = np.column_stack([-along[:, 1], along[:, 0], np.zeros(len(along))])
    plumb = is_plumb(chords)
    across[plumb] = np.cross(np.sign(along[plumb, 2:]) * (-1, 0, 0), along[plumb]) + 0.0
    for index, member in enumerate(members):
        if member.web is not None:
            across[index] = np.cross(member.web, along[index])
    across /= np.hypot(np.hypot(across[:, 0], across[:, 1]), across[:, 2])[:, None]
    web, rolls = np.cross(along, across), np.array([member.roll for member in members], dtype=float)
    # Rounding makes right angles exact, which keeps the matrices sparse.
    cos, sin = (np.round(function(np.radians(rolls)), 15)[:, None] for function in (np.cos, np.sin))
    return np.stack([along, cos * across + sin * web, cos * web - sin * across], axis=1)


def bends_about_z(axes: Floats) -> Bools:
    """Which members of a plane frame are turned so that their weak axis takes part."""
    return np.abs(axes[:, 2, 1]) > 1e-12


def limit_rigid(frame: Frame, table: Floats, largest_real: Floats, ratio: float) -> Floats:
    """A table (groups, choices, properties), with dummies' entries cut to `ratio` times the largest real one.

    An entry is a dummy's if it exceeds `largest_real`. Cut so, it still acts as rigid, and leaves a solver its digits.
    """
    exists = np.arange(table.shape[1]) < np.array([len(group.choices) for group in frame.groups])[:, None]
    real = np.where(exists[..., None] & (table <= largest_real), table, 0.0).max(axis=(0, 1))
    # With no real entry, the frame is in units of its own, and its smallest entry sets the scale.
    scale = np.where(real > 0, real, table[exists].min(axis=0))
    return np.minimum(table, np.maximum(ratio * scale, largest_real))


def _deformations(axes: Floats, lengths: Floats) -> Floats:
    """(members, 6 deformations, 2 ends, 6 directions). An end's bending is its rotation relative to the chord."""
    along, strong, web = axes[:, 0], axes[:, 1], axes[:, 2]
    matrix = np.zeros((len(axes), 6, 2, 6))
    matrix[:, AXIAL, 0, :3], matrix[:, AXIAL, 1, :3] = -along, along
    matrix[:, TORQUE, 0, 3:], matrix[:, TORQUE, 1, 3:] = -along, along
    for first, axis, chord_turn in ((1, strong, -web / lengths[:, None]), (3, web, strong / lengths[:, None])):
        matrix[:, first, 0, :3], matrix[:, first, 1, :3] = -chord_turn, chord_turn
        matrix[:, first + 1, :, :3] = -matrix[:, first, :, :3]
        matrix[:, first, 0, 3:], matrix[:, first + 1, 1, 3:] = -axis, axis
    return matrix


def unit_stiffness(geometry: Geometry) -> Floats:
    """(members, forces, forces): basic forces per deformation, for EA = EIy = EIz = GIt = 1."""
    count = geometry.force_count
    matrix = np.zeros((len(geometry.lengths), 6, 6))
    matrix[:, AXIAL, AXIAL] = matrix[:, TORQUE, TORQUE] = 1
    both = geometry.carried[:, 1] & geometry.carried[:, 2]
    for first in (1, 3):
        matrix[:, first, first] = matrix[:, first + 1, first + 1] = np.where(both, 4, 3)
        matrix[:, first, first + 1] = matrix[:, first + 1, first] = -2
    kept = geometry.carried[:, :, None] & geometry.carried[:, None, :]
    return matrix[:, :count, :count] * kept / geometry.lengths[:, None, None]


def idle_rotations(geometry: Geometry) -> sparse.csr_array:
    """The projector on the node rotations that nothing is attached to, as where only pins meet.

    They move no member, so holding them changes no force.
    """
    per_node = len(geometry.directions)
    turning = np.flatnonzero(geometry.directions >= 3)
    node_count = len(geometry.held) // per_node
    attached = np.zeros((node_count, 3, 3))
    for end in (0, 1):
        twists = geometry.carried[:, TORQUE] if geometry.force_count > TORQUE else geometry.carried[:, 1 + end]
        engaged = np.column_stack([twists, geometry.carried[:, 1 + end], geometry.carried[:, 1 + end]])
        np.add.at(attached, geometry.ends[:, end], np.einsum("ma,mai,maj->mij", engaged, geometry.axes, geometry.axes))
    local = geometry.directions[turning] - 3
    attached = attached[:, local[:, None], local]
    indices = np.arange(node_count)[:, None] * per_node + turning
    restrained = (geometry.held | (geometry.springs > 0))[indices]
    values, vectors = np.linalg.eigh(attached + restrained[:, :, None] * np.eye(len(turning)))
    projector = np.einsum("nik,nk,njk->nij", vectors, values < 1e-12, vectors)
    rows, columns = np.broadcast_arrays(indices[:, :, None], indices[:, None, :])
    used = np.abs(projector) > 1e-14
    return sparse.csr_array((projector[used], (rows[used], columns[used])), shape=(len(geometry.held),) * 2)
