"""Springs, rounded coordinates, torsion and dummy members: what real models have, and benchmarks lack."""

import itertools
import math

import numpy as np
import pytest
from scipy import special

import rbdo
from rbdo.frame.plastic import limit_analysis as plastic
from rbdo.frame.sections import find_section
from rbdo.frame.yielding import torsion_modulus
from rbdo.safety.model import SafetyModel

LOGNORMAL = {"E": 210000, "fy": {"distribution": "lognormal", "mean": 280, "cov": 0.07}}
NORMAL = {"E": 210000, "fy": {"distribution": "normal", "mean": 300, "cov": 0.1}}
PLAIN = {"A": 0.01, "Iy": 1e-4, "Wpl_y": 1e-3}


def chain(points, loads, groups, *, members=None, supports=None, **tables):
    """Members from A to B, B to C and so on. `members` adds keys to some."""
    names = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: len(points)]
    ends = {one + other: {"nodes": [one, other], "group": "g"} for one, other in itertools.pairwise(names)}
    return rbdo.Problem(
        **{"model": {"self_weight": False}, "steel": NORMAL, **tables},
        nodes=dict(zip(names, points, strict=True)),
        supports=supports or {"A": "fixed"},
        members={name: table | (members or {}).get(name, {}) for name, table in ends.items()},
        groups=groups if "g" in groups else {"g": groups},
        loads={"load": loads},
    )


def on(node, force, **variable):
    return {"on": {"nodes": node, "force": force}, **(variable or {"value": 1})}


def test_a_weak_spring_holds_nothing_up():
    load = on("B", [0, -1], distribution="normal", mean=50, cov=0.1)
    tables = {"steel": LOGNORMAL, "limits": {"system_pf": 1e-5}, "springs": {"B": {"z": 0.001}}}
    problem = chain([[0, 0], [5, 0]], load, {"sections": "IPE"}, **tables)
    assert rbdo.assess(problem, {"g": "IPE80"}).system.pf == pytest.approx(1)
    assert [rbdo.assess(problem, {"g": name}).feasible for name in ("IPE400", "IPE450")] == [False, True]


def test_soft_bases_act_as_pins():
    def portal(**tables):
        load = on("B", [1, 0], distribution="gumbel", mean=50, cov=0.25)
        points, pins = [[0, 0], [0, 4], [6, 4], [6, 0]], {"A": "pinned", "D": "pinned"}
        return chain(points, load, {"section": "IPB200"}, supports=pins, steel=LOGNORMAL, model={}, **tables)

    soft = rbdo.assess(portal(springs={"A": {"ry": 1}, "D": {"ry": 1}}))
    assert soft.system.pf == pytest.approx(rbdo.assess(portal()).system.pf, rel=0.06)


@pytest.mark.parametrize("system", ["mechanisms", "paths"])
@pytest.mark.parametrize(
    ("springs", "support", "resistance"),
    [
        ({"B": {"z": 1000}}, "fixed", 300 / 5 + 1000 * 0.025),
        ({"B": {"z": 1e9, "capacity": {"z": "4 tf"}}}, "fixed", 300 / 5 + 4 * 9.80665),
        ({"A": {"ry": 10000}}, "pinned", 10000 * 0.01 / 5),
        ({"A": {"ry": 10000, "capacity": {"ry": 150}}}, "pinned", 150 / 5),
        ({"A": {"ry": 1e15}}, "pinned", 300 / 5),
    ],
)
def test_a_spring_gives_its_capacity(springs, support, resistance, system):
    """Every resistance scatters with the one yield stress, so 70% of the mean resistance has β = 3."""
    load, tables = on("B", [0, -0.7 * resistance]), {"sections": {"s": PLAIN}, "springs": springs}
    problem = chain([[0, 0], [5, 0]], load, {"section": "s"}, supports={"A": support}, **tables)
    result = rbdo.assess(problem, system=system)
    assert result.system.modes[0].beta == pytest.approx(3, abs=2e-3)
    assert result.system.pf == pytest.approx(special.ndtr(-3), rel=0.06)
    assert any(hinge.spring for hinge in result.system.modes[0].hinges) == (springs != {"A": {"ry": 1e15}})


