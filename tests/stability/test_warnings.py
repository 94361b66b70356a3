"""The warnings that are always on, and the buckling curves behind them."""

import math

import pytest

from rbdo.frame.member_buckling import IMPERFECTIONS, buckling_curves, reduction
from rbdo.frame.model import Section
from rbdo.frame.sections import find_section, i_section
from rbdo.problem import grid
from rbdo.safety.further.cautions import slender_parts
from tests.stability.problems import STEEL, assessed, one_member, strut

IPB200 = find_section("IPB200")
EULER = math.pi**2 * 2.1e8 * IPB200.Iy / 4**2
# χ worked out by formula 6.49 of EN 1993-1-1 at relative slendernesses of 0.5, 1, 1.5, 2 and 3.
CURVES = {
    "a0": (0.9513, 0.7253, 0.3953, 0.2323, 0.1063),
    "a": (0.9243, 0.6656, 0.3724, 0.2229, 0.1036),
    "b": (0.8842, 0.5970, 0.3422, 0.2095, 0.0994),
    "c": (0.8430, 0.5399, 0.3145, 0.1962, 0.0951),
    "d": (0.7793, 0.4671, 0.2766, 0.1766, 0.0882),
}


def saying(words, problem):
    return [warning for warning in assessed(problem)[2] if words in warning]


@pytest.mark.parametrize("curve", CURVES)
def test_reduction_factors_and_their_slopes(curve):
    def at(fy):
        return reduction(fy, 3e5, IMPERFECTIONS[curve])

    for slenderness, expected in zip((0.5, 1, 1.5, 2, 3), CURVES[curve], strict=True):
        fy = 3e5 * slenderness**2
        assert at(fy)[0] == pytest.approx(expected, abs=5e-5)
        assert at(fy)[1] == pytest.approx((at(fy + 1)[0] - at(fy - 1)[0]) / 2, rel=1e-6)
    assert at(3e5 * 0.19**2) == at(0.0) == at(-1e5) == reduction(4e5, math.inf, 0.34) == (1, 0)


@pytest.mark.parametrize(
    ("section", "curves"),
    [
        (find_section("IPE300"), ("a", "b")),
        (find_section("IPB360"), ("b", "c")),  # h/b is exactly 1.2
        (find_section("IPB400"), ("a", "b")),
        (find_section("HEM400"), ("a", "b")),  # tf is exactly 40 mm
        (i_section("thick", 0.6, 0.3, 0.03, 0.05, 0.027), ("b", "c")),
        (i_section("jumbo", 0.5, 0.45, 0.07, 0.11, 0.015), ("d", "d")),
        (i_section("welded", 0.6, 0.2, 0.01, 0.02), ("b", "c")),
        (i_section("thick welded", 0.6, 0.3, 0.03, 0.05), ("c", "d")),
        (Section("tube", 1e-3, 1e-6, 1e-5, curve_y="a0"), ("a0", "d")),
    ],
)
def test_curves_of_table_6_2(section, curves):
    assert buckling_curves(section) == curves


@pytest.mark.parametrize(
    ("factor", "words"), [(15.1, None), (14.985, "is 14.9 at mean loads, below 15"), (0.9, "buckles")]
)
def test_a_low_critical_load_factor(factor, words):
    found = saying("critical load factor", strut(EULER / factor))
    assert [words in warning for warning in found] == ([True] if words else [])


@pytest.mark.parametrize("share", [0.49, 0.51])
def test_a_member_above_half_of_its_buckling_resistance_about_the_weak_axis(share):
    height = math.pi * math.sqrt(2.1e8 * IPB200.Iz / (IPB200.A * 4e5))  # a relative slenderness of 1
    force = share * CURVES["c"][1] * IPB200.A * 4e5
    found = saying("buckling resistance", strut(force, height=height))
    assert ["1 member: AB (51%)" in warning for warning in found] == [True] * (share > 0.5)
    assert not saying("buckling resistance", strut(force, {"member_buckling": True, "element_beta": 3}, height=height))
    braced = {"AB": {"nodes": ["A", "B"], "group": "g", "buckling_factor": [1, 0.5]}}
    assert not saying("buckling resistance", strut(force, height=height, members=braced))


def test_many_overloaded_members_make_one_warning():
    load = {"value": 30, "on": {"floors": "all", "uniform": [0, -1]}}
    sections = {"columns": {"section": "IPB100"}, "beams": {"section": "IPE400"}}
    (warning,) = saying("resistance", grid(bays=[6] * 9, storeys=[4] * 9, steel=STEEL, loads={"q": load}, **sections))
    assert warning.count("%") == 40
    assert " more." in warning


@pytest.mark.parametrize(
    ("name", "fy", "compression", "parts"),
    [
        ("HEA300", 235, 0, []),  # flange c/t = 8.48, against 9ε
        ("HEA300", 275, 0, ["flange"]),
        ("IPB300", 460, 0, []),
        ("IPE600", 355, 0, []),  # web c/t = 42.8, against 72ε in bending and 33ε in compression
        ("IPE600", 355, 600, []),  # α = 0.637, so the limit is 44.3
        ("IPE600", 355, 800, ["web"]),  # α = 0.683, so it is 40.9
        ("IPE300", 235, 1e4, ["web"]),  # 35.0
        ("IPE240", 235, 1e4, []),  # 30.7
    ],
)
def test_class_1_of_table_5_2(name, fy, compression, parts):
    assert [part[0] for part in slender_parts(find_section(name), fy * 1e3, compression)] == parts


def test_a_slender_section_is_named_unless_it_is_only_a_tie():
    beam = one_member([6, 0], {"A": "fixed"}, {"members": ["AB"], "uniform": [0, -1]}, section="HEA300")
    assert ["HEA300 in g (flange c/t 8.5 > 6.9)" in warning for warning in saying("plastic hinge", beam)] == [True]
    bar = {"section": "HEA300", "members": {"AB": {"nodes": ["A", "B"], "group": "g", "truss": True}}}
    assert saying("plastic hinge", strut(10, **bar))
    assert not saying("plastic hinge", strut(-10, **bar))
