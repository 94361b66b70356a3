"""The limit `code`: combinations, partial factors, sway, classes, plain limits on movement, and what is not checked."""

import math

import numpy as np
import pytest

import rbdo
from rbdo.frame.sections import find_section
from rbdo.problem.combinations import ultimate
from rbdo.problem.not_checked import not_checked
from rbdo.safety.limits.code import CodeLimit
from rbdo.safety.model import SafetyModel
from tests.codes.members import code_checks, figures
from tests.safety.limits.problems import assessed

CODE, S355 = {"code": "EN 1993"}, {"grade": "S355"}
IPE300 = find_section("IPE300")


def load(kind, value, down=1.0, **keys):
    return {"kind": kind, "characteristic": value, "on": {"members": "AB", "uniform": [0, -down]}, **keys}


LOADS = {
    "dead": load("permanent", 4),
    "floor": load("imposed", 6),
    "snow": load("snow", 3),
    "uplift": load("wind", 5, -1),
}


def beam(limits=CODE, sections="IPE300", loads=LOADS, restraint="continuous", **tables):
    given = {
        "limits": limits,
        "steel": S355,
        "model": {"self_weight": False},
        "nodes": {"A": [0, 0], "B": [8, 0]},
        "supports": {"A": "pinned", "B": ["z"]},
        "members": {"AB": {"nodes": ["A", "B"], "group": "g", "restraint": restraint}},
        "groups": {"g": {"sections": sections}},
        "loads": loads,
    }
    return rbdo.Problem(**given | tables)


def test_the_combinations_of_formula_6_10():
    winds = {"left": load("wind", 1, exclusive="wind"), "right": load("wind", 1, exclusive="wind")}
    variable = ["", *(f" + 1.5 {wind}{snow}" for wind in winds for snow in ("", " + 0.75 snow"))]
    variable += [f" + 1.5 snow{wind}" for wind in ("", " + 0.9 left", " + 0.9 right")]
    found = ultimate(beam(loads={"dead": LOADS["dead"], "snow": LOADS["snow"], **winds}))
    assert sorted(each.name for each in found) == sorted(
        f"{factor} dead{rest}" for factor in (1.35, 1) for rest in variable
    )
    assert dict(found)["1.35 dead + 1.5 left + 0.75 snow"] == pytest.approx([5.4, 2.25, 1.5, 0, 0])


@pytest.mark.parametrize(
    ("factors", "design_load", "name"),
    [
        ({}, 1.35 * 4 + 1.5 * 6 + 0.75 * 3, "1.35 dead + 1.5 floor + 0.75 snow"),
        ({"gamma_G": 1.2, "gamma_Q": 1.6}, 1.2 * 4 + 1.6 * 6 + 0.8 * 3, "1.2 dead + 1.6 floor + 0.8 snow"),
        ({"psi_0": {"snow": 0, "imposed": 0.9}}, 1.35 * 4 + 1.5 * 3 + 1.35 * 6, "1.35 dead + 1.5 snow + 1.35 floor"),
        ({"psi_0": {"floor": 1}, "gamma_M0": 1.1}, 1.1 * (1.35 * 4 + 1.5 * 9), "1.35 dead + 1.5 snow + 1.5 floor"),
    ],
)
def test_a_beam_under_a_national_annex(factors, design_load, name):
    problem = beam(code=factors)
    governing = code_checks(problem)["AB"][0]
    assert governing.utilisation == pytest.approx(design_load * 8 / (IPE300.Wpl_y * 355e3))
    assert (governing.combination, governing.clause, governing.position) == (name, "6.2.9.1", 0.5)
    assert rbdo.Problem(**problem.to_dict()) == problem


def test_uplift_meets_only_the_favourable_permanent_load():
    governing = code_checks(beam(loads={"dead": LOADS["dead"], "uplift": load("wind", 10, -1)}, restraint=8))["AB"][0]
    assert (governing.combination, governing.name) == ("1 dead + 1.5 uplift", "lateral-torsional buckling")
    assert {step.symbol: step.value for step in governing.steps}["My,Ed"] == pytest.approx((15 - 4) * 8)


