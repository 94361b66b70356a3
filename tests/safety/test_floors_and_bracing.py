"""Diaphragms, joints and tension-only braces in members' indices, collapse and the critical load."""

import math

import numpy as np
import pytest
from scipy import optimize, special

import rbdo
from rbdo.safety.model import SafetyModel
from rbdo.safety.verdict import member_results

NORMAL = {"E": 210000, "fy": {"distribution": "normal", "mean": 300, "cov": 0.1}}
CURVES = {"curve_y": "a", "curve_z": "a"}
SECTIONS = {
    "s": {"A": 0.01, "Iy": 1e-4, "Wpl_y": 1e-3, "Iz": 1e-4, "Wpl_z": 1e-3, "It": 1e-8, **CURVES},
    "rod": {"A": 4e-4, "Iy": 1e-8, "Wpl_y": 1e-6, "Iz": 1e-8, "Wpl_z": 1e-6, "It": 2e-8, **CURVES},
}
SYSTEMS = pytest.mark.parametrize("system", ["mechanisms", "paths"])


def bay(wind, pattern="cross", down=300, **keys):
    """Pinned all round, 4 m by 3 m. The rod takes 1.25 times the wind, and yields at 120 kN on average."""
    loads = {"dead": {"value": down, "on": {"nodes": ["A1", "B1"], "force": [0, -1]}}}
    parts = {
        "columns": {"section": "s"},
        "beams": {"section": "s"},
        "braces": {"section": "rod", "bays": [1], "pattern": pattern, "tension_only": True},
        "loads": loads | {"wind": {**wind, "on": {"nodes": "A1", "force": [1, 0]}}},
        "model": {"self_weight": False},
    }
    return rbdo.grid(bays=[4], storeys=[3], simple=True, steel=NORMAL, sections=SECTIONS, **{**parts, **keys})


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


@SYSTEMS
@pytest.mark.parametrize("std", [5, 15])
def test_one_of_two_crossed_rods_takes_all_the_wind(system, std):
    result = rbdo.assess(bay(normal(50, std), limits={"element_beta": 2, "member_buckling": True}), system=system)
    beta = (120 - 62.5) / math.hypot(12, 1.25 * std)
    assert result.members["dA1"].beta == pytest.approx(beta, abs=1e-4)
    assert result.members["eA1"].beta > 9  # slack, and no strut
    assert result.system.pf == pytest.approx(special.ndtr(-beta), rel=0.06)
    assert [(hinge.member, hinge.stretch > 0) for hinge in result.system.modes[0].hinges][:1] == [("dA1", True)]
    assert {step.member for path in result.system.paths[:1] for step in path.hinges} <= {"dA1"}


@SYSTEMS
def test_a_reversing_wind_needs_both_rods(system):
    drift = {"max": 0.01, "beta": 1, "loads": ["wind"]}
    result = rbdo.assess(bay(normal(0, 25), down=0, limits={"drift": drift}), system=system)
    beta = 120 / math.hypot(12, 1.25 * 25)
    assert [result.members[name].beta for name in ("dA1", "eA1")] == pytest.approx([beta] * 2, abs=1e-4)
    assert result.system.pf == pytest.approx(2 * special.ndtr(-beta), rel=0.06)
    sway = 1.25**2 * 5 / 84e3 + 0.75**2 * 3 / 2.1e6  # per kN: the rod, and one column
    assert result.checks[0].beta == pytest.approx(0.01 / (25 * sway), rel=0.01)


@SYSTEMS
def test_a_lone_rod_fails_when_the_wind_turns(system):
    result = rbdo.assess(bay(normal(20, 10), "diagonal"), system=system)
    assert result.members["dA1"].beta == pytest.approx(2, abs=1e-3)
    assert result.system.pf == pytest.approx(special.ndtr(-2), rel=0.06)


def test_the_forces_are_exact_at_each_design_load():
    problem = bay(normal(30, 7), base="fixed", down=1500, limits={"element_beta": 3})
    model, genes = SafetyModel(problem), problem.genes()[None]
    for factors in np.array([[1500, 0, 1], [1500, 30 + 3 * 7, 1.0]]):
        responses = model.respond(genes), model.solver.settled(genes, factors)
        ours, exact = (np.tensordot(factors, model.solver.basic_forces(each)[0], 1) for each in responses)
        assert ours == pytest.approx(exact, abs=1e-7)
    assert exact[-2:, 0].max() > 1 > -exact[-2:, 0].min() * 1e4