def test_a_capacity_needs_its_spring_and_a_small_movement():
    def sprung(table):
        return chain([[0, 0], [5, 0]], on("B", [0, -1]), {"section": "IPE300"}, springs={"B": table})

    with pytest.raises(rbdo.ProblemError, match="no spring in direction x"):
        sprung({"z": 10, "capacity": {"x": 5}})
    assert "only after 0.5 m" in sprung({"z": 10, "capacity": {"z": 5}}).warnings[0]


@pytest.mark.parametrize(
    ("top", "keys", "strong", "warned"),
    [
        ([0, 1e-6, 4], {}, False, False),
        ([0.02, -0.02, 4], {}, False, False),
        ([0, 0.06, 4], {}, False, True),
        ([0, 0.08, 4], {}, True, True),
        ([0, 0.08, 4], {"web": [1, 0, 0]}, False, False),
        ([0, 0, 4], {"web": [0, 2, 1]}, True, False),
        ([0, 0, 4], {"web": [0, 1, 0], "roll": 90}, False, False),
    ],
)
def test_a_column_off_plumb_keeps_its_axes(top, keys, strong, warned):
    problem = chain([[0, 0, 0], top], on("B", [0, 15, 0]), {"section": "IPE300", **keys})
    modulus = 628.4 if strong else 125.2  # cm³, from the published table
    assert rbdo.assess(problem).members["AB"].beta == pytest.approx((300 - 60e3 / modulus) / 30, abs=0.03)
    assert any("Give web" in warning for warning in problem.warnings) == warned


def test_a_web_along_its_member_is_refused():
    with pytest.raises(rbdo.ProblemError, match="web: runs along the member"):
        chain([[0, 0, 0], [0, 0, 4]], on("B", [0, 15, 0]), {"section": "IPE300", "web": [0, 0, 1]})


def test_a_web_across_a_plane_frame_bends_the_weak_axis():
    problem = chain([[0, 0], [0, 4]], on("B", [5, 0]), {"section": "IPE300", "web": [0, 1, 0]})
    assert rbdo.assess(problem).members["AB"].beta == pytest.approx((300 - 20e3 / 125.2) / 30, abs=0.01)


def skew_beam(middle, **tables):
    points, load = [[0, 0, 0], middle, [3.4641, 2.0, 0]], on("B", [0, 0, -1], distribution="normal", mean=100, cov=0.1)
    return chain(points, load, {"section": "IPE300"}, supports={"A": "fixed", "C": "fixed"}, **tables)


def test_a_rounded_skew_beam_is_straight():
    pins = {"AB": {"release": "start"}, "BC": {"release": "end"}}
    system = rbdo.assess(skew_beam([1.2990, 0.75, 0], members=pins)).system
    strength = 628.4e-3 * 300  # kNm, against M = 93.75 kNm; both have a cov of 0.1
    assert system.modes[0].beta == pytest.approx((strength - 93.75) / math.hypot(0.1 * strength, 9.375), abs=0.005)
    assert system.beta == pytest.approx(system.modes[0].beta, abs=0.2)  # a hinge on either side of the node


@pytest.mark.parametrize(("drop", "words"), [(0.0018, "is taken to lie in it"), (0.003, "counts as a kink")])
def test_a_kink_near_the_threshold_is_pointed_out(drop, words):
    assert words in skew_beam([1.29904, 0.75, -drop]).warnings[0]


def test_a_finely_divided_arch_stays_an_arch():
    points = [[20 * math.sin(angle), 20 * math.cos(angle)] for angle in np.linspace(-0.1, 0.1, 21)]
    problem = chain(points, on("K", [0, -1]), {"section": "IPE300"}, supports={"A": "pinned", "U": "pinned"})
    assert np.abs(np.array([node.position[::2] for node in problem.frame.nodes]) - points).max() <= 0.002


