"""Nodes that hold nothing shorten no buckling length."""

from itertools import pairwise

import numpy as np
import pytest

import rbdo
from rbdo.frame.inelastic.analysis import InelasticAnalysis
from rbdo.safety.limits.code import CodeLimit
from rbdo.safety.model import SafetyModel

GENES = np.zeros(1, dtype=np.int64)


def frame(nodes, pairs, supports, on, **group):
    return rbdo.Problem(
        limits={"code": "EN 1993"},
        steel={"grade": "S355"},
        model={"self_weight": False},
        nodes=nodes,
        supports=supports,
        members={f"{a}-{b}": {"nodes": [a, b], "group": "g"} for a, b in pairs},
        groups={"g": group},
        loads={"dead": {"kind": "permanent", "characteristic": 10, "on": on}},
    )


def utilisation(problem):
    model = SafetyModel(problem)
    checks = CodeLimit(model, problem.limits.code).member_checks(GENES, model.respond(GENES[None]))
    return max(own[0].utilisation for own in checks)


def column(*, bracket, **group):
    nodes = {"A": [0, 0], "M": [0, 4], "B": [0, 8]} | ({"K": [0.3, 4], "L": [0.3, 3.8]} if bracket else {})
    pairs = ["AM", "MB", *["MK", "KL"] * bracket]
    return frame(
        nodes, pairs, {"A": "pinned", "B": ["x"]}, {"nodes": "B", "force": [0, -45]}, section="HEA200", **group
    )


def test_a_bracket_does_not_brace_a_column():
    assert utilisation(column(bracket=True)) == pytest.approx(utilisation(column(bracket=False)), rel=1e-3)


def test_a_column_bows_past_its_bracket():
    def factor(problem):
        analysis = InelasticAnalysis(SafetyModel(problem).solver, problem.frame.imperfections)
        return analysis.load_factors(GENES, np.array([[10.0]]), np.full((1, len(problem.frame.members)), 355e3))[0]

    assert factor(column(bracket=True)) == pytest.approx(factor(column(bracket=False)), rel=5e-3)


def beam(rise, parts, **group):
    nodes = {f"n{k}": [12 * k / parts, 4 * rise * k / parts * (1 - k / parts)] for k in range(parts + 1)}
    names = list(nodes)
    supports, on = {names[0]: "pinned", names[-1]: ["z"]}, {"groups": "g", "uniform": [0, -1]}
    return frame(nodes, pairwise(names), supports, on, section="IPE400", **group)


@pytest.mark.parametrize(("rise", "parts"), [(0.3, 8), (0.1, 2), (1.0, 8)])
def test_a_camber_does_not_brace_a_beam(rise, parts):
    assert 1 <= utilisation(beam(rise, parts)) / utilisation(beam(0, 1)) < 1.25


def test_the_apex_of_a_pitched_roof_counts_as_held():
    assert [member.buckling_lengths for member in beam(0.6, 2).frame.members] == [(None, None)] * 2


@pytest.mark.parametrize(("restraint", "length"), [(6, 6), (20, 9), (2, None)])
def test_a_chord_buckles_sideways_over_the_spacing_of_its_restraints(restraint, length):
    nodes = {name: [3 * k, 2] for k, name in enumerate("ABCD")} | {"E": [4.5, 0]}
    pairs, on = ["AB", "BC", "CD", "AE", "BE", "CE", "DE"], {"nodes": "B", "force": [0, -1]}
    truss = frame(nodes, pairs, {"A": "pinned", "D": ["z"]}, on, section="HEA200", truss=True, restraint=restraint)
    assert truss.frame.members[1].buckling_lengths == ((3, length) if length else (None, None))


@pytest.mark.parametrize(
    ("by_rail", "floors", "lengths"), [(True, {}, (8, 4)), (False, {}, (8, 4)), (True, {"f": ["M", "W"]}, (None, None))]
)
def test_what_holds_a_column_along_y_does_not_hold_it_along_x(by_rail, floors, lengths):
    nodes = {"A": [0, 0, 0], "M": [0, 0, 4], "B": [0, 0, 8]} | ({"W": [0, 5, 4]} if by_rail else {})
    supports = {"A": ["x", "y", "z", "rz"], "B": ["x", "y"]} | ({"W": ["z"]} if by_rail else {"M": ["y"]})
    members = {a + b: {"nodes": [a, b], "group": "g", "truss": b == "W"} for a, b in ["AM", "MB", *["MW"] * by_rail]}
    problem = rbdo.Problem(
        steel={"grade": "S355"},
        nodes=nodes,
        supports=supports,
        springs={"W": {"x": 1e6, "y": 1e6}} if by_rail else {},
        diaphragms=floors,
        members=members,
        groups={"g": {"section": "HEA200"}},
    )
    assert problem.frame.members[0].buckling_lengths == lengths
