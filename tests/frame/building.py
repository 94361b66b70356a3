"""Small frames for tests, built from the plain data classes."""

import numpy as np

from rbdo.frame.loads import LoadPattern, NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import DIRECTIONS, PLANE_DIRECTIONS, Frame, Group, Material, Member, Node, Section

STEEL = Material(E=2.1e8, G=8.1e7, density=7850, fy=250e3)
SECTION = Section("s", A=0.005, Iy=4e-5, Wpl_y=4e-4, Iz=1e-5, It=3e-7, Wpl_z=2e-4)
FIXED = frozenset(DIRECTIONS)
PINNED = frozenset("xyz")


def simple_frame(nodes, members, *patterns, plane=True, **options):
    """One group of SECTION. `nodes` holds (position, held) pairs, `members` Member objects or pairs of nodes."""
    return Frame(
        plane=plane,
        nodes=tuple(Node(f"n{index}", *node) for index, node in enumerate(nodes)),
        members=tuple(m if isinstance(m, Member) else Member(f"m{index}", m, 0) for index, m in enumerate(members)),
        groups=(Group("g", (SECTION,), STEEL),),
        patterns=tuple(LoadPattern(f"p{index}", tuple(loads)) for index, loads in enumerate(patterns)),
        **{"self_weight": False, **options},
    )


def random_frame(seed, *, plane, details=False, **options):
    """Inclined, reversed and rolled members. `details` adds releases, springs and point loads."""
    rng = np.random.default_rng(seed)
    keep = np.array([1.0, 0.0 if plane else 1.0, 1.0])
    directions = PLANE_DIRECTIONS if plane else DIRECTIONS

    def vector(size):
        return tuple(rng.normal(0, size, 3) * keep)

    count = int(rng.integers(6, 11))
    positions = rng.uniform(0, 8, (count, 3)) * keep
    positions[3] = positions[0] + (0, 0, 3.5)
    nodes = [
        Node(f"n{index}", tuple(place), FIXED if index < 3 else frozenset()) for index, place in enumerate(positions)
    ]
    if details:
        nodes[2] = Node("n2", tuple(positions[2]), frozenset("x"), {d: rng.uniform(1e3, 1e5) for d in directions[1:]})

    members = []
    for node in range(3, count):
        others = [0, 1, 2] if node == 3 else rng.choice(node, 3, replace=False)
        for rank, other in enumerate(others):
            ends = (int(other), node) if rng.random() < 0.5 else (node, int(other))
            released = tuple(map(bool, rng.random(2) < 0.5)) if details and rank == 2 else (False, False)
            roll = 0.0 if plane else float(rng.choice([0, 90, rng.uniform(-180, 180)]))
            members.append(Member(f"m{len(members)}", ends, int(rng.integers(3)), roll, released))

    def section(name):
        scale = rng.uniform(0.5, 2, 6)
        return Section(name, *(scale * (0.005, 4e-5, 4e-4, 1e-5, 3e-7, 2e-4)))

    def pattern(name):
        moment = rng.normal(0, 5, 3) * ((0, 1, 0) if plane else 1)
        loads = [NodeLoad(int(rng.integers(2, count)), vector(20), tuple(moment))]
        loads += [UniformLoad(int(member), vector(4)) for member in rng.choice(len(members), 3)]
        if details:
            loads += [PointLoad(int(m), vector(15), rng.uniform(0.1, 0.9)) for m in rng.choice(len(members), 3)]
        return LoadPattern(name, tuple(loads))

    groups = tuple(Group(f"g{index}", (section("a"), section("b")), STEEL) for index in range(3))
    return Frame(plane, tuple(nodes), tuple(members), groups, (pattern("p0"), pattern("p1")), **options)
