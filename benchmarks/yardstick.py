"""The peer: OpenSeesPy building one design of a frame and returning its member forces for each load."""

import numpy as np
import openseespy.opensees as ops

from rbdo.frame.geometry import measure
from rbdo.frame.loads import NodeLoad
from rbdo.frame.model import DIRECTIONS, GRAVITY


class Peer:
    """For frames with rigid joints, node loads and uniform loads. What no design changes is prepared once."""

    def __init__(self, frame):
        self.frame = frame
        self.axes = measure(frame).axes
        plane = frame.plane
        self.nodes = [
            (
                (node.position[0], node.position[2]) if plane else node.position,
                [int(name in node.held) for name in (frame.directions if plane else DIRECTIONS)] if node.held else None,
            )
            for node in frame.nodes
        ]
        self.webs = self.axes[:, 2].tolist()
        self.downward = [self._local(member, (0, 0, -1)) for member in range(len(frame.members))]
        self.patterns = [[self._command(load) for load in pattern.loads] for pattern in frame.patterns]

    def _local(self, member, vector):
        x, y, z = (self.axes[member] @ vector).tolist()
        return (z * float(self.axes[member, 1, 1]), x) if self.frame.plane else (y, z, x)

    def _command(self, load):
        if not isinstance(load, NodeLoad):
            return ops.eleLoad, (
                "-ele",
                load.member + 1,
                "-type",
                "-beamUniform",
                *self._local(load.member, load.intensity),
            )
        values = (load.force[0], load.force[2], -load.moment[1]) if self.frame.plane else (*load.force, *load.moment)
        return ops.load, (load.node + 1, *values)

    def forces(self, genes):
        """For each pattern and then the self-weight, each member's local end forces."""
        frame = self.frame
        ops.wipe()
        ops.model("basic", "-ndm", 2 if frame.plane else 3, "-ndf", len(frame.directions))
        for tag, (position, held) in enumerate(self.nodes, 1):
            ops.node(tag, *position)
            if held:
                ops.fix(tag, *held)
        if frame.plane:
            ops.geomTransf("Linear", 1)
        weight = []
        for tag, member in enumerate(frame.members, 1):
            group = frame.groups[member.group]
            shape, steel = group.choices[genes[member.group]], group.material
            if frame.plane:
                figures = (shape.A, steel.E, shape.Iy, 1)
            else:
                ops.geomTransf("Linear", tag, *self.webs[tag - 1])
                figures = (shape.A, steel.E, steel.G, shape.It, shape.Iy, shape.Iz, tag)
            ops.element("elasticBeamColumn", tag, member.nodes[0] + 1, member.nodes[1] + 1, *figures)
            load = [GRAVITY * steel.density * shape.A * part for part in self.downward[tag - 1]]
            weight.append((ops.eleLoad, ("-ele", tag, "-type", "-beamUniform", *load)))
        ops.timeSeries("Constant", 1)
        ops.system("ProfileSPD")
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.integrator("LoadControl", 1.0)
        ops.algorithm("Linear")
        ops.analysis("Static")
        forces = []
        for case, commands in enumerate([*self.patterns, weight], 1):
            ops.pattern("Plain", case, 1)
            for command, arguments in commands:
                command(*arguments)
            ops.analyze(1)
            forces.append([ops.eleResponse(tag, "localForce") for tag in range(1, len(frame.members) + 1)])
            ops.remove("loadPattern", case)
            ops.reset()
        return forces

    def end_forces(self, genes):
        """(cases, members, 2 ends, N and the moments)."""
        forces = np.array(self.forces(genes))
        ends = forces.reshape(*forces.shape[:2], 2, -1)
        return ends[..., [0, 2] if self.frame.plane else [0, 4, 5]]
