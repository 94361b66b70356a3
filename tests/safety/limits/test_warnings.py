"""The warnings that are always on, and the buckling curves behind them."""

import math

import pytest

from rbdo.codes.en1993.classes import too_slender_to_hinge
from rbdo.codes.en1993.flexural import IMPERFECTIONS, buckling_curves, reduction
from rbdo.frame.model import Section
from rbdo.frame.sections import find_section, i_section
from tests.safety.limits.problems import assessed, one_member, strut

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
def test_reduction_factors(curve):
    found = [reduction(slenderness, IMPERFECTIONS[curve]) for slenderness in (0, 0.19, 0.5, 1, 1.5, 2, 3)]
    assert found == pytest.approx((1, 1, *CURVES[curve]), abs=5e-5)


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


@pytest.mark.parametrize(("factor", "words"), [(1.01, None), (0.9996, "is 0.999, below 1"), (0.9, "frame buckles")])
def test_a_low_critical_load_factor(factor, words):
    cantilever = one_member([0, 4], {"A": "fixed"}, {"nodes": ["B"], "force": [0, -EULER / 4 / factor]})
    found = saying("critical load factor", cantilever)
    assert [words in warning for warning in found] == ([True] if words else [])


@pytest.mark.parametrize("truss", [False, True])
def test_a_lone_strut_is_not_reported_as_sway(truss):
    members = {"AB": {"nodes": ["A", "B"], "group": "g", "truss": truss}}
    assert not saying("critical load factor", strut(EULER / 3, members=members))
    (warning,) = saying("critical load factor", strut(EULER / 0.9, members=members))
    assert "Member AB buckles between its ends" in warning


def test_a_strut_does_not_hide_the_sway_behind_it():
    """The bar bows at a factor of 0.5, and tips over its spring at k h / P = 0.9."""
    on = {"nodes": ["B"], "force": [0, -2 * EULER]}
    problem = one_member([0, 4], {"A": "pinned"}, on, springs={"B": {"x": 0.9 * 2 * EULER / 4}})
    assert assessed(problem)[1] == pytest.approx(0.5, rel=1e-3)
    assert saying("The frame buckles", problem)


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
    assert [part[0] for part in too_slender_to_hinge(find_section(name), fy * 1e3, compression)] == parts


def test_a_slender_section_is_named_unless_it_is_only_a_tie():
    beam = one_member([6, 0], {"A": "fixed"}, {"members": ["AB"], "uniform": [0, -1]}, section="HEA300")
    assert ["HEA300 in g (flange c/t 8.5 > 6.9)" in warning for warning in saying("plastic hinge", beam)] == [True]
    bar = {"section": "HEA300", "members": {"AB": {"nodes": ["A", "B"], "group": "g", "truss": True}}}
    assert saying("plastic hinge", strut(10, **bar))
    assert not saying("plastic hinge", strut(-10, **bar))
