"""Frames on which a plausible shortcut gives a wrong answer."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import rbdo
from rbdo.errors import InputError
from tests.safety.frames import cantilever, variable

SECTION = {"s": {"A": 0.01, "Iy": 1e-4, "Wpl_y": 1e-3, "Iz": 3e-5, "It": 1e-6, "Wpl_z": 4e-4}}


def members(*pairs):
    return {first + second: {"nodes": [first, second], "group": "g"} for first, second in pairs}


def test_one_mechanism_that_either_of_two_skewed_loads_can_drive():
    """Thirty idle members add dimensions, in which wide samples no longer reach the second design point."""
    chain = ["A", *(f"idle{step}" for step in range(30))]
    nodes = {"B": [0, 1]} | {name: [0, -0.1 * step] for step, name in enumerate(chain)}
    load = variable("lognormal", 12, 0.8)
    frame = {"nodes": nodes, "members": members("AB", *pairwise(chain))}
    system = rbdo.assess(cantilever(variable("lognormal", 250, 1e-4), load, load, **frame)).system

    law = stats.lognorm(np.sqrt(np.log(1.64)), scale=12 / np.sqrt(1.64))
    exact = 2 * integrate.quad(lambda x: law.pdf(x) * law.sf(250 - x), 0, 125)[0] + law.sf(125) ** 2
    assert abs(system.pf - exact) < 3.5 * system.pf_error < 0.11 * exact


def test_a_skew_members_free_spin_is_no_collapse():
    down = {**variable("normal", 25, 0.3), "on": [{"nodes": ["B"], "force": [0, 0, -1]}]}
    problem = cantilever(250, nodes={"A": [0, 0, 0], "B": [3, 4, 0]}, sections=SECTION, loads={"down": down})
    assert rbdo.assess(problem).system.pf == pytest.approx(stats.norm.sf(25 / 7.5), rel=0.08)


def test_a_brace_carries_any_wind_when_only_bending_counts():
    problem = cantilever(
        250,
        scale=0.0232,
        model={"interaction": "bending", "self_weight": False},
        nodes={"A": [0, 0], "B": [0, 4], "C": [8, 4], "D": [8, 0]},
        supports={"A": "pinned", "D": "pinned"},
        members=members("AB", "BC", "CD") | {"brace": {"nodes": ["A", "C"], "group": "g", "truss": True}},
        loads={
            "wind": {**variable("gumbel", 300, 0.35), "on": [{"nodes": ["B"], "force": [1, 0]}]},
            "floor": {**variable("normal", 0.58, 0.3), "on": [{"members": ["BC"], "uniform": [0, -1]}]},
        },
    )
    beam_mechanism = 16 * 250 * 0.0232 / 8**2
    assert rbdo.assess(problem).system.pf == pytest.approx(stats.norm.sf((beam_mechanism - 0.58) / 0.174), rel=0.08)


def test_forces_that_rounding_has_spoilt_are_refused():
    def cut(piece):
        nodes = {"A": [0, 0], "C": [0, 5], "D": [0, 5 + piece], "B": [0, 10]}
        return cantilever(250, variable("normal", 10, 0.3), nodes=nodes, members=members("AC", "CD", "DB"))

    assert rbdo.assess(cut(0.01)).members["AC"].beta == pytest.approx(5, abs=1e-3)
    with pytest.raises(InputError, match="very short member"):
        rbdo.assess(cut(1e-4))
