"""What valid tables resolve to."""

import json
import math
import pickle
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from rbdo.errors import InputError
from rbdo.frame.loads import NodeLoad, PointLoad, UniformLoad
from rbdo.frame.model import Material
from rbdo.problem import Problem, json_schema, load
from tests.problem.samples import PORTAL, ROOT, build, changed

FILES = [*sorted((ROOT / "runs").glob("*.toml")), *sorted(Path(__file__).parent.glob("every_*.toml"))]
VALIDATOR = jsonschema.Draft202012Validator(json.loads((ROOT / "docs" / "problem.schema.json").read_text()))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_examples_load_without_warning_and_survive_json_and_pickle(path):
    problem = load(path)
    tables = json.loads(json.dumps(problem.to_dict(), allow_nan=False))
    assert problem.warnings == ()
    assert Problem(**tables) == problem == pickle.loads(pickle.dumps(problem))
    assert Problem(**tables).to_dict() == tables
    VALIDATOR.validate(tomllib.loads(path.read_text(encoding="utf-8")))


def test_the_published_schema_is_that_of_the_code():
    # To renew it, write json.dumps(rbdo.problem.json_schema(), indent=2) to the file.
    assert VALIDATOR.schema == json_schema()
    for change in ({"limits.system_pf": 2}, {"members.AB.grup": "beam"}, {"members.AB": {"roll": 90}}):
        assert not VALIDATOR.is_valid(changed(change))


def test_a_plane_frame_in_kilonewtons_and_metres():
    problem = build({"loads.wind.on.0.moment": 2, "limits.element_pf": 0.00135})
    frame = problem.frame
    assert frame.plane
    assert frame.nodes[2].position == (6, 0, 4)
    assert [node.held for node in frame.nodes] == [{"x", "z", "ry"}, set(), set(), {"x", "z"}]
    assert frame.groups[0].material == Material(2.1e8, pytest.approx(2.1e8 / 2.6), 7850)
    assert frame.patterns[0].loads == (UniformLoad(1, (0, 0, -1)),)
    assert frame.patterns[1].loads == (NodeLoad(1, (1, 0, 0), (0, -2, 0)),)
    assert [(each.name, each.mean, each.std) for each in problem.uncertainty.loads] == [
        ("normal", 10, 1),
        ("gumbel", 5, 1.5),
    ]
    assert (problem.limits.element_beta, problem.limits.system_beta) == (pytest.approx(3, abs=1e-4), None)


def test_keys_and_keywords_ignore_case_and_spaces():
    typed = {
        "steel": None,
        "Steel": {"e": 210000, "FY": {"Distribution": " Normal", "MEAN": 235, "CoV": 0.1}, "fy varies by": "Member"},
        "model.interaction": "Axial Bending",
        "supports.A": "FIXED",
        "supports.D": ["X", "Z"],
    }
    assert build(typed) == build()


def test_numpy_values_and_numbered_nodes():
    problem = Problem(
        steel={"E": np.float64(2.1e5), "fy": np.int64(235)},
        nodes=dict(enumerate(np.array([[0, 0], [0, 3.0]]))),
        supports={0: "fixed"},
        members={1: {"nodes": (0, np.int64(1)), "group": 7}},
        groups={7: {"section": "IPB100"}},
    )
    assert (problem.frame.members[0].name, problem.frame.members[0].nodes) == ("1", (0, 1))
    assert problem.uncertainty.yield_stresses[0].name == "constant"


def test_releases_springs_and_point_loads():
    frame = build(
        {
            "groups.columns.release": "start",
            "members.AB.release": "none",
            "members.BC.truss": True,
            "members.CD.release": "start",
            "springs.D.ry": "100 kNm/deg",
            "loads.floor.on": [{"groups": "beam", "force": [0, -1], "at": at} for at in (0.5, "150 cm")],
        }
    ).frame
    assert [member.released for member in frame.members] == [(False, False), (True, True), (True, False)]
    assert frame.nodes[3].springs == {"ry": pytest.approx(18000 / math.pi)}
    assert frame.patterns[0].loads == (PointLoad(1, (0, 0, -1), 0.5), PointLoad(1, (0, 0, -1), 0.25))


def test_buckling_lengths_of_groups_members_and_divided_columns():
    divided = {
        "nodes.M": [0, 1],
        "members.AB.nodes": ["A", "M"],
        "members.MB": {"nodes": ["B", "M"], "group": "columns"},
    }
    assert [member.buckling_lengths for member in build(divided).frame.members] == [(4, 4), *[(None, None)] * 2, (4, 4)]
    given = build(divided | {"groups.columns.buckling_factor": [2, 0.5], "members.CD.buckling_length": 3})
    assert [member.buckling_lengths for member in given.frame.members] == [(8, 2), (None, None), (3, 3), (8, 2)]


def test_steels_correlations_and_the_model_factor():
    problem = build(
        {
            "steel.G": 81000,
            "steel.fy_correlation": 0.5,
            "steels": {"unused": {"fy": 460}, "S355": {"fy": 355, "E": 195000}},
            "groups.beam.steel": "S355",
            "model.model_factor": {"distribution": "lognormal", "mean": 1.1, "cov": "5 %"},
            "correlations": [{"loads": ["wind", "floor"], "rho": -0.2}],
        }
    )
    random = problem.uncertainty
    assert (random.steel_names, random.group_steels) == (("steel", "S355"), (0, 1))
    assert [fy.mean for fy in random.yield_stresses] == [235, 355]
    assert [group.material.G for group in problem.frame.groups] == [81e6, 75e6]
    assert (random.fy_correlation, random.load_correlations) == (0.5, ((0, 1, -0.2),))
    assert random.model_factor.std == pytest.approx(0.055)


def test_designs_and_genes():
    problem = build()
    assert list(problem.genes({"columns": "HE 140 B"})) == [2, 0]
    assert problem.design([2, 0]) == {"columns": "IPB140", "beam": "IPE300"}
    fixed = problem.with_design({"columns": "hem200", "beam": "IPE200"})
    assert fixed.design(fixed.genes(None)) == {"columns": "HEM200", "beam": "IPE200"}
    assert fixed.frame.members == problem.frame.members


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (None, "a design is needed.*'columns'"),
        ({"colums": "IPB100"}, "did you mean 'columns'"),
        ({"columns": "IPB135"}, "did you mean 'IPB140'"),
        ({"columns": "IPB300"}, "not one of the group's sections"),
        ({"columns": "IPB"}, "is a family"),
        (["IPB100"], "maps each group"),
    ],
)
def test_bad_designs(design, message):
    with pytest.raises(InputError, match=message):
        build().genes(design)


@pytest.mark.parametrize("genes", [[0], [4, 0], [-1, 0], [0.5, 0]])
def test_bad_genes(genes):
    with pytest.raises(InputError, match="genes"):
        build().design(genes)


def test_a_problem_shares_nothing_with_its_tables():
    tables = changed({})
    problem = Problem(**tables)
    assert tables == PORTAL
    tables["nodes"]["B"][1] = problem.to_dict()["nodes"]["B"][1] = 9
    assert problem.to_dict()["nodes"]["B"] == [0, 4]
    with pytest.raises(AttributeError):
        problem.title = "other"
