from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import DIRECTIONS, GRAVITY, Member
from rbdo.frame.plastic import limit_analysis as plastic
from rbdo.frame.plastic.limit_analysis import LimitAnalysis
from rbdo.frame.plastic.mechanisms import node_motions, span_mechanisms
from rbdo.frame.statics import prepare
from tests.frame.building import FIXED, PINNED, SECTION, STEEL, random_building, random_frame, simple_frame
from tests.frame.peer import member_axes

FY = 250e3
MP, NP = FY * SECTION.Wpl_y, FY * SECTION.A
ONE = np.zeros(1, dtype=np.int64)


def factor(frame, *loads):
    strengths = np.full((1, len(frame.members)), FY)
    return LimitAnalysis(prepare(frame)).load_factors(ONE, np.array([loads or (1.0,)]), strengths)[0]


def beam(far_end, load, **options):
    return simple_frame([((0, 0, 0), FIXED), ((6, 0, 0), *far_end)], [(0, 1)], [load], **options)


def portal(**options):
    nodes = [((0, 0, 0), FIXED), ((0, 0, 4),), ((8, 0, 4),), ((8, 0, 0), FIXED)]
    loads = [NodeLoad(1, (1, 0, 0))], [PointLoad(1, (0, 0, -1), 0.5)]
    return simple_frame(nodes, [(0, 1), (1, 2), (2, 3)], *loads, axial_interaction=False, **options)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (beam([FIXED], UniformLoad(0, (0, 0, -1))), 16 * MP / 36),
        (beam([PINNED], PointLoad(0, (0, 0, -1), 0.5)), 6 * MP / 6),
        (beam([FIXED], PointLoad(0, (0, 0, -1), 0.3)), 2 * MP / (6 * 0.3 * 0.7)),
        (beam([frozenset(), {"z": 1e6}], PointLoad(0, (0, 0, -1), 0.5)), 6 * MP / 6),
        (beam([frozenset(), {"z": 400}], PointLoad(0, (0, 0, -1), 0.5)), (MP + 400 * 0.025 * 6) / 3),
        (beam([], NodeLoad(1, (-30, 0, -1))), 1 / (30 / NP + 6 / MP)),
        (beam([], NodeLoad(1, (-30, 0, -1)), axial_interaction=False), MP / 6),
        (beam([], NodeLoad(1, (0, 1, -1)), plane=False), 1 / (6 / MP + 6 / (FY * SECTION.Wpl_z))),
        (beam([], NodeLoad(1, (0, 1, -1)), plane=False, axial_interaction=False), FY * SECTION.Wpl_z / 6),
        (beam([], NodeLoad(1, (-30, 0, 0)), axial_interaction=False), np.inf),
        (beam([FIXED], UniformLoad(0, (0, 0, -1)), span_hinges=False), np.inf),
        (beam([FIXED], NodeLoad(1, (0, 0, -1))), np.inf),
    ],
)
def test_beams_match_virtual_work(frame, expected):
    assert factor(frame) == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize(
    ("side", "down", "expected"), [(1, 0.1, 4 * MP / 4), (0.1, 1, 4 * MP / 4), (1, 1, 6 * MP / (4 + 4))]
)
def test_portal_sway_beam_and_combined_mechanisms(side, down, expected):
    assert factor(portal(), side, down) == pytest.approx(expected, rel=3e-5)


def test_self_weight_collapses_a_long_cantilever():
    frame = simple_frame([((0, 0, 0), FIXED), ((30, 0, 0),)], [(0, 1)], [], self_weight=True)
    assert factor(frame) == pytest.approx(MP / (GRAVITY * STEEL.density * SECTION.A * 30**2 / 2), rel=3e-5)


def test_three_bars_all_yield():
    nodes = [((-3, 0, 4), PINNED), ((0, 0, 4), PINNED), ((3, 0, 4), PINNED), ((0, 0, 0),)]
    bars = [Member("bar", (top, 3), 0, released=(True, True)) for top in range(3)]
    assert factor(simple_frame(nodes, bars, [NodeLoad(3, (0, 0, -1))])) == pytest.approx(NP * (1 + 2 * 0.8), rel=3e-5)


def test_a_members_own_mechanism_has_the_closed_form_work():
    statics = prepare(beam([FIXED], UniformLoad(0, (0, 0, -1))))
    found = span_mechanisms(statics)
    assert FY * found.capacities(statics, ONE).sum() / found.work[0, 0] == pytest.approx(16 * MP / 36)


