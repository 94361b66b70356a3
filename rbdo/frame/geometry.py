"""Members' lengths and axes, and the deformations that the nodes' movements give them.

A member has up to six *basic forces*: the mean axial force N, the bending moments My and Mz at its first and second
end, and the torque, in the order N, My1, My2, Mz1, Mz2, T. They act on the face whose outward normal is local +x, by
the right-hand rule. The *deformations* are the motions on which they do work.

The *freedoms* are the nodes' directions, and then the joints' rotations: those of a member's end against its node. So a
joint is one more spring on a freedom.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.diaphragms import floor_motions
from rbdo.frame.model import DIRECTIONS, DRAWING_TOLERANCE, Frame, Joint, Member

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
    compatibility: sparse.csr_array  # (members × basic forces, freedoms); its transpose is equilibrium
    held: Bools  # (freedoms,)
    springs: Floats  # (freedoms,)
    capacities: Floats  # (freedoms,): of the springs, in a collapse
    joints: Ints  # (joints' rotations, 3): the member, its end, and the bending axis
    floors: sparse.csr_array  # (freedoms, floors' motions): how the nodes of diaphragms follow them
    floor_of: Ints  # (nodes,): the diaphragm, or -1
    tension_only: Bools  # (members,)

    @property
    def node_freedoms(self) -> int:
        return len(self.held) - len(self.joints)

    @property
    def owners(self) -> Ints:
        """(freedoms,): the node at which each is."""
        at_joints = self.ends[self.joints[:, 0], self.joints[:, 1]]
        return np.append(np.arange(self.node_freedoms) // len(self.directions), at_joints)

    @property
    def tied(self) -> Bools:
        """(freedoms,): those that follow a diaphragm."""
        return np.diff(self.floors.indptr) > 0

    @property
    def motions(self) -> sparse.csr_array:
        """(freedoms, freedoms + floors' motions): the ways to move. A held or tied freedom's column is empty."""
        own = sparse.diags_array(1.0 * ~(self.held | self.tied))
        return sparse.hstack([own, self.floors], format="csr")

    @property
    def force_count(self) -> int:
        return self.carried.shape[1]

    @property
    def bending_axes(self) -> int:
        return 1 if self.force_count == 3 else 2

    @property
    def shortness(self) -> Floats:
        """(members,): how many times shorter than a tenth of the longest each is, as a link may be; at least 1."""
        return np.maximum(self.lengths.max() / (10 * self.lengths), 1.0)

    def at_nodes(self, values: Floats) -> Floats:
        """(..., nodes, 6): movements or loads (..., freedoms), spread over all six directions."""
        shape = (*values.shape[:-1], len(self.floor_of), len(self.directions))
        return values[..., : self.node_freedoms].reshape(shape) @ np.eye(6)[self.directions]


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
    of_nodes = sparse.csr_array(
        (blocks[used], (rows[used], columns[used])), (carried.size, len(positions) * len(directions))
    )
    joints, details = _joints(frame, 1 + (force_count > 3))
    member, end, axis = joints.T
    turned = (member * force_count + 1 + 2 * axis + end, np.arange(len(joints)))
    of_joints = sparse.csr_array((2.0 * end - 1, turned), shape=(carried.size, len(joints)))
    at_nodes = [(node, name) for node in frame.nodes for name in frame.directions]
    floors, floor_of = floor_motions(frame, positions, len(at_nodes) + len(joints))
    return Geometry(
        ends=ends,
        groups=np.array([member.group for member in frame.members], dtype=np.int64),
        lengths=lengths,
        axes=axes,
        directions=directions,
        carried=carried,
        compatibility=sparse.hstack([of_nodes, of_joints], format="csr"),
        held=np.array([name in node.held for node, name in at_nodes] + [False] * len(joints)),
        springs=np.array(
            [node.springs.get(name, 0.0) for node, name in at_nodes] + [j.stiffness for j in details], float
        ),
        capacities=np.array(
            [node.spring_capacity(name) for node, name in at_nodes] + [j.collapse_moment for j in details], float
        ),
        joints=joints,
        floors=floors,
        floor_of=floor_of,
        tension_only=np.array([member.tension_only for member in frame.members]),
    )


def _joints(frame: Frame, bending_axes: int) -> tuple[Ints, list[Joint]]:
    """Each joint's rotations, as rows (member, end, axis), and the joint of each row."""
    found = {
        (index, end, axis): joint
        for index, member in enumerate(frame.members)
        for end, joint in enumerate(member.joints)
        if joint is not None
        for axis in range(bending_axes)
    }
    return np.array(list(found), dtype=np.int64).reshape(-1, 3), list(found.values())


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


def limit_rigid(frame: Frame, table: Floats, largest_real: Floats, ratio: float, share: float | Floats = 1.0) -> Floats:
    """A table (groups, choices, properties), with dummies' entries cut to `ratio` times the largest real one.

    An entry is a dummy's if it exceeds `largest_real`. Cut so, it still acts as rigid, and leaves a solver its digits.
    `share` lowers that limit further.
    """
    exists = np.arange(table.shape[1]) < np.array([len(group.choices) for group in frame.groups])[:, None]
    real = np.where(exists[..., None] & (table <= largest_real), table, 0.0).max(axis=(0, 1))
    # With no real entry, the frame is in units of its own, and its smallest entry sets the scale.
    scale = np.where(real > 0, real, table[exists].min(axis=0))
    return np.where(table > largest_real, np.minimum(table, share * np.maximum(ratio * scale, largest_real)), table)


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
