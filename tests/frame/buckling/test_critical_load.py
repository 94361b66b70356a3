"""Critical loads against closed forms, and against a plain finite element model of many elements a member."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import jv

from rbdo.frame.buckling.axial_forces import AxialForces
from rbdo.frame.buckling.critical_load import FrameBuckling
from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import GRAVITY, Group, Member
from rbdo.frame.statics import prepare
from tests.frame.building import FIXED, PINNED, SECTION, STEEL, random_frame, simple_frame
from tests.frame.fine_mesh import meshed_critical_factor

HEIGHT = 4.0
STIFFNESS = STEEL.E * SECTION.Iy
EULER = math.pi**2 * STIFFNESS / HEIGHT**2
FOOT, TOP, DOWN = (0, 0, 0), (0, 0, HEIGHT), (0, 0, -1.0)
FREE = frozenset()
PROPPED = brentq(lambda x: math.tan(x) - x, 4, 4.6) ** 2 / math.pi**2
CLOSE = 1e-3  # the search stops at 0.05%, and the elements add 0.02%


def critical(frame, loads=None):
    statics = prepare(frame)
    solver = ElasticSolver(statics)
    properties = statics.chosen(statics.properties, np.zeros((1, len(frame.groups)), dtype=int))
    axial = AxialForces(statics, np.ones(len(frame.patterns)) if loads is None else np.array(loads))
    return FrameBuckling(solver, axial).critical_factor(properties[0], axial(solver.solve(properties))[0])


def column(foot, top, *loads, plane=True, **details):
    nodes = [(FOOT, frozenset(foot)), (TOP, frozenset(top))]
    return simple_frame(nodes, [Member("c", (0, 1), 0, **details)], loads or [NodeLoad(1, DOWN)], plane=plane)


@pytest.mark.parametrize(
    ("foot", "top", "ratio"),
    [(FIXED, FREE, 0.25), (PINNED, {"x"}, 1), (FIXED, {"x"}, PROPPED), (FIXED, {"x", "ry"}, 4), (FIXED, {"ry"}, 1)],
)
def test_euler_columns_of_one_member(foot, top, ratio):
    assert critical(column(foot, top)) == pytest.approx(ratio * EULER, rel=CLOSE)


@pytest.mark.parametrize(("released", "ratio"), [((True, True), 1), ((True, False), PROPPED), ((False, True), PROPPED)])
def test_a_release_is_a_pin(released, ratio):
    assert critical(column(FIXED, {"x", "ry"}, released=released)) == pytest.approx(ratio * EULER, rel=CLOSE)


@pytest.mark.parametrize("released", [(False, False), (True, True)])
@pytest.mark.parametrize("bays", [2, 3, 15])
def test_a_member_buckles_sideways_only_between_its_restraints(released, bays):
    held = column(PINNED | {"rz"}, {"x", "y"}, plane=False, released=released, buckling_lengths=(None, HEIGHT / bays))
    assert critical(held) == pytest.approx(EULER * min(bays**2 * SECTION.Iz / SECTION.Iy, 1), rel=CLOSE)


@pytest.mark.parametrize(("top", "share", "ratio"), [({"x"}, 0.7, PROPPED), ({"x", "ry"}, 0.5, 4)])
def test_a_length_that_only_states_the_fixed_ends_is_not_counted_twice(top, share, ratio):
    stated = column(FIXED, top, buckling_lengths=(share * HEIGHT, None))
    assert critical(stated) == pytest.approx(ratio * EULER, rel=CLOSE)


def test_restraints_along_a_bar_do_not_hold_its_ends():
    bar = Member("c", (0, 1), 0, released=(True, True), buckling_lengths=(0.1, 0.1))
    frame = simple_frame([(FOOT, PINNED), (TOP, FREE, {"x": 100.0})], [bar], [NodeLoad(1, DOWN)])
    assert critical(frame) == pytest.approx(100 * HEIGHT, rel=CLOSE)


@pytest.mark.parametrize("load", [1e-6, 1e3, 1e9])
def test_the_factor_is_found_at_any_scale(load):
    assert critical(column(FIXED, FREE), [load]) == pytest.approx(EULER / 4 / load, rel=CLOSE)


@pytest.mark.parametrize(
    ("plane", "roll", "inertia"), [(True, 0, SECTION.Iy), (True, 90, SECTION.Iz), (False, 30, SECTION.Iz)]
)
def test_a_plane_frame_buckles_in_its_plane_and_a_space_frame_about_the_weak_axis(plane, roll, inertia):
    found = critical(column(FIXED, FREE, plane=plane, roll=roll))
    assert found == pytest.approx(EULER / 4 * inertia / SECTION.Iy, rel=CLOSE)


def test_greenhill_column_under_its_own_weight():
    total = (1.5 * brentq(lambda x: jv(-1 / 3, x), 1, 3)) ** 2 * STIFFNESS / HEIGHT**2
    assert critical(column(FIXED, FREE, UniformLoad(0, DOWN))) == pytest.approx(total / HEIGHT, rel=CLOSE)
    weight = GRAVITY * STEEL.density * SECTION.A * HEIGHT
    unloaded = replace(column(FIXED, FREE), patterns=(), self_weight=True)
    assert critical(unloaded) == pytest.approx(total / weight, rel=CLOSE)


@pytest.mark.parametrize("at", [0.02, 0.37, 0.9999])
def test_a_cantilever_loaded_part_way_up_buckles_as_a_shorter_one(at):
    assert critical(column(FIXED, FREE, PointLoad(0, DOWN, at))) == pytest.approx(EULER / 4 / at**2, rel=CLOSE)


@pytest.mark.parametrize(("spring", "expected"), [(100.0, 100 * HEIGHT), (1e4, EULER)])
def test_a_bar_held_by_a_spring_tips_over_or_bows(spring, expected):
    nodes = [(FOOT, PINNED), (TOP, FREE, {"x": spring})]
    frame = simple_frame(nodes, [Member("c", (0, 1), 0, released=(True, True))], [NodeLoad(1, DOWN)])
    assert critical(frame) == pytest.approx(expected, rel=CLOSE)


def test_a_cantilever_on_a_rotational_spring():
    frame = simple_frame([(FOOT, PINNED, {"ry": 3000.0}), (TOP, FREE)], [(0, 1)], [NodeLoad(1, DOWN)])
    root = brentq(lambda x: x * math.tan(x) - 3000 * HEIGHT / STIFFNESS, 0.1, 1.5)
    assert critical(frame) == pytest.approx(root**2 * STIFFNESS / HEIGHT**2, rel=CLOSE)


@pytest.mark.parametrize("span", [2.0, 6.0, 20.0])
@pytest.mark.parametrize("base", [PINNED, FIXED])
def test_sway_portal(base, span):
    nodes = [(FOOT, base), (TOP, FREE), ((span, 0, HEIGHT), FREE), ((span, 0, 0), base)]
    frame = simple_frame(nodes, [(0, 1), (1, 2), (3, 2)], [NodeLoad(1, DOWN), NodeLoad(2, DOWN)])
    # The beam is a spring of 6 EI/span on each column, softened by the columns' shortening.
    spring = 6 * HEIGHT / span / (1 + 24 * SECTION.Iy * HEIGHT / (SECTION.A * span**3))
    if base == PINNED:
        root = brentq(lambda x: x * math.tan(x) - spring, 0.1, 1.57)
    else:
        root = brentq(lambda x: x / math.tan(x) + spring, 1.58, 3.14)
    assert critical(frame) == pytest.approx(root**2 * STIFFNESS / HEIGHT**2, rel=CLOSE)


@pytest.mark.parametrize("thinness", [1.0, 1e-2, 1e-4])
def test_a_taut_member_restrains_the_column_that_hangs_from_it(thinness):
    """Stability functions: a strut and a tie of equal force meet at a joint, and their far ends are pinned."""
    nodes = [(FOOT, PINNED), (TOP, frozenset("x")), ((0, 0, 2 * HEIGHT), PINNED)]
    frame = simple_frame(nodes, [(0, 1), Member("tie", (1, 2), 1)], [NodeLoad(1, (0, 0, -2.0))])
    thin = Group("thin", (replace(SECTION, Iy=SECTION.Iy * thinness),), STEEL)

    def joint_stiffness(x):
        tie = x / math.sqrt(thinness)
        return 1 / (1 - x / math.tan(x)) + 1 / (tie / math.tanh(tie) - 1)

    expected = brentq(joint_stiffness, 3.1416, 4.4) ** 2 * STIFFNESS / HEIGHT**2
    assert critical(replace(frame, groups=(*frame.groups, thin))) == pytest.approx(expected, rel=CLOSE)


def test_there_is_no_factor_where_nothing_is_compressed():
    assert critical(column(FIXED, FREE), [-1.0]) is None
    bent = simple_frame([(FOOT, FIXED), ((3.1, 0, 4.7), FREE)], [(0, 1)], [UniformLoad(0, (4.7, 0, -3.1))])
    assert critical(bent, [1.0]) is None
    assert critical(bent, [-1.0]) is None


@pytest.mark.parametrize(("seed", "plane"), [(seed, plane) for seed in range(3) for plane in (True, False)])
def test_random_frames_with_releases_springs_and_point_loads(seed, plane):
    frame = random_frame(seed, plane=plane, details=True)
    assert critical(frame) == pytest.approx(meshed_critical_factor(frame), rel=3e-3)  # the mesh is good to 0.2%