def test_a_rounded_sloping_grillage_is_no_membrane():
    """With bending alone checked, the slightest dish would carry any load by axial force."""
    along, across = np.array([0.8, 0.36, 0.48]), np.array([-0.6, 0.48, 0.64])
    rim = {f"R{i}": 3.1 * (math.cos(2.1 * i) * along + math.sin(2.1 * i) * across) for i in range(3)}

    def factor(digits):
        problem = rbdo.Problem(
            model={"self_weight": False, "interaction": "bending"},
            steel=NORMAL,
            nodes={"M": [0, 0, 0]} | {name: np.round(at, digits).tolist() for name, at in rim.items()},
            supports=dict.fromkeys(rim, "fixed"),
            members={name: {"nodes": [name, "M"], "group": "g"} for name in rim},
            groups={"g": {"section": "IPE300"}},
            loads={"load": on("M", [0, 0, -100])},
        )
        return figures(problem)[1]

    assert factor(3) == pytest.approx(factor(15), rel=2e-3)


@pytest.mark.parametrize("system", ["mechanisms", "paths"])
@pytest.mark.parametrize("interaction", ["axial-bending", "bending"])
@pytest.mark.parametrize("root", [0.1, 2.0])
def test_a_balcony_stands_on_its_torsion_strength(root, interaction, system):
    # Open plates: the sand heap of two 200 × 20 flanges and a 160 × 20 web. Wpl_y is made large or small against it.
    twist = (0.02**2 * (0.2 - 0.02 / 3) + 0.16 * 0.02**2 / 2) / math.sqrt(3)
    section = {"h": 0.2, "b": 0.2, "tw": 0.02, "tf": 0.02, "r": 0, "Wpl_y": 8e-4}
    torque, moment = 1 / twist, root / 8e-4  # stresses under a unit load, on an arm of 1 m
    stress = max(torque, (torque + moment) / 1.1)
    problem = chain(
        [[0, 0, 0], [root, 0, 0], [root, 1, 0]],
        on("C", [0, 0, -210e3 / stress]),
        {"section": "s"},
        sections={"s": section},
        model={"self_weight": False, "interaction": interaction},
        springs={"C": {"z": 1e-3}},
    )
    result = rbdo.assess(problem, system=system)
    assert result.system.pf == pytest.approx(special.ndtr(-3), rel=0.06)
    assert result.system.modes[0].beta == pytest.approx(3, abs=2e-3)
    assert result.members["AB"].beta == pytest.approx(3, abs=2e-3)
    model, genes = SafetyModel(problem), problem.genes()[None]
    assert model.members.indices(genes, model.respond(genes), 3.5)[0, 0] == pytest.approx(3, abs=2e-3)
    assert any(hinge.twist for hinge in result.system.modes[0].hinges)


def test_hollow_sections_have_bredts_strength_in_torsion():
    """It is 2 Am t, less up to 2% for rounded corners."""
    for name, enclosed, wall in (("SHS 100x100x5", 95**2, 5), ("CHS 168.3x8", math.pi / 4 * 160.3**2, 8)):
        modulus = torsion_modulus(find_section(name)) * math.sqrt(3) * 1e9
        assert 0.98 * 2 * enclosed * wall < modulus <= 2.000001 * enclosed * wall


@pytest.mark.parametrize(("size", "arm"), [(1, 0.5), (1e3, 0.5), (1e12, 0.5), (1e12, 0.005)])
def test_a_rigid_link_does_not_stall_the_solver(monkeypatch, size, arm):
    monkeypatch.setattr(plastic, "solve_by_highs", lambda *_: pytest.fail("the interior point gave up"))
    problem = chain(
        [[0, 0], [0, 4], [arm, 4]],
        on("C", [0, -210e3 / (100 + 1000 * arm)]),
        {"g": {"section": "s"}, "link": {"section": "rigid"}},
        members={"BC": {"group": "link"}},
        sections={"s": PLAIN, "rigid": dict.fromkeys(PLAIN, size)},
    )
    result = rbdo.assess(problem)  # the column's stress is 210 MPa
    assert result.members["AB"].beta == pytest.approx(3, abs=1e-4)
    assert result.system.pf == pytest.approx(special.ndtr(-3), rel=0.06)


