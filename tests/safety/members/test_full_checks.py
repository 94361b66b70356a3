"""Members' indices with all the checks, against the general-purpose toolbox on formulas written out here."""

import math

import numpy as np
import pytest

from rbdo import reliability
from rbdo.frame.sections import find_section, i_section
from rbdo.problem import Problem
from rbdo.safety.limits.code import CodeLimit
from rbdo.safety.members.collapse_checks import CollapseChecks
from rbdo.safety.members.utilisations import LIMIT_STATES
from rbdo.safety.model import SafetyModel
from tests.safety.limits.problems import building
from tests.safety.limits.test_shortfall import random_designs

E, G = 2.1e8, 8.1e7
VARIABLES = {
    "dead": {"distribution": "normal", "mean": 1, "cov": 0.1},
    "live": {"distribution": "gumbel", "mean": 1, "cov": 0.3},
    "fy": {"distribution": "lognormal", "mean": 410, "cov": 0.06},
    "theta": {"distribution": "lognormal", "mean": 1.1, "cov": 0.1},
}


def beam(section, length, dead, live, *, fyk=355, **details):
    """A simple span in a plane. Each load is (down along it, compression, a point load at its middle)."""

    def on(down=0, compression=0, central=0):
        return [
            {"members": ["AB"], "uniform": [0, -down]},
            {"nodes": ["B"], "force": [-compression, 0]},
            {"members": ["AB"], "force": [0, -central], "at": 0.5},
        ]

    return Problem(
        limits={"element_beta": 3.8, "member_checks": "full"},
        steel={"E": 210_000, "G": 81_000, "fy": VARIABLES["fy"], "fyk": fyk},
        model={"self_weight": False, "model_factor": VARIABLES["theta"]},
        nodes={"A": [0, 0], "B": [length, 0]},
        supports={"A": "pinned", "B": ["z"]},
        sections={} if isinstance(section, str) else {"own": section},
        groups={"g": {"section": section if isinstance(section, str) else "own"}},
        members={"AB": {"nodes": ["A", "B"], "group": "g", **details}},
        loads={"dead": VARIABLES["dead"] | {"on": on(*dead)}, "live": VARIABLES["live"] | {"on": on(*live)}},
    )


def index(problem):
    model, genes = SafetyModel(problem), np.zeros(1, dtype=np.int64)
    found = model.members.explain(genes, model.respond(genes[None]))
    return found.points.betas[0], LIMIT_STATES[found.checks[0]]


def by_form(utilisation):
    """`utilisation` takes the two loads over the model factor, and fy in kN/m²."""
    margin = np.vectorize(lambda dead, live, fy, theta: 1 - utilisation(dead / theta, live / theta, 1e3 * fy))
    found = reliability.form(
        lambda dead, live, fy, theta: margin(dead, live, fy, theta), reliability.RandomVector(VARIABLES)
    )
    return pytest.approx(found.beta, abs=0.01)


def chi(slenderness, imperfection, plateau=0.2, beta=1.0):
    phi = (1 + imperfection * (slenderness - plateau) + beta * slenderness**2) / 2
    return min(1 / (phi + math.sqrt(phi**2 - beta * slenderness**2)), 1)


def buckling_moment(section, length, fy, imperfection, height):
    """Under a uniform load, with C1 by the quarter points."""
    c1, euler = math.sqrt(35 / (17 + 18 * 0.75**2)), math.pi**2 * E * section.Iz / length**2
    lever = c1 * 0.454 / 1.127 * height
    critical = c1 * euler * (math.sqrt(section.Iw / section.Iz + G * section.It / euler + lever**2) - lever)
    slenderness = math.sqrt(section.Wpl_y * fy / critical)
    f = min(1 - 0.5 * (1 - c1**-0.5) * (1 - 2 * (slenderness - 0.8) ** 2), 1)
    return min(chi(slenderness, imperfection, 0.4, 0.75) / f, 1, slenderness**-2) * section.Wpl_y * fy


@pytest.mark.parametrize(
    ("details", "height"), [({}, 0.2), ({"load_height": "centre"}, 0), ({"load_height": "bottom"}, -0.2)]
)
def test_lateral_torsional_buckling(details, height):
    section = find_section("IPE400")
    expected = by_form(
        lambda dead, live, fy: (6 * dead + 4 * live) * 7**2 / 8 / buckling_moment(section, 7, fy, 0.49, height)
    )
    assert index(beam("IPE400", 7, (6,), (4,), **details)) == (expected, "lateral-torsional buckling")


@pytest.mark.parametrize("held", ["restraint", "top_restraint"])
def test_a_slab_holds_a_sagging_beam(held):
    plastic = find_section("IPE400").Wpl_y
    expected = by_form(lambda dead, live, fy: (20 * dead + 15 * live) * 7**2 / 8 / (plastic * fy))
    assert index(beam("IPE400", 7, (20,), (15,), **{held: "continuous"})) == (expected, "yield")


def test_a_slab_does_not_hold_the_other_flange_under_uplift():
    held, free, slab = (
        index(beam("IPE400", 12, (1,), (-8,), **details))
        for details in ({"restraint": "continuous"}, {}, {"top_restraint": "continuous"})
    )
    assert free[0] < slab[0] < held[0] - 1
    assert slab[1] == "lateral-torsional buckling"


def test_bending_with_compression():
    section = find_section("IPB200")

    def formula_6_62(dead, live, fy):
        slenderness = 6 / math.pi * math.sqrt(section.A * fy / (E * section.Iz))
        nz = (100 * dead + 150 * live) / (chi(slenderness, 0.49) * section.A * fy)
        kzy = 1 - 0.1 * min(slenderness, 1) * nz / (0.95 - 0.25)
        return nz + kzy * (6 * dead + 2 * live) * 6**2 / 8 / buckling_moment(section, 6, fy, 0.34, 0.1)

    assert index(beam("IPB200", 6, (6, 100), (2, 150))) == (by_form(formula_6_62), "buckling")


