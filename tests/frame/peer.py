"""A frame's member end forces from OpenSeesPy. The axes follow the manual's wording, not the solver's code."""

from itertools import pairwise, product

import numpy as np

from rbdo.frame.loads import LineLoad, NodeLoad, PointLoad, PointMoment, UniformLoad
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
    for diaphragm in frame.diaphragms:
        master, *others = (node + 1 for node in diaphragm.nodes)
        for node in others if frame.plane else ():
            ops.equalDOF(master, node, 1)
        if not frame.plane:
            ops.rigidDiaphragm(3, master, *others)
    ops.system("FullGeneral")
    ops.numberer("RCM")
    ops.constraints("Transformation")
    ops.integrator("LoadControl", 1.0)
    ops.test("NormUnbalance", 1e-7, 50)
    ops.algorithm("Newton" if any(member.tension_only or any(member.joints) for member in frame.members) else "Linear")
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    local = np.array(
        [[ops.eleResponse(tags[0], "localForce")[:6], ops.eleResponse(tags[-1], "localForce")[6:]] for tags in pieces]
    )
    displacements = np.array([ops.nodeDisp(tag + 1) for tag in range(len(frame.nodes))])
    return local[:, :, [0, 4, 5]] * np.array([-1, 1])[:, None], displacements


def _concentrated(load, length):
    """Triples (place, force, moment). Forces at three Gauss points give a linear load's end forces exactly."""
    if isinstance(load, LineLoad):
        (start, stop), (first, last) = load.part, np.array(load.intensities)
        for point, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
            share = (1 + point) / 2
            force = (first + share * (last - first)) * weight * (stop - start) * length / 2
            yield start + share * (stop - start), force, (0, 0, 0)
    elif isinstance(load, PointLoad):
        yield load.at, load.force, (0, 0, 0)
    elif isinstance(load, PointMoment):
        yield load.at, (0, 0, 0), load.moment


def _add_jointed(ops, tag, ends, figures, transformation, end, stiffness):
    """A force-based element, with one more section at its end that has the joint's flexibility.

    A zeroLength spring would need its node tied to one of a diaphragm's, and OpenSees cannot chain constraints.
    """
    area, modulus, shear, torsion, strong, weak = figures
    length = np.linalg.norm(np.subtract(*map(ops.nodeCoord, ends)))
    ops.section("Elastic", tag, modulus, area, weak, strong, shear, torsion)
    ops.section("Elastic", tag + 50, 1.0, 1e25, stiffness * length, stiffness * length, 1.0, 1e25)
    points, weights = np.polynomial.legendre.leggauss(3)
    ops.beamIntegration("UserDefined", tag, 4, *[tag] * 3, tag + 50, *(1 + points) / 2, float(end), *weights / 2, 1.0)
    ops.element("forceBeamColumn", tag, *ends, transformation, tag)


def _add_member(ops, frame, genes, index, loads):
    """OpenSees ignores an element's releases under a point load, so the member is cut there and a node is loaded."""
    member = frame.members[index]
    group, axes = frame.groups[member.group], member_axes(frame, member)
    shape, steel = group.choices[genes[member.group]], group.material
    if loads is None:
        loads = [UniformLoad(index, (0, 0, -GRAVITY * steel.density * shape.A))]
    own = [load for load in loads if getattr(load, "member", None) == index]
    first, second = (np.array(frame.nodes[node].position) for node in member.nodes)
    length, base = np.linalg.norm(second - first), 10_000 + 100 * index
    if member.tension_only:
        ops.uniaxialMaterial("Elastic", base, steel.E, 0.0, 1e-12 * steel.E)
        ops.element("Truss", base, *(node + 1 for node in member.nodes), shape.A, base)
        for node, load in product(member.nodes, own):
            ops.load(node + 1, *np.multiply(load.intensity, length / 2), 0, 0, 0)
        return [base]

    nodes, cuts = [node + 1 for node in member.nodes], [part for load in own for part in _concentrated(load, length)]
    if any(member.joints) and not cuts:  # a joint's element can have no release, so each end gets its own
        cuts = [(0.5, (0, 0, 0), (0, 0, 0))]
    for at, force, moment in sorted(cuts, key=lambda cut: cut[0]):
        nodes.insert(-1, base + len(nodes))
        ops.node(nodes[-2], *(first + at * (second - first)))
        ops.load(nodes[-2], *force, *moment)

    ops.geomTransf("Linear", index + 1, *axes[2])
    tags = [base + piece for piece in range(len(nodes) - 1)]
    for tag, ends in zip(tags, pairwise(nodes), strict=True):
        release = (member.released[0] and tag == tags[0]) + 2 * (member.released[1] and tag == tags[-1])
        torsion = 0.0 if all(member.released) and tag == tags[0] else shape.It
        figures = (shape.A, steel.E, steel.G, torsion, shape.Iy, shape.Iz)
        end = int(tag != tags[0])
        if tag in (tags[0], tags[-1]) and member.joints[end]:
            _add_jointed(ops, tag, ends, figures, index + 1, end, member.joints[end].stiffness)
        else:
            ops.element(
                "elasticBeamColumn", tag, *ends, *figures, index + 1, "-releasez", release, "-releasey", release
            )
        for load in own:
            if isinstance(load, UniformLoad):
                x, y, z = axes @ load.intensity
                ops.eleLoad("-ele", tag, "-type", "-beamUniform", y, z, x)
    return tags