def random_building(seed, *, angle=0.0, digits=15, spring=False):
    """Sloping beams with a node in the span, on divided columns; odd seeds are one pitched portal, in space."""
    rng, turn = np.random.default_rng(seed), np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1.0]])
    turn[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    width, depth, lean = rng.uniform(4, 7), rng.uniform(3, 6), rng.uniform(-1, 1)
    corners = [(0, 0), (width, lean), (width, lean + depth), (0, depth)][: 2 if seed % 2 else 4]
    nodes, members, web = {}, {}, (turn @ [width, lean, 0]).tolist()
    for index, corner in enumerate(corners):
        height = rng.uniform(3, 5)
        nodes |= {
            f"{level}{index}": np.array([*corner, share * height])
            for level, share in zip("FMT", (0, 0.4, 1), strict=True)
        }
        for ends in ("FM", "MT"):
            members[f"{ends}{index}"] = {"nodes": [f"{end}{index}" for end in ends], "group": "columns"}
    for index in range(1 if seed % 2 else 4):
        ends, share = (f"T{index}", f"T{(index + 1) % len(corners)}"), rng.uniform(0.3, 0.7)
        nodes[f"S{index}"] = (1 - share) * nodes[ends[0]] + share * nodes[ends[1]] + (0, 0, 1.5 * (seed % 2))
        for end in ends:
            pinned = "start" if not seed % 2 and rng.random() < 0.5 else "none"
            members[f"{end}S{index}"] = {"nodes": [end, f"S{index}"], "group": "beams", "release": pinned}
    spans = [name for name in nodes if name[0] == "S"]
    return rbdo.Problem(
        model={"interaction": ("axial-bending", "bending")[seed // 2 % 2]},
        limits={"element_beta": 3, "member_buckling": True},
        steel=LOGNORMAL,
        nodes={name: np.round(turn @ at + (0.12345, 0.6789, 0), digits).tolist() for name, at in nodes.items()},
        supports={f"F{index}": "fixed" for index in range(len(corners))},
        springs={name: {"x": 1e-3, "z": 1e-3, "ry": 1e-3} for name in (*spans, "M0")} if spring else {},
        members=members,
        groups={"columns": {"section": "IPB200", "web": web}, "beams": {"section": "IPE300"}},
        loads={
            "floor": on(spans, [0, 0, -1], distribution="gumbel", mean=50, cov=0.2),
            "wind": on("T0", (np.array(web) / width).tolist(), distribution="normal", mean=10, cov=0.5),
        },
    )


def figures(problem):
    """The members' indices, and the factors of collapse at a few fixed points."""
    model, genes = SafetyModel(problem), problem.genes()
    points = model.variables.physical(np.random.default_rng(0).normal(0, 1.5, (4, model.variables.dim)))
    betas = model.members.indices(genes[None], model.respond(genes[None]))[0]
    return betas, plastic.LimitAnalysis(model.statics).load_factors(genes, *points)


@pytest.mark.parametrize("seed", range(12))
def test_rounding_turning_and_a_negligible_spring_change_nothing(seed):
    """1 mm in 1.2 m, the shortest member, is 0.1% of a lever; of a weak axis's moment it can be some times that."""
    angle = np.random.default_rng(seed).uniform(0, 2 * math.pi)
    betas, factors = figures(random_building(seed))
    for change, tolerance in (
        ({"angle": angle}, 1e-4),
        ({"spring": True}, 1e-4),
        ({"angle": angle, "digits": 3}, 3e-3),
    ):
        found = figures(random_building(seed, **change))
        assert found[0] == pytest.approx(betas, abs=10 * tolerance, rel=tolerance), change
        assert found[1] == pytest.approx(factors, rel=tolerance), change
