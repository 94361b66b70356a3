"""A [grid] and its written-out twin are one problem."""

import tomllib

import numpy as np
import pytest

from rbdo.frame.loads import NodeLoad
from rbdo.problem import Problem, grid, load
from tests.problem.samples import BUILDING, ROOT, build


def test_the_grid_of_the_fifteen_member_frame_is_its_written_out_file():
    tables = tomllib.loads((ROOT / "runs" / "frame-15.toml").read_text())
    tables["loads"]["floor"]["on"] = {"floors": "all", "uniform": [0, -1]}
    tables["loads"]["wind"]["on"] = {"face": "left", "force": [1, 0]}
    choices = {"sections": "IPB100..IPB240", "storeys_per_group": 1}
    made = grid(
        bays=[3, 4],
        storeys=np.full(3, 3.0),
        columns=choices | {"group_by": ["position"]},
        beams=choices,
        **{key: tables[key] for key in ("title", "limits", "steel", "loads")},
    )
    written = (ROOT / "runs" / "frame-15.toml").read_text().replace("outer-", "columns-outer-")
    written = tomllib.loads(written.replace("inner-", "columns-inner-"))
    assert made == Problem(**written)


def total_force(problem, index):
    positions = np.array([node.position for node in problem.frame.nodes])
    lengths = [np.linalg.norm(np.subtract(*positions[list(member.nodes)])) for member in problem.frame.members]
    return sum(
        np.array(load.force) if isinstance(load, NodeLoad) else np.array(load.intensity) * lengths[load.member]
        for load in problem.frame.patterns[index].loads
    )


@pytest.mark.parametrize(
    ("action", "force"),
    [
        ({"floors": "all"}, [0, 0, -2 * 10 * 8]),
        ({"floors": "roof", "carried_by": "y"}, [0, 0, -10 * 8]),
        ({"face": "left"}, [8 * (7.8 - 2.1), 0, 0]),
        ({"face": "back", "floors": 2}, [0, -10 * 1.8, 0]),
    ],
)
def test_pressure_times_area(action, force):
    space = {"grid.bays_y": [5, 3], "grid.spacing": None, "loads.q": {"value": 1, "on": action | {"pressure": 1}}}
    assert total_force(build(space, BUILDING), 0) == pytest.approx(force)


def test_the_example():
    problem = load(ROOT / "runs" / "grid.toml")
    columns = [f"columns-{place}-{floors}" for floors in ("1-2", "3-4") for place in ("outer", "inner")]
    beams = ["beams-6000", "beams-7500", "beams-6000-roof", "beams-7500-roof"]
    assert [group.name for group in problem.frame.groups] == columns + beams
    assert total_force(problem, 1) == pytest.approx([0, 0, -3 * 19.5 * 5])


def test_braces_and_changes_on_top_of_the_grid():
    changes = {
        "grid.braces": {"sections": "HEA", "bays": [2], "pattern": "cross"},
        "groups.beams.section": "IPE300",
        "members.bA1.release": "end",
        "supports.A0": "pinned",
    }
    frame = build(changes, BUILDING).frame
    members = {each.name: ([frame.nodes[node].name for node in each.nodes], each.released) for each in frame.members}
    assert members["dB2"] == (["B1", "C2"], (True, True))
    assert members["eB2"] == (["C1", "B2"], (True, True))
    assert members["bA1"] == (["A1", "B1"], (False, True))
    assert [len(group.choices) for group in frame.groups] == [24, 24, 1, 24]
    assert frame.nodes[0].held == {"x", "z"}


def test_a_grid_in_other_units():
    metric = build({"grid.beams.max_depth": 0.4, "nodes.A2": [0.5, 7.8]}, BUILDING)
    sizes = {"grid.bays": [6000, 4000], "grid.storeys": [4200, "3.6 m"], "grid.spacing": 5000, "nodes.A2": [500, 7800]}
    assert build(sizes | {"units.length": "mm", "grid.beams.max_depth": 400}, BUILDING) == metric


def test_a_building_of_three_thousand_members():
    sizes = {"grid.bays": [6] * 7, "grid.bays_y": [6] * 5, "grid.storeys": [3.5] * 24, "grid.spacing": None}
    problem = build(sizes | {"limits.drift": {"max": "height/300", "beta": 1.5}}, BUILDING)
    assert len(problem.frame.members) == 24 * (48 + 42 + 40)
    assert len(problem.limits.displacements) == 2 * 24 * 48