@pytest.mark.parametrize(("pattern", "stiffness"), [("cross", 84e3 / 5 * 0.64), ("diagonal", 0)])
def test_only_a_taut_rod_resists_sway(pattern, stiffness):
    """Leaning columns buckle when their load over their height is the storey's stiffness."""
    factor = rbdo.assess(bay(normal(0, 1), pattern)).critical_load_factor
    assert factor == pytest.approx(stiffness * 3 / 600, rel=0.015, abs=1e-6)


def beam(joint, load, **tables):
    return rbdo.Problem(
        model={"self_weight": False},
        steel=NORMAL,
        sections=SECTIONS,
        nodes={"A": [0, 0], "B": [6, 0]},
        members={"AB": {"nodes": ["A", "B"], "group": "g", **joint}},
        groups={"g": {"section": "s"}},
        loads={"q": {"value": 1, "on": load}},
        **{"supports": {"A": "fixed", "B": "fixed"}, **tables},
    )


@SYSTEMS
@pytest.mark.parametrize(("capacity", "moment"), [(None, 70), (100, 100), (1000, 300)])
def test_a_beam_collapses_with_its_joints(system, capacity, moment):
    """With k = 2 EI / L the end moments are w L² / 24, and the mechanism has w L² / 8 = Mp + the joint's moment."""
    load = 0.7 * 8 * (300 + moment) / 36
    problem = beam({"joint": {"stiffness": 7000, "capacity": capacity}}, {"members": "AB", "uniform": [0, -load]})
    result = rbdo.assess(problem, system=system)
    assert result.system.pf == pytest.approx(special.ndtr(-3), rel=0.06)
    assert [hinge.spring for hinge in result.system.modes[0].hinges].count("joint") == 2 * (moment < 300)
    shares = load * 36 / 12 / 300, load * 36 / 24 / (capacity or math.inf)
    assert result.members["AB"].beta == pytest.approx((1 - max(shares)) / 0.1, abs=1e-4)


def test_a_column_on_a_joint_buckles_as_in_the_textbook():
    joint, load = {"joint_start": {"stiffness": 7000}}, {"nodes": "B", "force": [-100, 0]}
    root = optimize.brentq(lambda x: x * math.tan(x) - 7000 * 6 / 21000, 0, 1.5)
    factor = rbdo.assess(beam(joint, load, supports={"A": "fixed"})).critical_load_factor
    assert factor == pytest.approx(root**2 * 21000 / 36 / 100, rel=1e-3)


def posts(load):
    """Four cantilevers, 3 m high, on a 4 m square, joined by nothing but a diaphragm."""
    corners = {"A": (0, 0), "B": (4, 0), "C": (4, 4), "D": (0, 4)}
    return rbdo.Problem(
        model={"self_weight": False, "interaction": "bending"},
        steel=NORMAL | {"fy_varies_by": "structure"},
        sections=SECTIONS,
        nodes={f"{name}{level}": [*at, 3 * level] for name, at in corners.items() for level in (0, 1)},
        supports={f"{name}0": "fixed" for name in corners},
        diaphragms={"roof": {"level": 3}},
        members={name: {"nodes": [f"{name}0", f"{name}1"], "group": "g"} for name in corners},
        groups={"g": {"section": "s"}},
        loads={"q": {"value": 1, "on": load}},
    )


@SYSTEMS
@pytest.mark.parametrize(
    "load", [{"nodes": ["A1", "D1"], "force": [0.7 * 200, 0, 0]}, {"nodes": "A1", "moment": [0, 0, 0.7 * 1600]}]
)
def test_a_floor_slides_or_turns_on_all_its_posts(system, load):
    """Each post gives 100 kN along x and along y, at an arm of 2 m."""
    result = rbdo.assess(posts(load), system=system)
    assert result.system.pf == pytest.approx(special.ndtr(-3), rel=0.06)
    assert [each.beta for each in result.members.values()] == pytest.approx([3] * 4, abs=1e-3)