def test_the_code_alone_gives_the_lightest_design():
    """The design moment is 133.2 kNm: IPE240 resists 130.2, and IPE270 171.8."""
    result = rbdo.optimize(beam(sections="IPE"), jobs=1)
    assert (result.feasible, result.design, [check.kind for check in result.checks]) == (
        True,
        {"g": "IPE270"},
        ["utilisation"],
    )
    assert result.members["AB"].utilisation == pytest.approx(133.2 / 171.8, rel=1e-3)
    assert not rbdo.assess(result.problem, {"g": "IPE240"}).feasible


@pytest.mark.parametrize("share", [0.05, 0.2, 0.4])
def test_a_cantilever_carries_its_sway_and_lean(share):
    """M = (H + φ P) h / (1 − P h² / 3 EI), with φ = 1/200 for one column of 4 m."""
    section = find_section("IPB200")
    force = share * 3 * 2.1e8 * section.Iy / 4**2
    loads = {
        "dead": {"kind": "permanent", "characteristic": force / 1.35, "on": {"nodes": "B", "force": [0, -1]}},
        "wind": {"kind": "wind", "characteristic": 8, "on": {"nodes": "B", "force": [-1, 0]}},
    }
    problem = beam(sections="IPB200", loads=loads, nodes={"A": [0, 0], "B": [0, 4]}, supports={"A": "fixed"})
    found = figures(problem)
    assert found["My,Ed"] == pytest.approx((12 + force / 200) * 4 / (1 - share))
    assert found["My from sway and lean"] == pytest.approx(found["My,Ed"] - 48)


