"""A textbook finite element model with many elements a member, which shares no code with the library's solver."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import DIRECTIONS, GRAVITY
from tests.frame.peer import member_axes

BENDING = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
BOWING = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) / 30
PLANES = (([1, 5, 7, 11], 1), ([2, 4, 8, 10], -1))  # a plane's four local freedoms, and the sign of its rotations


class Mesh:
    """Each element keeps its freedoms, their map to local ones, and its two matrices. A pin has its own rotations."""

    def __init__(self, frame, genes=None, divisions=24, finer=None):
        self.frame, self.size = frame, 6 * len(frame.nodes)
        self.elements, self.stations, self.forces = [], [], []
        self.held = [6 * n + d for n, node in enumerate(frame.nodes) for d in range(6) if self._holds(node.held, d)]
        for index, member in enumerate(frame.members):
            self._add(
                index, member, 0 if genes is None else genes[member.group], (finer or {}).get(member.name, divisions)
            )
        for case, pattern in enumerate(frame.patterns):
            for load in pattern.loads:
                if isinstance(load, NodeLoad):
                    self.forces.append((case, 6 * load.node + np.arange(6), [*load.force, *load.moment]))
        springs = np.zeros(self.size)
        for index, node in enumerate(frame.nodes):
            springs[[6 * index + DIRECTIONS.index(name) for name in node.springs]] = list(node.springs.values())
        self.free = np.setdiff1d(np.arange(self.size), self.held)
        self.stiffness = self.assemble([element[2] for element in self.elements])
        self.stiffness += sparse.diags_array(springs[self.free] + 1e-9)  # a trace, for rotations that nothing holds
        loads = np.zeros((self.size, len(frame.patterns) + 1))
        for case, freedoms, values in self.forces:
            np.add.at(loads[:, case], freedoms, values)
        self.solve = splu(self.stiffness.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
        self.movements = np.zeros_like(loads)
        self.movements[self.free] = self.solve(loads[self.free])

    def _holds(self, held, direction):
        return DIRECTIONS[direction] in held or DIRECTIONS[direction] not in self.frame.directions

    def _new(self, count):
        self.size += count
        return np.arange(self.size - count, self.size)

    def _add(self, index, member, gene, divisions):
        frame, group = self.frame, self.frame.groups[member.group]
        shape, steel, axes = group.choices[gene], group.material, member_axes(frame, member)
        length = np.linalg.norm(np.subtract(*(frame.nodes[node].position for node in member.nodes)))
        loads = [(case, load) for case, pattern in enumerate(frame.patterns) for load in pattern.loads]
        loads = [(case, load) for case, load in loads if getattr(load, "member", None) == index]
        loads.append((-1, UniformLoad(index, (0, 0, -GRAVITY * steel.density * shape.A * frame.self_weight))))
        cuts = sorted({0.0, 1.0, *(load.at for _, load in loads if isinstance(load, PointLoad))})
        parts = (np.linspace(a, b, 2 + int((b - a) * divisions))[1:] for a, b in pairwise(cuts))
        places = np.concatenate([[0.0], *parts])
        inner = [self._new(6) for _ in places[2:]]
        self.held += [freedoms[d] for freedoms in inner for d in range(6) if self._holds((), d)]
        nodes = [6 * member.nodes[0] + np.arange(6), *inner, 6 * member.nodes[1] + np.arange(6)]
        self.stations.append((places, np.array(nodes)[:, :3]))
        for case, load in loads:
            if isinstance(load, PointLoad):
                self.forces.append((case, nodes[np.abs(places - load.at).argmin()][:3], load.force))
        for number, step in enumerate(np.diff(places) * length):
            freedoms, to_local = np.concatenate(nodes[number : number + 2]), np.kron(np.eye(4), axes)
            for end, outer in enumerate((number == 0, number == len(inner))):
                if outer and member.released[end]:
                    turning = [6 * end + 4] if frame.plane else [6 * end + 4, 6 * end + 5]
                    to_local[turning] = 0
                    to_local = np.hstack([to_local, np.eye(12)[:, turning]])
                    freedoms = np.concatenate([freedoms, self._new(len(turning))])
            elastic, bowing, stretch = np.zeros((12, 12)), np.zeros((12, 12)), np.array([[1, -1], [-1, 1]]) / step
            elastic[np.ix_([0, 6], [0, 6])] = steel.E * shape.A * stretch
            twists = not (all(member.released) and number == 0)
            elastic[np.ix_([3, 9], [3, 9])] = steel.G * (shape.It or 0) * stretch * twists
            for (own, sign), inertia in zip(PLANES, (shape.Iz or shape.Iy, shape.Iy), strict=True):
                scale = np.outer(*[[1, sign * step, 1, sign * step]] * 2)
                elastic[np.ix_(own, own)] = steel.E * inertia / step**3 * BENDING * scale
                bowing[np.ix_(own, own)] = BOWING * scale / step
            self.elements.append((freedoms, to_local, elastic, bowing))
            for case, load in loads:
                if isinstance(load, UniformLoad):
                    x, y, z = axes @ load.intensity * step / 2
                    ends = [x, y, z, 0, -z * step / 6, y * step / 6, x, y, z, 0, z * step / 6, -y * step / 6]
                    self.forces.append((case, freedoms, ends @ to_local))

    def assemble(self, matrices):
        values = [(e[1].T @ matrix @ e[1]).ravel() for e, matrix in zip(self.elements, matrices, strict=True)]
        rows = np.concatenate([np.repeat(e[0], len(e[0])) for e in self.elements])
        columns = np.concatenate([np.tile(e[0], len(e[0])) for e in self.elements])
        return sparse.csr_array((np.concatenate(values), (rows, columns)), (self.size,) * 2)[self.free][:, self.free]


def meshed_critical_factor(frame, divisions=24):
    """With every pattern at 1, and each group's first section."""
    mesh = Mesh(frame, divisions=divisions)
    moved = mesh.movements.sum(axis=1)
    softening = mesh.assemble(
        [(elastic[0] @ to_local @ moved[freedoms]) * bowing for freedoms, to_local, elastic, bowing in mesh.elements]
    )
    start = np.random.default_rng(0).normal(size=len(mesh.free))
    return (
        1
        / eigsh(
            softening,
            1,
            mesh.stiffness,
            Minv=LinearOperator(softening.shape, mesh.solve),
            which="LA",
            v0=start,
            tol=1e-7,
        )[0][0]
    )
