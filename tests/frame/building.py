"""Small frames for tests, built from the plain data classes."""

import numpy as np

from rbdo.frame.loads import LineLoad, LoadPattern, NodeLoad, PointLoad, PointMoment, UniformLoad
from rbdo.frame.model import (
    DIRECTIONS,
    PLANE_DIRECTIONS,
    Diaphragm,
    Frame,
    Group,
    Joint,
    Material,
    Member,
    Node,
    Section,
)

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


def random_building(seed, *, plane, ties=False, floors=True):
    """Two irregular storeys with diaphragms, joints, pins and every kind of load; with `ties`, crossed braces too."""
    rng, keep = np.random.default_rng(seed), np.array([1.0, 0.0 if plane else 1.0, 1.0])
    plan = np.array([(0, 0), (5, 0), (9, 0)] if plane else [(0, 0), (6, 0), (6, 5), (0, 5)])
    count, base = len(plan), random_frame(seed, plane=plane)
    places = [(*(corner + rng.uniform(-0.6, 0.6, 2)), 3.5 * floor) * keep for floor in range(3) for corner in plan]
    nodes = [Node(f"n{index}", tuple(at), FIXED if index < count else frozenset()) for index, at in enumerate(places)]
    nodes[-1] = Node("top", nodes[-1].position, springs={"x": 300.0})
    members = []
    for top in range(count, 3 * count):
        beside = top + 1 if (top + 1) % count else top + 1 - count
        members.append(Member(f"c{top}", (top - count, top), 0, roll=0.0 if plane else rng.uniform(0, 180)))
        if plane and beside < top:
            continue
        kinds = rng.integers(3, size=2)
        joints = tuple(Joint(rng.uniform(1e3, 2e4), rng.uniform(10, 60)) if kind == 1 else None for kind in kinds)
        members.append(Member(f"b{top}", (top, beside), 1, released=tuple(map(bool, kinds == 2)), joints=joints))
        for ends in [(top - count, beside), (beside - count, top)] * (ties and rng.random() < 0.7):
            members.append(Member(f"t{len(members)}", ends, 2, released=(True, True), tension_only=True))

    def vector(size):
        return tuple(rng.normal(0, size, 3) * keep)

    def pattern(name):
        one, two, three, four = rng.choice([n for n, m in enumerate(members) if not m.tension_only], 4, replace=False)
        along = np.subtract(*(places[node] for node in members[four].nodes))
        moment = (0, rng.normal(0, 20), 0) if plane else tuple(np.cross(along, vector(4)))
        loads = [NodeLoad(int(node), vector(20)) for node in rng.integers(count, 3 * count, 3)]
        loads += [LineLoad(int(one), (vector(8), vector(8))), UniformLoad(int(two), vector(4))]
        loads += [LineLoad(int(two), (vector(8),) * 2, (0.0, rng.uniform(0.4, 0.8)))]
        loads += [LineLoad(int(three), (vector(8), vector(8)), (rng.uniform(0.1, 0.3), rng.uniform(0.7, 0.9)))]
        return LoadPattern(name, (*loads, PointMoment(int(four), moment, rng.uniform(0.2, 0.8))))

    diaphragms = tuple(Diaphragm(f"f{floor}", tuple(range(floor * count, (floor + 1) * count))) for floor in (1, 2))
    patterns = pattern("p0"), pattern("p1")
    return Frame(plane, tuple(nodes), tuple(members), base.groups, patterns, diaphragms=diaphragms * floors)