def p_delta_moments(problem, factors, lean):
    """The largest end moment of each member, by OpenSeesPy's P-Δ elements on the leaning frame."""
    ops = pytest.importorskip("openseespy.opensees")
    frame = problem.frame
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for tag, node in enumerate(frame.nodes):
        ops.node(tag, node.position[0] + lean * node.position[2], node.position[2])
        ops.fix(tag, *(int(direction in node.held) for direction in ("x", "z", "ry")))
    ops.geomTransf("PDelta", 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for tag, member in enumerate(frame.members):
        section = frame.groups[member.group].choices[0]
        ops.element("elasticBeamColumn", tag, *member.nodes, section.A, 2.1e8, section.Iy, 1)
    for factor, pattern in zip(factors, frame.patterns, strict=False):
        for each in pattern.loads:
            ops.load(each.node, factor * each.force[0], factor * each.force[2], 0.0)
    for command, *arguments in (
        ("system", "FullGeneral"),
        ("numberer", "Plain"),
        ("constraints", "Plain"),
        ("test", "NormDispIncr", 1e-10, 50),
        ("algorithm", "Newton"),
        ("integrator", "LoadControl", 1.0),
        ("analysis", "Static"),
    ):
        getattr(ops, command)(*arguments)
    assert ops.analyze(1) == 0
    return np.array([np.abs(ops.basicForce(tag)[1:]).max() for tag in range(len(frame.members))])


def test_sway_in_a_frame_of_four_storeys_agrees_with_opensees():
    nodes = [f"{line}{level}" for line in "ABC" for level in range(1, 5)]
    loads = {
        "dead": {"kind": "permanent", "characteristic": 250, "on": {"nodes": nodes, "force": [0, -1]}},
        "snow": {"kind": "snow", "characteristic": 80, "on": {"nodes": nodes[3::4], "force": [0, -1]}},
        "wind": {"kind": "wind", "characteristic": 12, "on": {"nodes": nodes[:4], "force": [1, 0]}},
    }
    held = {"restraint": "continuous"}
    members = {"columns": {"section": "IPB240", **held}, "beams": {"section": "IPE300", **held}}
    problem = rbdo.grid(
        bays=[6, 6], storeys=[4] * 4, steel=S355, limits=CODE, model={"self_weight": False}, loads=loads, **members
    )
    assert 3 < assessed(problem)[1] < 7
    combinations, lean = dict(ultimate(problem)), (2 / 3) * math.sqrt(0.5 * (1 + 1 / 3)) / 200
    for index, checks in enumerate(code_checks(problem).values()):
        steps = {step.symbol: step.value for step in checks[0].steps}
        assert steps["φ"] == pytest.approx(1e3 * lean)
        exact = p_delta_moments(problem, combinations[checks[0].combination], lean)[index]
        assert 0.985 < steps["My,Ed"] / exact < 1.03  # the top storey sways as if all the snow acted


def test_a_divided_member_has_the_same_utilisation():
    whole = code_checks(beam(restraint=None, loads={"dead": load("permanent", 5)}))["AB"][0]
    parts = {"AB": ["A", "C"], "CB": ["B", "C"]}
    divided = beam(
        nodes={"A": [0, 0], "B": [8, 0], "C": [3, 0]},
        members={name: {"nodes": ends, "group": "g"} for name, ends in parts.items()},
        loads={"dead": load("permanent", 5) | {"on": {"groups": "g", "uniform": [0, -1]}}},
    )
    assert [checks[0].utilisation for checks in code_checks(divided).values()] == pytest.approx([whole.utilisation] * 2)


def test_class_4_is_left_out_with_a_reason():
    sections = ["SHS 200x200x5", "SHS 200x200x8"]
    problem = beam(sections=sections)
    assert [section.name for section in problem.frame.groups[0].choices] == sections[1:]
    assert [
        "SHS 200x200x5" in warning and "class 4" in warning and "37.0 > 34.2" in warning for warning in problem.warnings
    ] == [True]
    assert figures(problem.with_design({"g": sections[0]}))["5.5.2"] == pytest.approx(37 / 34.17, rel=1e-3)
    assert len(beam({"element_beta": 3}, sections).frame.groups[0].choices) == 2


def test_a_strut_is_classified_in_compression():
    """The web of IPE300 has c/t = 35.0, against 42 ε = 34.2."""
    push = {"dead": {"kind": "permanent", "characteristic": 1, "on": {"nodes": "B", "force": [-1, 0]}}}
    problem = beam(
        sections="IPE240..IPE330", loads=push, members={"AB": {"nodes": ["A", "B"], "group": "g", "truss": True}}
    )
    assert [section.name for section in problem.frame.groups[0].choices] == ["IPE240", "IPE270"]


@pytest.mark.parametrize(("counted", "service_load"), [(None, 4 + 6 + 0.5 * 3), (["snow", "uplift"], 5), ("floor", 6)])
def test_a_plain_deflection_limit(counted, service_load):
    sag = 5 * service_load * 8**4 / (384 * 2.1e8 * IPE300.Iy)
    for allowed in (0.999 * sag, 1.001 * sag):
        problem = beam({"deflection": {"max": allowed, "loads": counted}})
        (check,) = assessed(problem)[0].values()
        assert (check.value, check.limit, check.limit_beta, check.passed) == (
            pytest.approx(sag),
            allowed,
            None,
            allowed > sag,
        )


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"loads": {"dead": {"value": 3, "on": LOADS["dead"]["on"]}}}, "kind and a characteristic value"),
        ({"steel": {"E": 210_000, "fy": 355}}, "grade or fyk"),
        ({"code": {"psi_0": {"snoww": 0.5}}}, "'snow'"),
        ({"code": {"psi_0": {"snow": 1.5}}}, "from 0 to 1"),
        ({"code": {"psi_0": {"dead": 0.5}}}, "loads that vary"),
        ({"code": {"gamma_G_inf": 1.5}}, "must not exceed"),
        ({"limits": {"code": "AISC"}}, "EN 1993"),
        (
            {"steel": {"grade": "S460"}, "groups": {"g": {"sections": ["SHS 200x200x5", "SHS 250x250x6.3"]}}},
            "every section is of class 4",
        ),
        (
            {"loads": {f"q{number}": load("imposed" if number < 9 else "permanent", 1) for number in range(15)}},
            "combinations of loads",
        ),
    ],
)
def test_what_the_code_cannot_do_without(tables, words):
    with pytest.raises(rbdo.ProblemError, match=words):
        beam(**tables)


