"""Member buckling with the interaction factors of Annex B, and the frame that must stand beneath it."""

import numpy as np
import pytest

from rbdo.codes.en1993.annex_b import moment_factor
from rbdo.problem import Problem
from rbdo.safety.assess import assess
from rbdo.safety.evaluator import Evaluator
from rbdo.safety.model import SafetyModel
from tests.safety.limits.problems import building
from tests.safety.limits.test_shortfall import random_designs

STEEL = {"E": 210_000, "fy": {"distribution": "lognormal", "mean": 280, "cov": 0.07}}


def beam_column(heights=(0, 5), backwards=()):
    """A pin-ended column, bent about its weak axis by a load along its height."""
    ends = [[f"n{k}", f"n{k + 1}"][:: -1 if k in backwards else 1] for k in range(len(heights) - 1)]
    top = f"n{len(ends)}"
    on = [{"nodes": [top], "force": [0, -450]}, {"groups": ["column"], "uniform": [11, 0]}]
    return Problem(
        limits={"element_beta": 3, "member_buckling": True},
        steel=STEEL,
        model={"self_weight": False},
        nodes={f"n{k}": [0, height] for k, height in enumerate(heights)},
        supports={"n0": "pinned", top: ["x"]},
        members={f"m{k}": {"nodes": nodes, "group": "column", "roll": 90} for k, nodes in enumerate(ends)},
        groups={"column": {"section": "IPB200"}},
        loads={"P": {"distribution": "normal", "mean": 0.86, "cov": 0.1, "on": on}},
    )


@pytest.mark.parametrize(("heights", "backwards"), [((0, 5), ()), ((0, 2.5, 5), ()), ((0, 1, 3.3, 5), (0, 2))])
def test_a_beam_column_whole_or_in_parts(heights, backwards):
    """Formula 6.62 with Cm = 0.95 gives β = 0.89; with interaction factors of 1 it would be 3.11."""
    result = assess(beam_column(heights, backwards))
    assert not result.feasible
    for member in result.members.values():
        assert (member.beta, member.limit_state) == (pytest.approx(0.89, abs=0.005), "buckling")


@pytest.mark.parametrize(
    ("moments", "uniform", "point"),
    [
        ((1, 1, 1), 1, 1),
        ((0, 0.5, 1), 0.6, 0.6),
        ((1, 0, -1), 0.4, 0.4),
        ((0, 1, 0), 0.95, 0.9),
        ((-1, 0.5, -1), 0.5, 0.4),
        ((-1, 0.8, 0.5), 0.79, 0.74),
        ((-0.5, 1, -0.5), 0.925, 0.85),
        ((-0.8, 1, 0.8), 0.99, 0.98),
    ],
)
def test_table_b_3(moments, uniform, point):
    found = [moment_factor(*map(float, moments), uniformity) for uniformity in (1.0, 0.0)]
    assert found == pytest.approx([uniform, point])


@pytest.mark.parametrize("space", [False, True])
def test_the_search_sees_the_indices_that_an_assessment_does(space):
    model = SafetyModel(building({"element_beta": 3, "member_buckling": True}, space=space, rho=-0.3 * space))
    genes = random_designs(model.problem, 40)
    response = model.respond(genes)
    exact, quick = (model.members.indices(genes, response, *cutoff) for cutoff in ((), (3.8,)))
    assert 0.1 < (exact < 3.8).mean() < 0.9
    near = exact > 3.5  # a search only grades a member that fails by more
    assert quick[near] == pytest.approx(np.minimum(exact, 3.8)[near], abs=0.01)
    assert (quick[~near] < 3.6).all()


def test_a_frame_that_sways_over_under_its_mean_loads_is_not_feasible():
    problem = Problem(
        limits={"element_pf": 1e-3, "member_buckling": True},
        steel=STEEL,
        nodes={"A": [0, 0], "B": [0, 6], "C": [6, 6], "D": [6, 0]},
        supports={"A": "pinned", "D": "pinned"},
        members={
            name: {"nodes": list(name), "group": "beam" if name == "BC" else "legs"} for name in ("AB", "DC", "BC")
        },
        groups={"legs": {"section": "IPB180"}, "beam": {"sections": "IPE"}},
        loads={
            "roof": {"distribution": "normal", "mean": 400, "cov": 0.1, "on": {"nodes": ["B", "C"], "force": [0, -1]}}
        },
    )
    result = assess(problem, {"beam": "IPE80"})
    assert result.critical_load_factor < 0.1
    assert [check.kind for check in result.checks if not check.passed] == ["critical_load_factor"]
    genes = np.array([problem.genes({"beam": beam}) for beam in ("IPE80", "IPE600")])
    assert Evaluator(problem).estimate(genes).feasible.tolist() == [False, True]
