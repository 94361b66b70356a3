"""A check that the file leaves off warns with the index that it would have had."""

import math
import re

import pytest

from rbdo.frame.sections import find_section
from rbdo.problem import Problem, grid
from rbdo.safety.assess import assess
from tests.safety.limits.problems import STEEL, one_member

IPE80 = find_section("IPE80")
LIMITS = {"element_pf": 1e-3, "system_pf": 1e-5}
EXACT_STEEL = {"E": 210_000, "fy": 280}
ACROSS = {"members": ["AB"], "uniform": [0, -1]}


def left_out(problem):
    return [warning for warning in assess(problem, cov=0.5).warnings if "leaves out" in warning]


def indices_in(warning):
    return [float(beta) for beta in re.findall(r"\(β = (\S+),", warning)]


def loaded(far_end, supports, on, mean, limits=LIMITS, **model):
    load, model = {"distribution": "normal", "mean": mean, "cov": 0.1}, {"self_weight": False, **model}
    return one_member(far_end, supports, on, limits, section="IPE80", load=load, steel=EXACT_STEEL, model=model)


def braced_bay(**limits):
    return Problem(
        limits=LIMITS | limits,
        steel={"E": 210_000, "fy": {"distribution": "lognormal", "mean": 280, "cov": 0.07}},
        nodes={"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]},
        supports={"A": "pinned", "D": "pinned"},
        members={
            "AB": {"nodes": ["A", "B"], "group": "columns"},
            "DC": {"nodes": ["D", "C"], "group": "columns"},
            "BC": {"nodes": ["B", "C"], "group": "beam", "release": "both"},
            "brace": {"nodes": ["A", "C"], "group": "brace", "truss": True},
        },
        groups={"columns": {"section": "IPB160"}, "beam": {"section": "IPE300"}, "brace": {"section": "IPE80"}},
        loads={"wind": {"distribution": "normal", "mean": 0, "std": 30, "on": {"nodes": ["B"], "force": [1, 0]}}},
    )


def test_a_brace_under_a_wind_that_reverses():
    """It buckles at a little under its Euler load of 3.4 kN, and its force has a spread of 36 kN."""
    (warning,) = left_out(braced_bay())
    assert re.search(r"member buckling.*1 member would miss β = 3.09: brace \(β = 0.08, Pf = 0.47\)", warning)
    assert not left_out(braced_bay(member_buckling=True))


@pytest.mark.parametrize("beta", [-5, 2, 5])
def test_a_span_that_may_not_hinge(beta):
    load = 8 * 280e3 * IPE80.Wpl_y / 10**2 / (1 + 0.1 * beta)
    found = left_out(loaded([10, 0], {"A": "pinned", "B": ["z"]}, ACROSS, load, span_hinges=False))
    assert [("span hinges" in each, indices_in(each)) for each in found] == [(True, [beta, beta])] * (beta < 3)


def test_a_span_hinge_that_only_collapse_needs():
    """A clamped beam yields first at its ends, with or without it."""
    load = 16 * 280e3 * IPE80.Wpl_y / 10**2 / 1.3
    (warning,) = left_out(loaded([10, 0], {"A": "fixed", "B": "fixed"}, ACROSS, load, span_hinges=False))
    assert "a collapse mechanism would miss β = 4.26 (β = 3.00," in warning


@pytest.mark.parametrize("limits", [LIMITS, {"system_beta": 3}, {}])
def test_a_hanger_under_the_bending_rule(limits):
    on = {"nodes": ["B"], "force": [0, -1]}
    (warning,) = left_out(loaded([0, -3], {"A": "fixed"}, on, 280e3 * IPE80.A / 1.2, limits, interaction="bending"))
    assert ("axial force" in warning, indices_in(warning)) == (True, [2, 2])


def test_two_switches_that_fail_only_together():
    """A tie takes half of its strength in tension, and half in bending at mid-span."""
    pull = {"members": ["AB"], "force": [280e3 * IPE80.A / 2, -2 * 280e3 * IPE80.Wpl_y / 4], "at": 0.5}
    problem = loaded([4, 0], {"A": "pinned", "B": ["z"]}, pull, 1 / 1.1, span_hinges=False, interaction="bending")
    (warning,) = left_out(problem)
    assert "span hinges and the axial force" in warning
    assert math.isclose(indices_in(warning)[0], 1)


def test_many_members_make_one_warning():
    load = {"distribution": "normal", "mean": 12, "cov": 0.1, "on": {"floors": "all", "uniform": [0, -1]}}
    sections = {"columns": {"section": "IPB100"}, "beams": {"section": "IPE400"}}
    (warning,) = left_out(grid(bays=[6] * 44, storeys=[16], steel=STEEL, loads={"q": load}, **sections))
    assert len(indices_in(warning)) == 40
    assert " more." in warning