@pytest.mark.parametrize(
    ("limits", "model", "listed"),
    [
        (
            {"element_beta": 3},
            {},
            "member buckling, lateral-torsional buckling, shear, second-order effects on collapse",
        ),
        (
            {"element_beta": 3, "member_buckling": True},
            {},
            "lateral-torsional buckling, shear, second-order effects on collapse",
        ),
        ({"element_beta": 3, "member_checks": "full"}, {}, "second-order effects on collapse"),
        (
            {"system_beta": 3, "member_checks": "full"},
            {},
            "member buckling, lateral-torsional buckling, shear, second-order effects on collapse",
        ),
        ({"system_beta": 3}, {"collapse": "advanced"}, "shear"),
        (CODE, {"collapse": "advanced"}, ""),
    ],
)
def test_what_is_not_checked_follows_the_options(limits, model, listed):
    watched = ("member buckling", "lateral-torsional buckling", "shear", "second-order effects on collapse")
    assert ", ".join(name for name in not_checked(beam(limits, model=model)) if name in watched) == listed


def test_a_truss_does_not_sway():
    """Its struts and ties soften and stiffen it alike, and an uplift that is absent changes nothing."""
    design = {"top": "SHS 120x120x5", "bottom": "SHS 90x90x8", "diagonals": "SHS 90x90x4", "posts": "SHS 80x80x4"}
    problem = rbdo.load(rbdo.example("roof-truss")).with_design(design)
    steps = [step for checks in code_checks(problem).values() for step in checks[0].steps]
    assert max(step.value for step in steps if step.symbol == "NEd") > 300
    assert max(abs(step.value) for step in steps if "sway and lean" in step.symbol) < 3


@pytest.mark.parametrize("share", [0.98, 1.02])
def test_two_columns_that_brace_each_other_buckle_together(share):
    """Each passes over its own 4 m. Together they are one pin-ended column of 8 m, on curve a."""
    section = find_section("SHS 140x140x8")
    slenderness = 8 / math.pi * math.sqrt(section.A * 355e3 / (2.1e8 * section.Iy))
    phi = (1 + 0.21 * (slenderness - 0.2) + slenderness**2) / 2
    force = share * section.A * 355e3 / (phi + math.sqrt(phi**2 - slenderness**2)) / 1.35
    members = {
        f"{a}{b}{side}": {"nodes": [f"{a}{side}", f"{b}{side}"], "group": "g"} for side in "01" for a, b in ("AM", "MB")
    }
    problem = beam(
        sections=section.name,
        nodes={
            f"{level}{side}": [2 * int(side), z] for side in "01" for level, z in zip("AMB", (0, 4, 8), strict=True)
        },
        members=members | {"link": {"nodes": ["M0", "M1"], "group": "g", "truss": True}},
        supports={"A0": "pinned", "A1": "pinned", "B0": ["x"], "B1": ["x"]},
        loads={"dead": {"kind": "permanent", "characteristic": force, "on": {"nodes": ["B0", "B1"], "force": [0, -1]}}},
    )
    model, genes = SafetyModel(problem), problem.genes()[None]
    code, response, table = CodeLimit(model, problem.limits.code), model.respond(genes), np.zeros((1, 6))
    check = code.stability.check(genes[0], response)
    assert (check.value, check.passed) == (pytest.approx(share, abs=2e-3), share < 1)
    code.add_shortfalls(genes, response, table)
    assert (code.largest(genes, response).max() < 0.6, table.any()) == (True, share > 1)
