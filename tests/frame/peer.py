"""A frame's member end forces from OpenSeesPy. The axes follow the manual's wording, not the solver's code."""

from itertools import pairwise

import numpy as np

from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import DIRECTIONS, GRAVITY


def member_axes(frame, member):
    first, second = (np.array(frame.nodes[node].position) for node in member.nodes)
    along = (second - first) / np.linalg.norm(second - first)
    toward = np.array([0.0, 0.0, 1.0] if abs(along[2]) < np.cos(np.radians(1)) else [-along[2], 0.0, 0.0])
    web = toward - (toward @ along) * along
    web /= np.linalg.norm(web)
    strong = np.cross(web, along)
    cos, sin = np.cos(np.radians(member.roll)), np.sin(np.radians(member.roll))
    return np.array([along, cos * strong + sin * web, cos * web - sin * strong])


def peer_analysis(ops, frame, genes, case):
    """End forces (members, 2 ends, N My Mz) on the +x face, and displacements (nodes, 6), for one load case."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for tag, node in enumerate(frame.nodes, 1):
        ops.node(tag, *node.position)
        ops.fix(tag, *(int(name in node.held or name not in frame.directions) for name in DIRECTIONS))
        for name, stiffness in node.springs.items():
            anchor = 1000 + 6 * tag + DIRECTIONS.index(name)
            ops.node(anchor, *node.position)
            ops.fix(anchor, *[1] * 6)
            ops.uniaxialMaterial("Elastic", anchor, stiffness)
            ops.element("zeroLength", anchor, anchor, tag, "-mat", anchor, "-dir", DIRECTIONS.index(name) + 1)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    loads = frame.patterns[case].loads if case < len(frame.patterns) else None
    pieces = [_add_member(ops, frame, genes, index, loads) for index in range(len(frame.members))]
    for load in loads or ():
        if isinstance(load, NodeLoad):
            ops.load(load.node + 1, *load.force, *load.moment)
    ops.system("ProfileSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    local = np.array(
        [[ops.eleResponse(tags[0], "localForce")[:6], ops.eleResponse(tags[-1], "localForce")[6:]] for tags in pieces]
    )
    displacements = np.array([ops.nodeDisp(tag + 1) for tag in range(len(frame.nodes))])
    return local[:, :, [0, 4, 5]] * np.array([-1, 1])[:, None], displacements


def _add_member(ops, frame, genes, index, loads):
    """OpenSees ignores an element's releases under a point load, so the member is cut there and a node is loaded."""
    member = frame.members[index]
    group, axes = frame.groups[member.group], member_axes(frame, member)
    shape, steel = group.choices[genes[member.group]], group.material
    if loads is None:
        loads = [UniformLoad(index, (0, 0, -GRAVITY * steel.density * shape.A))]
    own = [load for load in loads if getattr(load, "member", None) == index]
    first, second = (np.array(frame.nodes[node].position) for node in member.nodes)
    nodes = [member.nodes[0] + 1]
    for load in sorted((load for load in own if isinstance(load, PointLoad)), key=lambda load: load.at):
        nodes.append(10_000 + 10 * index + len(nodes))
        ops.node(nodes[-1], *(first + load.at * (second - first)))
        ops.load(nodes[-1], *load.force, 0, 0, 0)
    nodes.append(member.nodes[1] + 1)

    ops.geomTransf("Linear", index + 1, *axes[2])
    tags = [10_000 + 10 * index + piece for piece in range(len(nodes) - 1)]
    for tag, ends in zip(tags, pairwise(nodes), strict=True):
        release = (member.released[0] and tag == tags[0]) + 2 * (member.released[1] and tag == tags[-1])
        torsion = 0.0 if all(member.released) and tag == tags[0] else shape.It
        figures = (shape.A, steel.E, steel.G, torsion, shape.Iy, shape.Iz)
        ops.element("elasticBeamColumn", tag, *ends, *figures, index + 1, "-releasez", release, "-releasey", release)
        for load in own:
            if isinstance(load, UniformLoad):
                x, y, z = axes @ load.intensity
                ops.eleLoad("-ele", tag, "-type", "-beamUniform", y, z, x)
    return tags
