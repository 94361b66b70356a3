"""Loads as they are drawn, from the file's keys to sums, forces and deflections."""

import numpy as np
import pytest

import rbdo
from rbdo.frame.statics import prepare
from rbdo.problem import load_totals

STEEL = {"E": 210000, "fy": 300}


def rafter(*actions, end=(4, 3), **tables):
    """One member, 5 m long unless `end` says otherwise."""
    return rbdo.Problem(
        model={"self_weight": False},
        steel=STEEL,
        nodes={"A": [0] * len(end), "B": list(end)},
        supports={"A": "fixed"},
        members={"AB": {"nodes": ["A", "B"], "group": "g"}},
        groups={"g": {"section": "IPE300", **tables.pop("group", {})}},
        loads={"q": {"value": 1, "on": [{"members": "AB", **action} for action in actions]}},
        **tables,
    )


@pytest.mark.parametrize(
    ("action", "force", "clockwise"),
    [
        ({"uniform": [0, -2]}, (0, -10), 20),
        ({"uniform": [0, -2], "projected": True}, (0, -8), 16),
        ({"uniform": [2, 0], "projected": True}, (6, 0), 9),
        ({"uniform": [0, -2], "axes": "local"}, (6, -8), 25),
        ({"uniform": [1, 0], "axes": "local"}, (4, 3), 0),
        ({"uniform": [0, -2], "from": 0.5}, (0, -5), 15),
        ({"uniform": [0, -2], "from": "1 m", "to": "300 cm"}, (0, -4), 6.4),
        ({"linear": [[0, 0], [0, "-3 kN/m"]]}, (0, -7.5), 20),
        ({"linear": [[0, -3], [0, 0]], "to": 0.75, "projected": True}, (0, -4.5), 4.5),
        ({"force": [0, -5], "at": 0.4, "axes": "local"}, (3, -4), 10),
        ({"moment": "7 kNm", "at": 0.3}, (0, 0), -7),
    ],
)
def test_sums_and_round_trip(action, force, clockwise):
    problem = rafter(action)
    (total,) = load_totals(problem)
    assert (*total.force[::2], total.moment[1]) == pytest.approx((*force, clockwise), abs=1e-12)
    assert rbdo.Problem(**problem.to_dict()) == problem


def test_local_axes_follow_the_web_and_the_roll():
    (total,) = load_totals(rafter({"uniform": [0, 1, 2], "axes": "local"}, end=(0, 5, 0), group={"roll": 90}))
    assert total.force == pytest.approx((10, 0, 5))  # y was −x and z was up; the roll turns y to up, and z to +x


def test_a_triangular_load_has_the_textbook_diagrams():
    loading = prepare(rafter({"linear": [[0, 0], [0, -6]]}, end=(5, 0)).frame).loading
    x = np.linspace(0, 5, 11)
    places = np.zeros(11, dtype=np.int64), x / 5
    assert -loading.free_forces(*places, 0 * x)[:, 0, 1] == pytest.approx(6 * x * (25 - x**2) / 30)
    assert -loading.free_shears(*places, 0 * x)[:, 0, 1] == pytest.approx(6 * (25 - 3 * x**2) / 30)
    sag = 6 * x * (7 * 5**4 - 250 * x**2 + 3 * x**4) / (360 * 5)
    assert -loading.free_deflections(*places)[:, 0, 0] == pytest.approx(sag, abs=1e-12)


def test_a_span_moment_is_checked_on_both_its_sides():
    sections = prepare(rafter({"moment": 10, "at": 0.3}, end=(5, 0)).frame).sections
    assert sections.positions.tolist() == [0, 0.3, 0.3, 1]
    assert sections.free[:, 0, 1] == pytest.approx([0, -3, 7, 0])  # counter-clockwise: it sags on the left


@pytest.mark.parametrize("seed", range(5))
def test_the_sections_miss_little_of_the_largest_moment(seed):
    rng = np.random.default_rng(seed)
    parts = np.sort(rng.uniform(0, 1, (2, 2)) ** 1.5)
    actions = [{"linear": [[0, rng.normal()], [0, rng.normal()]], "from": a, "to": b} for a, b in parts]
    statics, x = prepare(rafter(*actions, end=(5, 0)).frame), np.linspace(0, 1, 4001)
    peak = np.abs(statics.loading.free_forces(np.zeros(len(x), dtype=np.int64), x, 0 * x)[:, 0, 1]).max()
    assert np.abs(statics.sections.free[:, 0, 1]).max() >= (1 - 1 / 60) * peak


@pytest.mark.parametrize(
    ("action", "options", "words"),
    [
        ({"uniform": [0, -1], "from": 0.6, "to": 0.4}, {}, "to must lie beyond from"),
        ({"uniform": [0, -1], "to": 3}, {}, "to is a share of the length"),
        ({"uniform": [0, -1], "from": "6 m"}, {}, "from = 6 m lies outside"),
        ({"uniform": [0, -1], "from": "2 kN"}, {}, "from"),
        ({"uniform": [0, -1], "projected": True, "axes": "local"}, {}, "projected is for a load in global"),
        ({"force": [0, -1], "at": 0.5, "projected": True}, {}, "projected goes with a line load"),
        ({"force": [0, -1], "at": 0.5, "from": 0.2}, {}, "from goes with a line load"),
        ({"moment": 1}, {}, "needs both moment and at"),
        ({"linear": [[0, -1]]}, {}, "be two vectors"),
        ({"linear": [[0, -1], [0, 0, -1]]}, {}, "each end of linear must be [x, z]"),
        ({"linear": [[0, -1], [0, -1]], "uniform": [0, -1]}, {}, "uniform or linear, not both"),
        ({"moment": [1, 0, 0], "at": 0.5}, {"end": (5, 0, 0)}, "a torque needs a node"),
        ({"uniform": [0, -1], "axes": "local"}, {"group": {"roll": 90}}, "points out of the plane"),
        ({"uniform": [0, -1]}, {"group": {"truss": True, "tension_only": True}}, "is tension-only"),
    ],
)
def test_bad_input_gets_one_message(action, options, words):
    with pytest.raises(rbdo.ProblemError) as error:
        rafter(action, **options)
    (fault,) = (fault for fault in error.value.faults if fault.key != "supports")
    assert words in fault.cause