def test_a_sway_mechanism_moves_the_beam_by_rotation_times_height():
    statics = prepare(portal())
    _, found = LimitAnalysis(statics).mechanisms(ONE, np.array([[1.0, 0.0]]), FY * np.array([[1, 2, 1.0]]))
    assert np.abs(found.flows[:, 1]) == pytest.approx([abs(found.flows[0, 1])] * 4, rel=1e-3)
    assert node_motions(statics, found)[0, 1:3, 0] == pytest.approx([4 * abs(found.flows[0, 1])] * 2, rel=1e-3)


def plain_limit_analysis(frame, genes, loads, strengths):
    """A separate formulation for HiGHS: the unknowns are the forces on each member's first end, and λ."""
    count = len(frame.members)
    balance, rows, limits = np.zeros((len(frame.nodes), 6, 6 * count + 1)), [], []
    fixed = []
    for index, member in enumerate(frame.members):
        axes, shape = member_axes(frame, member), frame.groups[member.group].choices[genes[member.group]]
        length = np.linalg.norm(np.subtract(*(frame.nodes[node].position for node in member.nodes)))
        own = [
            (v, load)
            for v, p in zip(loads, frame.patterns, strict=True)
            for load in p.loads
            if getattr(load, "member", -1) == index
        ]
        own.append((1, UniformLoad(index, (0, 0, -GRAVITY * STEEL.density * shape.A))))

        def forces(at, index=index, axes=axes, length=length, own=own):
            """Local force and moment on the +x face."""
            terms = np.zeros((6, 6 * count + 1))
            terms[:, 6 * index : 6 * index + 6] = np.eye(6)
            terms[3:] -= np.cross((at * length, 0, 0), terms[:3], axisb=0, axisc=0)
            for value, load in own:
                if isinstance(load, UniformLoad):
                    force, lever = value * axes @ load.intensity * at * length, at * length / 2
                else:
                    force, lever = value * axes @ load.force * (at > load.at), (at - load.at) * length
                terms[:, -1] += (*-force, *np.cross((lever, 0, 0), force))
            return terms

        for end, sign in ((0, 1), (1, -1)):
            balance[member.nodes[end]] += sign * np.vstack([axes.T @ forces(end)[:3], axes.T @ forces(end)[3:]])
            fixed += list(forces(end)[3 : 6 if member.released[end] else 4])
        points = [load.at + step for _, load in own if isinstance(load, PointLoad) for step in (0, 1e-12)]
        crossed = any(
            np.abs(axes[1:] @ load.intensity).max() > 1e-9 for _, load in own if isinstance(load, UniformLoad)
        )
        for at in [*(np.linspace(0, 1, 9) if crossed else (0, 1)), *points]:
            stresses = forces(at)[[0, 4, 5]] / np.array([[shape.A], [shape.Wpl_y], [shape.Wpl_z]]) / strengths[index]
            corners = 2 * np.array(list(np.ndindex(2, 2, 2))) - 1
            signs = corners if frame.axial_interaction else np.vstack([np.eye(3)[1:], -np.eye(3)[1:]])
            rows += list(signs @ stresses)
            limits += [1] * len(signs)
    for value, pattern in zip(loads, frame.patterns, strict=True):
        for load in pattern.loads:
            if isinstance(load, NodeLoad):
                balance[load.node, :, -1] += value * np.array([*load.force, *load.moment])
    free = [
        balance[number, place]
        for number, node in enumerate(frame.nodes)
        for place, name in enumerate(("x", "y", "z", "rx", "ry", "rz"))
        if name in frame.directions and name not in node.held and name not in node.springs
    ]
    for number, node in enumerate(frame.nodes):
        held = next((index for index, member in enumerate(frame.members) if number in member.nodes), 0)
        for name, stiffness in node.springs.items():
            reaction = balance[number, DIRECTIONS.index(name)]
            rows += [reaction, -reaction]
            limits += [stiffness * (0.025 if len(name) == 1 else 0.01) * strengths[held] / STEEL.fy] * 2
    equal = np.array(free + fixed)
    return -linprog(-np.eye(6 * count + 1)[-1], rows, limits, equal, np.zeros(len(equal)), (None, None)).fun


