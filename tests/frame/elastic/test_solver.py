from dataclasses import replace

import numpy as np
import pytest

from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import GRAVITY, Member
from rbdo.frame.statics import prepare
from tests.frame.building import FIXED, PINNED, SECTION, STEEL, random_building, random_frame, simple_frame
from tests.frame.peer import peer_analysis

EIY, EIZ = STEEL.E * SECTION.Iy, STEEL.E * SECTION.Iz


def analyse(frame, genes=None):
    solver = ElasticSolver(prepare(frame))
    genes = np.zeros((1, len(frame.groups)), int) if genes is None else genes
    response = solver.solve(solver.statics.chosen(solver.statics.properties, genes))
    return solver.section_forces(response), solver.displacements(response), solver.statics.sections


@pytest.mark.parametrize("details", [False, True])
@pytest.mark.parametrize("plane", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_random_frames_agree_with_opensees(opensees, seed, plane, details):
    frame = random_frame(seed, plane=plane, details=details)
    genes = np.random.default_rng(seed).integers(2, size=(5, 3))
    forces, displacements, sections = analyse(frame, genes)
    ends = np.column_stack([sections.starts[:-1], sections.starts[1:] - 1])
    for case in range(3):
        expected, moved = peer_analysis(opensees, frame, genes[4], case)
        assert np.abs(forces[4, case][ends] - expected).max() <= 1e-8 * np.abs(expected).max()
        moved = moved[:, [0, 2, 4]] if plane else moved
        assert np.abs(displacements[4, case] - moved).max() <= 1e-8 * np.abs(moved).max()


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("plane", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_buildings_agree_with_opensees(opensees, seed, plane, ties):
    """With tension-only braces OpenSees iterates; the stiffness that our slack ones keep then costs two digits."""
    frame = random_building(seed, plane=plane, ties=ties, floors=seed % 3 > 0)
    solver, genes = ElasticSolver(prepare(frame)), np.random.default_rng(seed).integers(2, size=(5, 3))
    starts, tolerance = solver.statics.sections.starts, 1e-6 if ties else 1e-8
    for case, factors in enumerate(np.eye(3)):
        response = solver.settled(genes, factors)
        forces = solver.section_forces(response)[4, case][np.column_stack([starts[:-1], starts[1:] - 1])]
        expected, moved = peer_analysis(opensees, frame, genes[4], case)
        assert np.abs(forces - expected).max() <= tolerance * np.abs(expected).max()
        moved = moved[:, [0, 2, 4]] if plane else moved
        assert np.abs(solver.displacements(response)[4, case] - moved).max() <= tolerance * np.abs(moved).max()
        assert np.array_equal(solver.settled(genes[4:], factors).forces[0, ..., 0], response.forces[1, ..., 0])


def test_a_design_does_not_depend_on_its_place_in_a_batch():
    frame = random_frame(1, plane=False, details=True)
    genes = np.random.default_rng(0).integers(2, size=(7, 3))
    together = analyse(frame, genes)[0]
    for place, design in enumerate(genes):
        assert np.array_equal(analyse(frame, design[None])[0][0], together[place])


def test_fixed_beam_under_uniform_load_and_its_own_weight():
    frame = simple_frame([((0, 0, 0), FIXED), ((6, 0, 0), FIXED)], [(0, 1)], [UniformLoad(0, (0, 0, -10))])
    forces = analyse(replace(frame, self_weight=True))[0][0]
    for case, load in enumerate([10, GRAVITY * STEEL.density * SECTION.A]):
        assert forces[case, [0, 4, 8], 1] == pytest.approx(np.array([1 / 12, -1 / 24, 1 / 12]) * load * 36)


def test_propped_cantilever_with_a_central_load():
    frame = simple_frame([((0, 0, 0), FIXED), ((8, 0, 0), PINNED)], [(0, 1)], [PointLoad(0, (0, 0, -16), 0.5)])
    forces, _, sections = analyse(frame)
    assert forces[0, 0, 0, 1] == pytest.approx(3 * 16 * 8 / 16)
    assert forces[0, 0, sections.positions == 0.5, 1] == pytest.approx(-5 * 16 * 8 / 32)


def test_two_spans_with_a_hinge_between_them():
    nodes = [((0, 0, 0), FIXED), ((5, 0, 0),), ((10, 0, 0), FIXED)]
    members = [Member("a", (0, 1), 0, released=(False, True)), Member("b", (1, 2), 0, released=(True, False))]
    forces = analyse(simple_frame(nodes, members, [UniformLoad(m, (0, 0, -9)) for m in (0, 1)]))[0][0, 0, :, 1]
    assert forces[[0, 8, 9, 17]] == pytest.approx([112.5, 0, 0, 112.5])
    assert (forces[0] - forces[8]) / 5 + 9 * 5 / 2 == pytest.approx(45)


@pytest.mark.parametrize(("roll", "along_x", "along_y"), [(0, EIY, EIZ), (90, EIZ, EIY)])
def test_a_columns_web_is_parallel_to_x_until_it_is_rolled(roll, along_x, along_y):
    nodes = [((0, 0, 0), FIXED), ((0, 0, 3),)]
    frame = simple_frame(nodes, [Member("c", (0, 1), 0, roll)], [NodeLoad(1, (1, 1, 0))], plane=False)
    assert analyse(frame)[1][0, 0, 1, :2] == pytest.approx([9 / along_x, 9 / along_y])


def test_a_rolled_member_of_a_plane_frame_bends_about_its_weak_axis():
    frame = simple_frame([((0, 0, 0), FIXED), ((0, 0, 3),)], [Member("c", (0, 1), 0, 90)], [NodeLoad(1, (1, 0, 0))])
    forces, displacements, _ = analyse(frame)
    assert displacements[0, 0, 1, 0] == pytest.approx(9 / EIZ)
    assert np.abs(forces[0, 0, 0]) == pytest.approx([0, 0, 3])


def test_tripod_of_pinned_bars():
    feet = [((3 * np.cos(angle), 3 * np.sin(angle), 0), PINNED) for angle in np.radians([0, 120, 240])]
    bars = [Member(f"b{foot}", (foot, 3), 0, released=(True, True)) for foot in range(3)]
    frame = simple_frame([*feet, ((0, 0, 4),)], bars, [NodeLoad(3, (0, 0, -12))], plane=False)
    assert analyse(frame)[0][0, 0, :, 0] == pytest.approx(-12 / 3 * 5 / 4)


def test_spring_under_a_cantilevers_tip():
    nodes = [((0, 0, 0), FIXED), ((4, 0, 0), frozenset(), {"z": 500.0})]
    displacements = analyse(simple_frame(nodes, [(0, 1)], [NodeLoad(1, (0, 0, -10))]))[1]
    assert displacements[0, 0, 1, 1] == pytest.approx(-10 / (500 + 3 * EIY / 64))