def test_a_floor_lets_unloaded_posts_hold_a_loaded_one():
    """Across the diagonal the floor turns too, and all four posts give a corner twice one post's 3 EI / L³."""
    problem = posts({"nodes": "A1", "force": [0, 0, -1000]})
    root = optimize.brentq(lambda x: x**3 / (math.tan(x) - x) + 3, 1.6, 4.4)
    assert rbdo.assess(problem).critical_load_factor == pytest.approx(root**2 * 21000 / 9 / 1000, rel=2e-3)


@pytest.mark.parametrize("check", ["joint", "torsion"])
def test_the_code_checks_a_joint_and_a_balconys_torsion(check):
    """1.35 × 10 kN at the tip of an L: 27 kNm bends its root, and 13.5 kNm twists it."""
    joint = {"joint_start": {"stiffness": 1e4, "capacity": 9}} if check == "joint" else {}
    problem = rbdo.Problem(
        model={"self_weight": False},
        limits={"code": "EN 1993"},
        steel={"grade": "S235"},
        sections={"s": {"h": 0.2, "b": 0.2, "tw": 0.02, "tf": 0.02, "r": 0}},
        nodes={"A": [0, 0, 0], "B": [2, 0, 0], "C": [2, 1, 0]},
        supports={"A": "fixed"},
        members={"AB": {"nodes": ["A", "B"], "group": "g", **joint}, "BC": {"nodes": ["B", "C"], "group": "g"}},
        groups={"g": {"section": "s"}},
        loads={"g": {"kind": "permanent", "characteristic": 10, "on": {"nodes": "C", "force": [0, 0, -1]}}},
    )
    twist = 13.5 / (235e3 * (0.02**2 * (0.2 - 0.02 / 3) + 0.16 * 0.02**2 / 2) / math.sqrt(3))
    bending = 27 / (235e3 * (0.2 * 0.02 * 0.18 + 0.02 * 0.16**2 / 4))
    result = rbdo.assess(problem)
    assert result.members["AB"].code_checks[0].name == check
    assert result.members["AB"].utilisation == pytest.approx(3 if joint else (twist + bending) / 1.1, rel=1e-6)
    assert (rbdo.Fitness(problem)(problem.genes()[None])[0] > 1.001 * result.mass_kg) == (not result.feasible)


@pytest.mark.parametrize("rod", ["CHS 42.4x3.2", "CHS 88.9x4"])
def test_a_rigid_frame_with_rods_has_the_exact_stresses_at_its_design_points(rod):
    """The inner column's is under a heavy imposed load, with just enough wind to take up the rods' slack."""
    floors = {"floors": "all", "pressure": 1}
    problem = rbdo.grid(
        bays=[6, 6],
        storeys=[4, 3.5, 3.5],
        spacing=6,
        diaphragms=True,
        columns={"section": "HEA180"},
        beams={"section": "IPE400"},
        braces={"section": rod, "bays": [1], "pattern": "cross", "tension_only": True},
        steel={"grade": "S355"},
        loads={
            "g": {"kind": "permanent", "characteristic": 4, "on": floors},
            "q": {"kind": "imposed", "category": "B", "characteristic": 3, "on": floors},
            "w": {"kind": "wind", "characteristic": 1.3, "on": {"face": "any", "pressure": 1}},
        },
    )
    model, genes = SafetyModel(problem), problem.genes()
    statics, results = model.statics, member_results(model, genes, model.respond(genes[None]))
    for member, name in enumerate(results):
        if name in ("cA1", "cB1", "cC1", "dA1", "eA1"):
            point = results[name].design_point
            factors = np.array([*(point.get(pattern.name, 0.0) for pattern in problem.frame.patterns), 1.0])
            forces = np.tensordot(
                factors, model.solver.section_forces(model.solver.settled(genes[None], factors))[0], 1
            )
            stresses = (
                np.abs(forces[statics.sections.members == member]) / statics.moduli[statics.geometry.groups[member], 0]
            )
            assert stresses.sum(axis=1).max() == pytest.approx(1e3 * point[f"fy {name}"], rel=0.02), name
