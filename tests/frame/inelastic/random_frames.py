"""Seeded building frames with pins, leaning columns and braces, loaded to near their collapse."""

from itertools import product

import numpy as np

from rbdo.frame.loads import LoadPattern, NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import Frame, Group, Member, Node
from rbdo.frame.sections import find_section
from tests.frame.building import FIXED, PINNED, STEEL

COLUMNS = ["HEA140", "HEA180", "HEA220", "IPB120", "IPB160", "IPB200", "IPB240", "IPE240", "IPE300"]
BEAMS = ["IPE200", "IPE240", "IPE300", "IPE360", "HEA200", "IPB180"]
BRACES = ["HEA100", "HEA120", "IPB100", "IPB120", "IPE160"]
BOTH, NEITHER = (True, True), (False, False)


def building(seed, *, plane):
    """The frame, with a section a group; and its members' yield stresses. Its patterns are gravity and wind."""
    rng = np.random.default_rng([seed, plane])
    storeys, bays = (rng.integers(1, 5), rng.integers(1, 4)) if plane else (rng.integers(1, 3), rng.integers(1, 3))
    xs, zs = (np.cumsum([0, *rng.uniform(*sizes, n)]) for sizes, n in (((4, 8), bays), ((3, 5.5), storeys)))
    ys = [0.0] if plane else [0.0, rng.uniform(4, 7)]
    braced, leaning = rng.random() < 0.4, bays > 1 and rng.random() < 0.6
    base = PINNED if plane and rng.random() < 0.5 else FIXED
    grid = list(product(range(storeys + 1), range(len(xs)), range(len(ys))))
    at = {place: index for index, place in enumerate(grid)}
    nodes = [Node(f"n{at[k, i, j]}", (xs[i], ys[j], zs[k]), frozenset() if k else base) for k, i, j in grid]
    members, groups, gravity, wind = [], {}, [], []

    def add(first, second, role, names, released=NEITHER, roll=0.0):
        if role not in groups:
            groups[role] = Group(str(role), (find_section(str(rng.choice(names))),), STEEL)
        ends = (at[first], at[second])
        members.append(Member(f"m{len(members)}", ends, list(groups).index(role), roll, released))
        return len(members) - 1

    line, push = rng.uniform(8, 30), rng.uniform(2, 25) * (3 if braced else 1)
    rolls = rng.choice([0.0, 90.0], len(xs), p=[0.75, 0.25])
    for k, i, j in grid[len(xs) * len(ys) :]:
        leans = leaning and i == bays
        add((k - 1, i, j), (k, i, j), ("column", k, i % 2), COLUMNS, BOTH if leans and plane else NEITHER, rolls[i])
        gravity.append(NodeLoad(at[k, i, j], (0, 0, -rng.uniform(0, 150) * (2 if leans else 1))))
        if i:
            pinned = BOTH if leans or (braced and rng.random() < 0.6) else (False, bool(rng.random() < 0.15))
            beam = add((k, i - 1, j), (k, i, j), ("beam", k), BEAMS, pinned)
            gravity.append(UniformLoad(beam, (0, 0, -line * (0.5 if all(pinned) else 1))))
            if rng.random() < 0.25:
                gravity.append(PointLoad(beam, (0, 0, -rng.uniform(10, 50)), float(rng.uniform(0.2, 0.8))))
        else:
            wind.append(NodeLoad(at[k, i, j], (push, 0 if plane else push * rng.uniform(0, 0.4), 0)))
        if j:
            gravity.append(UniformLoad(add((k, i, 0), (k, i, 1), ("cross", k), BEAMS), (0, 0, -line / 2)))
        if braced and i == 1:
            for low in (0, 1) if rng.random() < 0.25 else (int(rng.integers(2)),):
                add((k - 1, low, j), (k, 1 - low, j), ("brace", k), BRACES, BOTH, 90.0 if plane else 0.0)
    patterns = (LoadPattern("gravity", tuple(gravity)), LoadPattern("wind", tuple(wind)))
    frame = Frame(plane, tuple(nodes), tuple(members), tuple(groups.values()), patterns)
    return frame, rng.choice([235e3, 275e3, 355e3]) * rng.uniform(0.95, 1.15, len(members))
