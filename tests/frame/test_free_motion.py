import pytest

from rbdo.frame.free_motion import free_motion, needs_torsion
from rbdo.frame.geometry import measure
from rbdo.frame.loading import resolve_loads
from rbdo.frame.loads import NodeLoad
from rbdo.frame.model import Member
from tests.frame.building import FIXED, PINNED, random_frame, simple_frame

DOWN = [NodeLoad(1, (0, 0, -1))]


def bar(*nodes):
    return Member("bar", nodes, 0, released=(True, True))


@pytest.mark.parametrize("plane", [True, False])
def test_sound_frames_pass(plane):
    assert all(free_motion(random_frame(seed, plane=plane, details=True)) is None for seed in range(10))


def test_a_long_chain_is_soft_but_sound():
    nodes = [((0, 0, 0), FIXED), *[((0, 0, 0.1 * step),) for step in range(1, 2001)]]
    assert free_motion(simple_frame(nodes, [(step, step + 1) for step in range(2000)], DOWN)) is None


def test_a_beam_on_rollers_is_refused_though_no_load_pushes_it():
    frame = simple_frame([((0, 0, 0), frozenset("z")), ((5, 0, 0), frozenset("z"))], [(0, 1)], DOWN)
    assert "'n0' can move in direction x" in free_motion(frame)


def test_a_space_beam_between_pins_can_spin():
    frame = simple_frame([((0, 0, 0), PINNED), ((5, 0, 0), PINNED)], [(0, 1)], DOWN, plane=False)
    assert "direction rx" in free_motion(frame)


def test_three_pins_in_a_line_are_refused_and_a_triangle_is_not():
    def frame(rise, *loads):
        return simple_frame([((0, 0, 0), PINNED), ((3, 0, rise),), ((6, 0, 0), PINNED)], [bar(0, 1), bar(1, 2)], loads)

    assert "'n1' can move in direction z" in free_motion(frame(0, *DOWN))
    assert free_motion(frame(1, *DOWN)) is None
    assert "only pins meet" in free_motion(frame(1, NodeLoad(1, moment=(0, 1, 0))))


def test_a_node_with_no_member_is_refused():
    assert "'n2'" in free_motion(simple_frame([((0, 0, 0), FIXED), ((0, 0, 3),), ((5, 0, 3),)], [(0, 1)], DOWN))


def test_a_bent_cantilever_needs_torsion_only_for_a_load_across_its_plane():
    nodes = [((0, 0, 0), FIXED), ((0, 0, 3),), ((2, 0, 3),)]
    frame = simple_frame(nodes, [(0, 1), (1, 2)], [NodeLoad(2, (1, 0, -1))], [NodeLoad(2, (0, 0.001, -1))], plane=False)
    geometry = measure(frame)
    assert needs_torsion(geometry, resolve_loads(frame, geometry)).tolist() == [False, True, False]
