"""Storeys, spans and stacked columns, found from the geometry."""

import pytest

from rbdo.problem.parts import DisplacementLimit
from tests.problem.samples import BUILDING, build

DRIFT = {"max": "height/300", "beta": 1.5}
SPAN = {"limits.deflection": {"max": "span/200", "beta": 1.5}}
SPACE = {"grid.bays_y": [5], "grid.spacing": None}


def measured(problem):
    nodes = problem.frame.nodes
    return {
        check.name: ([nodes[node].name for node in check.nodes], pytest.approx(check.allowed))
        for check in problem.limits.displacements
    }


def test_drift_is_over_the_storey_however_the_column_is_drawn():
    divided = {
        "nodes.M": [0, 1],
        "members.AB.nodes": ["M", "A"],
        "members.MB": {"nodes": ["M", "B"], "group": "columns"},
    }
    brace = {"members.brace": {"nodes": ["M", "C"], "group": "beam", "truss": True}}
    problem = build(divided | brace | {"limits.drift": DRIFT})
    assert measured(problem) == {"drift of AB in x": (["A", "B"], 4 / 300), "drift of CD in x": (["D", "C"], 4 / 300)}


def test_drift_in_space_is_of_every_column_in_both_directions():
    checks = measured(build(SPACE | {"limits.drift": DRIFT}, BUILDING))
    assert len(checks) == 12 * 2
    assert checks["drift of cB2-2 in y"] == (["B2-1", "B2-2"], 3.6 / 300)


def test_each_limit_has_its_own_index_and_loads():
    top = {"nodes": "C", "directions": "x"}
    limits = [top | {"max": "H/400", "pf": 0.5, "loads": "wind"}, top | {"max": "25 mm", "beta": 2}]
    assert build({"limits.displacement": limits}).limits.displacements == (
        DisplacementLimit("displacement of C in x", "displacement", 0.01, 0, (2,), "x", loads=(1,)),
        DisplacementLimit("displacement of C in x (2)", "displacement", 0.025, 2, (2,), "x"),
    )


def test_deflection_of_whole_divided_and_cantilevered_beams():
    assert measured(build(SPAN)) == {"deflection of BC": ([], 6 / 200)}
    more = {
        "nodes.M": [2, 4],
        "nodes.T": [8, 4],
        "members.BC.nodes": ["B", "M"],
        "members.MC": {"nodes": ["M", "C"], "group": "beam"},
        "members.TC": {"nodes": ["T", "C"], "group": "beam"},
    }
    assert measured(build(SPAN | more)) == {
        "deflection of BC": (["B", "C"], 6 / 200),
        "deflection of MC": (["B", "C"], 6 / 200),
        "deflection of TC": (["C"], 2 / 200),
    }


def test_a_beam_that_carries_a_column_is_measured_between_its_own_supports():
    transfer = {
        "nodes.M": [2, 4],
        "nodes.T": [2, 7],
        "members.BC.nodes": ["B", "M"],
        "members.MC": {"nodes": ["M", "C"], "group": "beam"},
        "members.MT": {"nodes": ["M", "T"], "group": "columns"},
    }
    assert measured(build(SPAN | transfer))["deflection of MC between B and C"] == (["B", "C"], 6 / 200)


def test_column_order_and_depths():
    limits = {"limits": {"column_order": True, "max_depth": 0.5}, "groups.beams.max_depth": "30 cm"}
    problem = build(limits, BUILDING)
    assert [group.name for group in problem.frame.groups] == ["columns-1", "columns-2", "beams"]
    assert problem.limits.no_larger == ((1, 0),)
    assert problem.limits.max_depths == ((0, 0.5), (1, 0.5), (2, 0.3))