def test_shear():
    section = find_section("IPE400")
    area = section.A - 2 * section.b * section.tf + (section.tw + 2 * section.r) * section.tf
    expected = by_form(lambda dead, live, fy: (600 * dead + 400 * live) * 0.5 / (area * fy / math.sqrt(3)))
    assert index(beam("IPE400", 1, (600,), (400,))) == (expected, "shear")


def test_bending_with_high_shear():
    section = find_section("IPE400")
    area = section.A - 2 * section.b * section.tf + (section.tw + 2 * section.r) * section.tf

    def formula_6_30(dead, live, fy):
        force = 300 * dead + 200 * live
        rho = max(force / (area * fy / math.sqrt(3)) - 1, 0) ** 2
        return force * 1.5 / 4 / ((section.Wpl_y - rho * (section.h - 2 * section.tf) ** 2 * section.tw / 4) * fy)

    assert index(beam("IPE400", 1.5, (0, 0, 300), (0, 0, 200), restraint="continuous")) == (
        by_form(formula_6_30),
        "yield",
    )


@pytest.mark.parametrize(("fyk", "modulus"), [(235, "Wpl_y"), (355, "Wel_y")])
def test_class_3_has_its_elastic_resistance(fyk, modulus):
    """The flange of HEA300 has c/t = 8.5, against 10 ε."""
    resisting = getattr(find_section("HEA300"), modulus)
    expected = by_form(lambda dead, live, fy: (20 * dead + 15 * live) * 7**2 / 8 / (resisting * fy))
    assert index(beam("HEA300", 7, (20,), (15,), fyk=fyk, restraint="continuous"))[0] == expected


def test_a_web_that_compression_makes_class_3():
    """IPE600 in S355 leaves class 2 at 1,310 kN, well before this member fails."""
    section = find_section("IPE600")
    expected = by_form(
        lambda dead, live, fy: (
            ((1200 * dead + 300 * live) / section.A + 60 * live * 2 / section.Wel_y + 150 * dead * 2 / section.Wel_y)
            / fy
        )
    )
    found = index(beam("IPE600", 4, (150, 1200), (60, 300), restraint="continuous", buckling_length=0.01))
    assert found[0] == expected


def test_a_section_of_class_4_fails():
    girder = {"h": 0.6, "b": 0.4, "tw": 0.008, "tf": 0.01}
    assert (girder["b"] - girder["tw"]) / 2 / i_section("", **girder).tf > 14
    beta, state = index(beam(girder, 5, (1,), (1,), restraint="continuous"))
    assert (beta < -8, state) == (True, "class")


@pytest.mark.parametrize("space", [False, True])
def test_the_search_sees_what_an_assessment_does(space):
    tables = building({}, space=space).to_dict()
    tables["limits"], tables["steel"]["fyk"] = {"element_beta": 3.8, "member_checks": "full", "code": "EN 1993"}, 355
    for name, kind in (("dead", "permanent"), ("live", "imposed"), ("wind", "wind")):
        tables["loads"][name] |= {"kind": kind, "characteristic": 1.2 * tables["loads"][name]["mean"]}
    tables["groups"]["beams"] |= {"top_restraint": 1.5}
    model = SafetyModel(Problem(**tables))
    genes = random_designs(model.problem, 16 if space else 40)
    response = model.respond(genes)
    exact, quick = (model.members.indices(genes, response, *cutoff) for cutoff in ((), (3.8,)))
    near = exact > 3.5  # a search only grades a member that fails by more
    assert 0.1 < near.mean() < 0.9
    assert quick[near] == pytest.approx(np.minimum(exact, 3.8)[near], abs=0.02)
    assert (quick[~near] < 3.7).all()

    code = CodeLimit(model, model.problem.limits.code).utilisations
    every = np.array([code.governing(one, model.respond(one[None])).utilisations.max(axis=1) for one in genes])
    largest = code.largest(genes, response)
    assert 0.1 < (every > 1).mean() < 0.9
    assert ((largest > 1) == (every > 1)).all()
    assert largest[(every > 0.97) & (every < 1)] == pytest.approx(every[(every > 0.97) & (every < 1)], rel=1e-3)


@pytest.mark.parametrize("space", [False, True])
def test_no_point_nearer_than_the_index_fails(space):
    """Random points just inside each member's design point, judged by the checks themselves."""
    model = SafetyModel(building({"element_beta": 3.8, "member_checks": "full"}, space=space))
    variables, rng = model.variables, np.random.default_rng(0)
    checks, count, largest = CollapseChecks(model.statics, variables, model.checks.full), 300, 0.0
    for genes in random_designs(model.problem, 2 if space else 6):
        response = model.respond(genes[None])
        betas = model.members.indices(genes[None], response)[0]
        members = np.repeat(np.flatnonzero((betas > 1) & (betas < 6)), count)
        z = rng.normal(size=(len(members), variables.loads + 1))  # the loads, and the member's own yield stress
        z *= (betas[members, None] - 0.05) / np.linalg.norm(z, axis=1, keepdims=True)
        loads = np.column_stack(
            [law.from_normal(own) for law, own in zip(model.problem.uncertainty.loads, z.T, strict=False)]
        )
        strengths = 1e3 * model.problem.uncertainty.yield_stresses[0].from_normal(z[:, -1:])
        used = checks.utilisations(genes, response, loads, strengths, np.ones(len(z)), only=members)
        largest = used.max(initial=largest)
    assert 0.95 < largest < 1
