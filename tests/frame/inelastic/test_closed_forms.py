"""The inelastic solver against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from rbdo.frame.inelastic.stepping import DEFORMED, PEAK, UNLOADED
from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import Group, Imperfections, Member, Section
from rbdo.frame.yielding import torsion_modulus
from tests.frame.building import FIXED, PINNED, STEEL, simple_frame
from tests.frame.inelastic.members import (
    FY,
    HEB200,
    IPE300,
    PERFECT,
    analysis_of,
    factor_of,
    point,
    strut,
    with_section,
)

FREE, ROLLER, SLIDING = frozenset(), frozenset("yz"), FIXED - {"x"}
MP = IPE300.Wpl_y * FY
ELASTIC = 1e3 * FY


def beam(left, right, load, **options):
    return with_section(simple_frame([((0, 0, 0), left), ((6, 0, 0), right)], [(0, 1)], [load], **options), IPE300)


def mast(*loads, height=8.0, foot=(FIXED,), section=HEB200, **options):
    nodes = [((0, 0, 0), *foot), ((0, 0, height), FREE)]
    return with_section(simple_frame(nodes, [(0, 1)], loads, **options), section)


@pytest.mark.parametrize(
    ("left", "right", "load", "expected"),
    [
        (PINNED, ROLLER, UniformLoad(0, (0, 0, -1)), 8 * MP / 36),
        (FIXED, SLIDING, UniformLoad(0, (0, 0, -1)), 16 * MP / 36),
        (FIXED, ROLLER, UniformLoad(0, (0, 0, -1)), (6 + 32**0.5) * MP / 36),
        (PINNED, ROLLER, PointLoad(0, (0, 0, -1), 0.3), MP / (6 * 0.3 * 0.7)),
        (FIXED, SLIDING, PointLoad(0, (0, 0, -1), 0.3), 2 * MP / (6 * 0.3 * 0.7)),
    ],
)
def test_a_beam_runs_along_its_plateau_at_the_plastic_load(left, right, load, expected):
    frame = beam(left, right, load)
    found = analysis_of(frame).analyse(*point(frame))
    # A hinge can lie between two stations.
    assert found.factors[0] == pytest.approx(expected, rel=0.006)
    assert found.endings[0] in (PEAK, DEFORMED)


def test_a_hanger_yields():
    assert factor_of(mast(NodeLoad(1, (0, 0, 1)))) == pytest.approx(HEB200.A * FY, rel=0.003)


def test_a_mast_buckles_at_the_load_of_euler_or_greenhill():
    lean, unit = Imperfections(sway=2e-4, bow=0, residual=False), STEEL.E * HEB200.Iy / 64
    assert 0.995 < factor_of(mast(NodeLoad(1, (0, 0, -1))), lean, ELASTIC) / (np.pi**2 / 4 * unit) < 1
    # For a load along the member the tangent assumes a cubic, and so loses its stability a little early.
    assert 0.975 < factor_of(mast(UniformLoad(0, (0, 0, -1 / 8))), lean, ELASTIC) / (7.837 * unit) < 1


@pytest.mark.parametrize("plane", [True, False])
def test_a_perfect_strut_stops_at_its_bifurcation(plane):
    euler = np.pi**2 * STEEL.E * HEB200.Iz / 100
    assert 0.995 < factor_of(strut(HEB200, 10, roll=90.0, plane=plane), PERFECT, ELASTIC) / euler < 1.001


@pytest.mark.parametrize("cuts", [(0.5,), (0.3, 0.6), (0.02,)])
def test_drawing_a_column_in_pieces_does_not_strengthen_it(cuts):
    whole = factor_of(strut(HEB200, 5, roll=90.0))
    assert factor_of(strut(HEB200, 5, roll=90.0, cuts=cuts)) == pytest.approx(whole, rel=0.008)


def test_a_column_that_is_held_at_each_floor_bows_in_turns():
    frame = strut(HEB200, 15, roll=90.0, cuts=(1 / 3, 2 / 3))
    held = replace(frame, nodes=tuple(replace(node, held=node.held | {"x"}) for node in frame.nodes))
    assert factor_of(held) == pytest.approx(factor_of(strut(HEB200, 5, roll=90.0)), rel=0.004)


def test_restraints_shorten_the_buckling_length_about_z():
    braced = factor_of(strut(IPE300, 6, plane=False, buckling_lengths=(None, 3.0)))
    # The longer column's bow about y adds a little.
    assert 0.96 < braced / factor_of(strut(IPE300, 3, plane=False)) <= 1


def test_a_leaning_column_takes_its_load_from_the_mast_that_holds_it():
    nodes = [((0, 0, 0), FIXED), ((0, 0, 8), FREE), ((5, 0, 0), PINNED), ((5, 0, 8), FREE)]
    pins = {"released": (True, True)}
    members = [(0, 1), Member("link", (1, 3), 1, **pins), Member("leaning", (2, 3), 1, **pins)]
    frame = simple_frame(nodes, members, [NodeLoad(3, (0, 0, -1))])
    rigid = Section("rigid", A=1e4, Iy=1e3, Wpl_y=1e3)
    frame = replace(frame, groups=(Group("g", (HEB200,), STEEL), Group("dummy", (rigid,), STEEL)))
    factor = factor_of(frame, Imperfections(sway=1e-4, bow=0), ELASTIC)
    assert factor == pytest.approx(3 * STEEL.E * HEB200.Iy / 64, rel=0.005)


def test_a_shallow_truss_snaps_through():
    rise, nodes = 0.06, [((-3, 0, 0), PINNED), ((3, 0, 0), PINNED), ((0, 0, 0.06), FREE)]
    bars = [Member(f"m{k}", (k, 2), 0, released=(True, True)) for k in range(2)]
    frame = with_section(simple_frame(nodes, bars, [NodeLoad(2, (0, 0, -1))]), HEB200)
    expected = 2 * STEEL.E * HEB200.A * (rise / 3) ** 3 / 27**0.5  # von Mises's truss
    assert factor_of(frame, PERFECT) == pytest.approx(expected, rel=0.004)


def test_a_spring_gives_way_at_its_capacity():
    frame = mast(NodeLoad(1, (1, 0, 0)), foot=(PINNED, {"ry": 1e5}, {"ry": 20.0}))
    assert factor_of(frame, fy=STEEL.fy) == pytest.approx(20 / 8, rel=0.003)


def test_a_member_twists_off_at_its_plastic_torque():
    frame = mast(NodeLoad(1, moment=(0, 0, 1)), height=0.5, plane=False)
    assert factor_of(frame) == pytest.approx(torsion_modulus(HEB200) * FY, rel=0.003)


def test_an_elastic_frame_has_collapsed_at_a_turn_of_a_tenth():
    frame = mast(NodeLoad(1, (1, 0, 0)))
    found = analysis_of(frame, PERFECT).analyse(*point(frame, ELASTIC))
    assert found.endings[0] == DEFORMED
    assert found.factors[0] == pytest.approx(0.8 * 3 * STEEL.E * HEB200.Iy / 8**3, rel=0.002)
    assert found.derivatives.stiffness[0, 0] == pytest.approx([0, 1, 0, 0], abs=0.005)


def test_an_unloaded_frame_never_collapses():
    frame = mast(NodeLoad(0, (1, 0, 0)))
    found = analysis_of(frame).analyse(*point(frame))
    assert (found.factors[0], found.endings[0]) == (np.inf, UNLOADED)


def test_the_lean_is_unfavourable_whichever_way_the_wind_blows():
    loads = [[NodeLoad(1, (x, y, -50))] for x, y in ((1, 0.5), (-1, 0.5), (1, -0.5), (-1, -0.5))]
    factors = [factor_of(mast(*load, plane=False)) for load in loads]
    assert factors == pytest.approx([factors[0]] * 4, rel=1e-6)
    for wind in (1, -1):
        upright = factor_of(mast(NodeLoad(1, (wind * (1 + 50 / 400), 0, -50))), Imperfections(sway=0))
        assert factor_of(mast(NodeLoad(1, (wind, 0, -50)))) == pytest.approx(upright, rel=0.002)
