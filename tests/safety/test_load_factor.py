"""The factors at which a design just meets its limits."""

import math

import numpy as np
import pytest
from scipy import stats

from rbdo.errors import InputError
from rbdo.frame.model import GRAVITY
from rbdo.frame.sections import find_section
from rbdo.problem import Problem
from rbdo.safety.assess import assess
from rbdo.safety.load_factor import load_factors
from tests.safety.limits.problems import LOADS, building, middling, one_member

SECTION = find_section("IPB200")
PLASTIC = 4e5 * SECTION.Wpl_y
ONLY = np.zeros(1, dtype=np.int64)
LIMITS = {"element_beta": 3, "system_beta": 4}
SPREAD = {"members": ["AB"], "uniform": [0, -1]}


def fixed_beam(limits=LIMITS, **tables):
    given = {"steel": {"E": 210_000, "fy": 400}, "load": LOADS["live"]} | tables
    return one_member([6, 0], {"A": "fixed", "B": "fixed"}, SPREAD, limits, **given)


def live_load_at(beta):
    scale = 9 * 0.35 * 6**0.5 / math.pi
    return stats.gumbel_r(9 - np.euler_gamma * scale, scale).isf(stats.norm.sf(beta))


def with_wind(problem, factor):
    tables = problem.to_dict()
    tables["loads"]["wind"]["mean"] *= factor
    return Problem(**tables)


def test_a_fixed_beam_whose_own_weight_is_not_scaled():
    found = load_factors(fixed_beam(model={"self_weight": True}), ONLY, None, seed=0)
    weight = GRAVITY * 7850 * SECTION.A
    assert found.element == pytest.approx((12 * PLASTIC / 36 - weight) / live_load_at(3), rel=1e-6)
    assert found.system == pytest.approx((16 * PLASTIC / 36 - weight) / live_load_at(4), rel=2e-3)
    assert (found.load, found.notes) == (None, ())


@pytest.mark.parametrize("load", [1e-3, 1e4])
def test_with_nothing_random_they_are_the_factors_of_first_hinge_and_collapse(load):
    found = load_factors(fixed_beam(load={"value": load}), ONLY, "P", seed=0)
    assert (found.element, found.system) == pytest.approx(np.array([12, 16]) * PLASTIC / 36 / load, rel=1e-4)


def test_assessing_at_the_factor_returns_the_limit():
    problem = building({"element_pf": 1e-3, "system_pf": 1e-3, "member_buckling": True}, rho=0.3)
    design = problem.design(middling(problem))
    found = assess(problem, design, load_factor="wind").load_factor
    members = assess(with_wind(problem, found.element), design).members
    assert max(member.pf for member in members.values()) == pytest.approx(1e-3, rel=1e-4)
    system = assess(with_wind(problem, found.system), design, seed=1).system
    assert system.pf == pytest.approx(1e-3, abs=3 * math.hypot(system.pf_error, 0.005e-3))  # the factor has its error


def test_a_load_that_helps_gets_the_top_of_its_range():
    """The uplift alone breaks the beam, and only factors near 10 on the ballast balance it."""
    loads = {
        "uplift": {"distribution": "normal", "mean": -1000, "std": 20, "on": [SPREAD]},
        "ballast": {"value": 100, "on": [SPREAD]},
    }
    found = load_factors(fixed_beam(loads=loads), ONLY, "ballast", seed=0)
    assert found.element == pytest.approx((1000 - 3 * 20 + 12 * PLASTIC / 36) / 100, rel=1e-6)
    assert found.system == pytest.approx((1000 - 4 * 20 + 16 * PLASTIC / 36) / 100, rel=1e-3)


@pytest.mark.parametrize(
    ("other", "on", "words"),
    [(500, SPREAD, "meets the"), (5, {"nodes": ["A"], "force": [0, -1]}, "breaks the")],
)
def test_where_no_factor_exists_a_note_says_why(other, on, words):
    loads = {"P": LOADS["live"] | {"on": [on]}, "other": LOADS["dead"] | {"mean": other, "on": [SPREAD]}}
    found = load_factors(fixed_beam(loads=loads), ONLY, "P", seed=0)
    assert (found.element, found.system) == (None, None)
    assert f"{words} element limit" in found.notes[0]
    assert f"{words} system limit" in found.notes[1]


def test_a_limit_that_is_absent_has_no_factor():
    found = load_factors(fixed_beam({"element_beta": 3}), ONLY, None, seed=0)
    assert (found.element > 0, found.system, found.notes) == (True, None, ())


def test_refusals():
    with pytest.raises(InputError, match="snow"):
        load_factors(fixed_beam(), ONLY, "snow", seed=0)
    with pytest.raises(InputError, match="needs a limit"):
        load_factors(fixed_beam({}), ONLY, None, seed=0)