@pytest.mark.parametrize("axial", [True, False])
@pytest.mark.parametrize("plane", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_random_frames_agree_with_a_plain_lp(seed, plane, axial):
    frame = random_frame(seed, plane=plane, details=True, axial_interaction=axial)
    rng, statics = np.random.default_rng(seed), prepare(frame)
    genes, loads = rng.integers(2, size=3), rng.normal(1, 1, (5, 2))
    strengths = FY * rng.uniform(0.3, 1.5, (5, len(frame.members)))
    analysis = LimitAnalysis(statics)
    factors, found = analysis.mechanisms(genes, loads, strengths)
    assert factors[4] == pytest.approx(plain_limit_analysis(frame, genes, loads[4], strengths[4]), rel=5e-5)

    # Each mechanism gives back its own factor, and stays an upper bound for another design.
    for design, tight in ((genes, True), (1 - genes, False)):
        work = (found.work * loads).sum(axis=1) + found.self_weight_work(statics, design)
        bounds = (found.capacities(statics, design).toarray() * strengths).sum(axis=1) / work
        ratios = bounds / analysis.load_factors(design, loads, strengths)
        assert ratios.min() > 1 - 1e-3
        assert not tight or ratios.max() < 1 + 1e-3
    for scale in (0.999, 1.001):
        assert (analysis.collapses(genes, loads, strengths / (scale * factors[:, None])) == (scale > 1)).all()


@pytest.mark.parametrize("plane", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_buildings_have_mechanisms_that_meet_their_lower_bounds(monkeypatch, seed, plane):
    statics, rng = prepare(random_building(seed, plane=plane, ties=True)), np.random.default_rng(seed)
    genes, loads = rng.integers(2, size=3), rng.normal(1, 1, (12, 2))
    strengths = FY * rng.uniform(0.5, 1.5, (12, len(statics.frame.members)))
    with monkeypatch.context() as patch:
        patch.setattr(plastic, "solve_by_highs", lambda *_: pytest.fail("the interior point gave up"))
        factors, found = LimitAnalysis(statics).mechanisms(genes, loads, strengths)
    work = (found.work * loads).sum(axis=1) + found.self_weight_work(statics, genes)
    assert (found.capacities(statics, genes).toarray() * strengths).sum(axis=1) / work == pytest.approx(
        factors, rel=1e-3
    )
    monkeypatch.setattr(plastic, "solve_batch", lambda *_: None)
    assert LimitAnalysis(statics).load_factors(genes, loads[:1], strengths[:1]) == pytest.approx(factors[:1], rel=1e-4)


def test_a_point_does_not_depend_on_its_batch_or_on_threads():
    frame = random_frame(0, plane=False)
    rng, analysis = np.random.default_rng(0), LimitAnalysis(prepare(frame))
    points = (
        np.zeros(3, dtype=np.int64),
        rng.normal(1, 1, (11, 2)),
        FY * rng.uniform(0.5, 1.5, (11, len(frame.members))),
    )
    together = analysis.load_factors(*points)
    analysis.threads = 2
    assert np.array_equal(analysis.load_factors(points[0], points[1][::-1], points[2][::-1]), together[::-1])


def test_highs_takes_over_when_the_solver_gives_up(monkeypatch):
    monkeypatch.setattr(plastic, "solve_batch", lambda *_: 0)
    statics = prepare(portal())
    factors, found = LimitAnalysis(statics).mechanisms(ONE, np.ones((1, 2)), np.full((1, 3), FY))
    assert factors[0] == pytest.approx(6 * MP / 8)
    assert FY * found.capacities(statics, ONE).sum() / found.work.sum() == pytest.approx(6 * MP / 8)


@pytest.mark.parametrize("axial", [True, False])
def test_determinate_and_rigid_frames_need_no_fallback(monkeypatch, axial):
    monkeypatch.setattr(plastic, "solve_by_highs", lambda *_: pytest.fail("the interior point gave up"))
    nodes, rng = [((0, 0, 0), PINNED), ((6, 0, 0), frozenset("z"))], np.random.default_rng(0)
    simple = simple_frame(nodes, [(0, 1)], [UniformLoad(0, (0, 0, -1))], axial_interaction=axial)
    loads = rng.uniform(1, 100, (300, 1))
    factors = LimitAnalysis(prepare(simple)).load_factors(ONE, loads, np.full((300, 1), FY))
    assert factors == pytest.approx(8 * MP / 36 / loads[:, 0], rel=1e-4)
    analysis = LimitAnalysis(prepare(replace(portal(), axial_interaction=axial)))
    assert (analysis.load_factors(ONE, rng.normal(0, 50, (300, 2)), FY * rng.uniform(0.5, 1.5, (300, 3))) > 0).all()
