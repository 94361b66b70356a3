"""Published frames: the second-order cases of AISC 360-16's Commentary, and Vogel's (Stahlbau 54, 1985)."""

from dataclasses import replace

from rbdo.frame.loads import NodeLoad, UniformLoad
from rbdo.frame.model import Group, Imperfections, Material, Member, Section
from rbdo.frame.sections import find_section
from tests.frame.building import FIXED, PINNED, simple_frame
from tests.frame.inelastic.members import PERFECT, analysis_of, point, with_section

# Figures C-C2.2 and C-C2.3, without shear deformation: P in kip → the moment in kip·in and the deflection in in.
AISC = {
    "pin-ended": {0: (235, 0.197), 150: (269, 0.224), 300: (313, 0.261), 450: (375, 0.311)},
    "cantilever": {0: (336, 0.901), 100: (469, 1.33), 150: (598, 1.75), 200: (848, 2.56)},
}
VOGEL = {"portal": 1.022, "six storeys": 1.11}  # by plastic zones
_VOGEL_STEEL = Material(E=2.05e8, G=7.9e7, density=7850)


def aisc(case, axial):
    """The largest moment and deflection of a W14x48, 336 in long, which stays elastic. The units are kip and in."""
    if case == "pin-ended":
        nodes, across = [((0, 0, 0), PINNED), ((0, 0, 336), frozenset("x"))], UniformLoad(0, (0.2 / 12, 0, 0))
    else:
        nodes, across = [((0, 0, 0), FIXED), ((0, 0, 336), frozenset())], NodeLoad(1, (1, 0, 0))
    frame = simple_frame(nodes, [(0, 1)], [across, NodeLoad(1, (0, 0, -axial))])
    frame = with_section(frame, Section("W14x48", A=14.1, Iy=484, Wpl_y=78.4), Material(29000, 11200, 0))
    state = analysis_of(frame, PERFECT).respond(*point(frame, 1000.0)).state
    return abs(state.forces[0, :, 1]).max(), max(abs(state.deflections).max(), 336 * abs(state.turns).max())


def vogel(name):
    """The frame, and its imperfections: a lean, residual stresses and no bow."""
    if name == "portal":
        xs, height, lean, floors = (0, 4), 5.0, 1 / 400, [("HEA340", "HEB300", "HEB300", 0.0, 35.0)]
    else:
        xs, height, lean = (0, 6, 12), 3.75, 1 / 450
        sizes = zip(
            (400, 360, 330, 300, 300, 240), (220,) * 4 + (160,) * 2, (260, 260, 260, 240, 200, 200), strict=True
        )
        floors = [(f"IPE{beam}", f"HEB{outer}", f"HEB{inner}", 49.1, 20.44) for beam, outer, inner in sizes]
        floors[-1] = (*floors[-1][:3], 31.7, 10.23)
    nodes = [((x, 0, k * height), frozenset() if k else FIXED) for k in range(len(floors) + 1) for x in xs]
    names, members, loads = sorted({name for floor in floors for name in floor[:3]}), [], []
    for k, (beam, outer, inner, line, side) in enumerate(floors, 1):
        first = k * len(xs)
        loads.append(NodeLoad(first, (side, 0, 0)))
        for node in range(first, first + len(xs)):
            column = outer if node in (first, first + len(xs) - 1) else inner
            members.append(Member(f"c{node}", (node - len(xs), node), names.index(column)))
            loads.append(NodeLoad(node, (0, 0, -2800.0 * (name == "portal"))))
            if node > first:
                loads.append(UniformLoad(len(members), (0, 0, -line)))
                members.append(Member(f"b{node}", (node - 1, node), names.index(beam)))
    groups = tuple(Group(name, (find_section(name),), _VOGEL_STEEL) for name in names)
    return replace(simple_frame(nodes, members, loads), groups=groups), Imperfections(sway=lean, bow=0)
