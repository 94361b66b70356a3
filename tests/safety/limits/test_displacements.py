"""Displacement indices against closed forms, and against `form` on a finely meshed model of the whole frame."""

import numpy as np
import pytest
from scipy import stats

from rbdo import reliability
from rbdo.frame.sections import find_section
from tests.frame.fine_mesh import Mesh
from tests.frame.peer import member_axes
from tests.safety.limits.problems import LOADS, assessed, building, middling, one_member

STIFFNESS = 2.1e8 * find_section("IPB200").Iy
NORMAL = {"distribution": "normal", "mean": 10, "cov": 0.05}
SPREAD = {"members": ["AB"], "uniform": [0, -1]}
AGREEMENT = 0.01


def deflection_index(problem):
    return min(check.beta for check in assessed(problem)[0].values())


@pytest.mark.parametrize(
    ("supports", "on", "per_load"),
    [
        ({"A": "pinned", "B": ["z"]}, SPREAD, 5 * 6**4 / 384),
        ({"A": "fixed", "B": "fixed"}, SPREAD, 6**4 / 384),
        ({"A": "fixed", "B": ["z"]}, SPREAD, 6**4 * (39 + 55 * 33**0.5) / 65536),  # peaks at 0.5785 of the span
        ({"A": "fixed"}, SPREAD, 6**4 / 8),
        ({"A": "pinned", "B": ["z"]}, {"nodes": ["B"], "moment": 1}, 6**2 / (9 * 3**0.5)),
        (
            {"A": "pinned", "B": ["z"]},
            {"members": ["AB"], "force": [0, 1], "at": 0.15},
            0.9 * (36 - 0.81) ** 1.5 / (9 * 3**0.5 * 6),
        ),
    ],
)
def test_beams_whose_largest_deflection_is_known(supports, on, per_load):
    limit = {"max": 11.5 * per_load / STIFFNESS, "beta": 2}
    problem = one_member([6, 0], supports, on, {"deflection": limit}, load=NORMAL)
    assert deflection_index(problem) == pytest.approx(3.0, abs=1e-3)


@pytest.mark.parametrize("supports", [{"A": "pinned", "B": ["z"]}, {"A": "fixed"}, {"B": "fixed"}])
def test_a_beam_cut_into_members_deflects_as_the_whole(supports):
    per_load = 6**4 * (5 / 384 if len(supports) == 2 else 1 / 8)
    problem = one_member(
        [6, 0],
        supports,
        {"groups": ["g"], "uniform": [0, -1]},
        {"deflection": {"max": 11.5 * per_load / STIFFNESS, "beta": 2}},
        load=NORMAL,
        nodes={"A": [0, 0], "C": [1.7, 0], "D": [3.9, 0], "B": [6, 0]},
        members={name: {"nodes": list(name), "group": "g"} for name in ("AC", "DC", "DB")},
    )
    assert deflection_index(problem) == pytest.approx(3.0, abs=1e-3)


@pytest.mark.parametrize("push", [1, -1])
@pytest.mark.parametrize("allowed", [0.01, 0.03, 0.2])
def test_a_mast_under_a_gumbel_load(push, allowed):
    limits = {"displacement": {"nodes": ["B"], "directions": ["x"], "max": allowed, "pf": 0.05}}
    on = {"nodes": ["B"], "force": [push, 0]}
    (check,) = assessed(one_member([0, 4], {"A": "fixed"}, on, limits, load=LOADS["live"]))[0].values()
    scale = 9 * 0.35 * 6**0.5 / np.pi
    pf = stats.gumbel_r(9 - np.euler_gamma * scale, scale).sf(allowed * 3 * STIFFNESS / 4**3)
    assert check.value == pytest.approx(pf, rel=1e-4)
    assert (check.kind, check.limit, check.passed) == ("displacement", pytest.approx(0.05), pf <= 0.05)


@pytest.mark.parametrize("share", [0.999, 1.001])
def test_a_constant_load_passes_or_fails_outright(share):
    limits = {"deflection": {"max": share * 5 * 6**4 / 384 / STIFFNESS, "beta": 2}}
    (check,) = assessed(one_member([6, 0], {"A": "pinned", "B": ["z"]}, SPREAD, limits))[0].values()
    assert (check.value, check.passed) == (pytest.approx(float(share < 1)), share > 1)


def full_model_index(problem, mesh, limit, correlation):
    counted = np.array([limit.loads is None or case in limit.loads for case in range(4)])
    if limit.kind == "deflection":
        places, freedoms = mesh.stations[limit.member]
        moved = mesh.movements[freedoms]
        moved = moved - moved[0] - places[:, None, None] * (moved[-1] - moved[0])
        moved = member_axes(problem.frame, problem.frame.members[limit.member])[1:] @ moved
    else:
        ends = mesh.movements[[6 * node + "xyz".index(limit.direction) for node in limit.nodes]]
        moved = (ends[1] - ends[0] if limit.kind == "drift" else ends[0])[None, None]

    def margin(dead, live, wind):
        loads = np.array(np.broadcast_arrays(dead, live, wind, 1.0))
        return 1 - np.linalg.norm((moved * counted) @ loads, axis=1).max(axis=0) / limit.allowed

    return reliability.form(margin, reliability.RandomVector(LOADS, correlation=correlation)).beta


@pytest.mark.parametrize(("space", "rho"), [(False, 0.0), (False, -0.4), (True, 0.3)])
def test_indices_agree_with_form_on_the_full_model(space, rho):
    roof = "A1-2" if space else "A2"
    limits = {
        "drift": [{"max": "height/300", "beta": 1.5, "directions": ["x"]}],
        "displacement": {"nodes": [roof], "directions": ["x"], "max": 0.02, "beta": 1.5, "loads": ["wind"]},
        "deflection": {"max": "span/500", "beta": 1.5},
    }
    problem = building(limits, space=space, rho=rho)
    checks = assessed(problem)[0]
    finer = {"xA1-1": 100} if space else {member.name: 100 for member in problem.frame.members if "b" in member.name}
    mesh = Mesh(problem.frame, middling(problem), divisions=1, finer=finer)
    compared = [
        limit
        for limit in problem.limits.displacements
        if abs(checks[limit.name].beta) < 8
        and (limit.kind != "deflection" or problem.frame.members[limit.member].name in finer)
    ]
    assert {limit.kind for limit in compared} == {"drift", "displacement", "deflection"}
    for limit in compared:
        expected = full_model_index(problem, mesh, limit, [("live", "wind", rho)] if rho else None)
        assert checks[limit.name].beta == pytest.approx(expected, abs=AGREEMENT), limit.name
