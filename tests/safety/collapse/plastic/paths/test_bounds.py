"""The bounds against reference values and plain sampling, whatever the budget."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

import rbdo
from rbdo.errors import InputError
from rbdo.frame.plastic.limit_analysis import LimitAnalysis
from rbdo.safety.collapse.plastic.paths import failure_paths, path_betas
from rbdo.safety.collapse.plastic.paths.equilibrium import Equilibrium
from rbdo.safety.collapse.plastic.paths.greedy_paths import FoundMechanisms
from rbdo.safety.collapse.plastic.paths.margins import FacetMargins
from rbdo.safety.collapse.plastic.paths.probabilities import equivalent_normals, equivalent_tail, union
from rbdo.safety.collapse.plastic.paths.tree import Tree
from tests.safety.collapse.plastic.paths.frames import detailed_frame, fixed, normal, propped_cantilever
from tests.safety.frames import REFERENCE, cantilever, reference_model, variable


def encloses(result, pf, error):
    return result.lower - 3 * error <= pf <= result.upper + 3 * error and result.lower <= result.pf <= result.upper


def encloses_reference(result, name):
    return encloses(result, REFERENCE[name]["system_pf"], REFERENCE[name]["system_pf_error"])


@pytest.mark.parametrize(
    ("name", "ratio", "max_nodes"),
    [
        ("portal", 10, None),
        ("two-storey", 10, None),
        ("frame-15", 10, None),
        ("office", 30, 600),
        ("frame-58", 1000, 120),
    ],
)
def test_reference_frames(name, ratio, max_nodes):
    result = failure_paths(*reference_model(name), max_nodes=max_nodes)
    assert encloses_reference(result, name)
    assert result.upper < ratio * result.lower
    lowest = min(path.beta for path in result.paths)
    assert lowest == pytest.approx(REFERENCE[name]["dominant_mechanism_betas"][0], abs=2e-3)


@pytest.mark.parametrize("budget", [{"max_nodes": 1}, {"max_nodes": 7}, {"max_nodes": 60}, {"max_seconds": 0}])
def test_a_spent_budget_widens_the_bounds_and_says_so(budget):
    result = failure_paths(*reference_model("portal"), **budget)
    assert encloses_reference(result, "portal")
    assert result.upper > 1.2 * REFERENCE["portal"]["system_pf"]
    assert result.nodes <= budget.get("max_nodes", 0)
    assert next(iter(budget)) in result.warnings[0]


def test_a_larger_gamma_prunes_less():
    rough, fine = (failure_paths(*reference_model("portal"), gamma=gamma) for gamma in (0, 6))
    assert encloses_reference(rough, "portal") and encloses_reference(fine, "portal")
    assert fine.upper < rough.upper and len(fine.mechanisms) > len(rough.mechanisms)
    assert fine.warnings == ()


def test_known_mechanisms_raise_the_lower_bound():
    model, genes = reference_model("two-storey")
    known = failure_paths(model, genes, max_nodes=80).mechanisms
    alone, helped = (failure_paths(model, genes, max_nodes=1, known=given) for given in (None, known))
    assert encloses_reference(helped, "two-storey") and helped.lower > 2 * alone.lower


def test_the_tree_alone_accounts_for_every_collapse():
    """With no greedy paths to help it, at every size, and with hinges that unload on the way."""
    model, genes = reference_model("portal")
    variables, reference = model.variables, REFERENCE["portal"]
    found = FoundMechanisms(variables, FacetMargins(Equilibrium(model.statics), genes), gamma=20)
    tree = Tree(found, equivalent_normals(variables, 5), equivalent_tail(variables, 5))
    for nodes in (0, 10, 100, 10_000):
        tree.search(nodes)
        assert union(variables, found.rows).upper + tree.left_out > reference["system_pf"]
    assert tree.finished and tree.merged and tree.left_out < 1e-18

    # Nothing pruned is nearer than β = 9.5. Within that, the mechanisms and the LP agree on every point.
    points = np.random.default_rng(0).standard_normal((20_000, variables.dim))
    loads, strengths = variables.physical(9.5 * points / np.linalg.norm(points, axis=1, keepdims=True))
    failed = (np.column_stack([strengths, loads, np.ones(len(loads))]) @ found.rows.T < 0).any(axis=1)
    assert (failed != LimitAnalysis(model.statics).collapses(genes, loads, strengths)).sum() <= 1  # too close to call


@pytest.mark.parametrize(
    ("space", "interaction", "varies_by"),
    [
        (False, "axial-bending", "member"),
        (False, "bending", "structure"),
        (True, "axial-bending", "group"),
        (True, "bending", "member"),
    ],
)
def test_detailed_frames_against_plain_sampling(space, interaction, varies_by):
    model, genes = fixed(detailed_frame(space=space, interaction=interaction, fy_varies_by=varies_by))
    points = np.random.default_rng(0).standard_normal((20_000, model.variables.dim))
    failures = LimitAnalysis(model.statics).collapses(genes, *model.variables.physical(points)).sum()
    assert failures > 100
    pf, error = failures / len(points), math.sqrt(failures) / len(points)
    result = failure_paths(model, genes, max_nodes=200)
    assert encloses(result, pf, error) and result.upper < 10 * result.lower
    assert result.pf == pytest.approx(pf, abs=4 * error)


def test_bounds_hold_where_form_is_far_off():
    """Two equal exponential loads sum to a gamma variable, and FORM finds only about half of its tail."""
    load = {"distribution": "exponential", "mean": 15}
    result = failure_paths(*fixed(cantilever(normal(250, 10), load, load)))
    exact = integrate.quad(lambda fy: stats.norm.pdf(fy, 250, 10) * stats.gamma.sf(fy, 2, scale=15), 150, 350)[0]
    assert ndtr(-result.paths[0].beta) < 0.7 * exact
    assert result.lower <= exact <= result.upper < 1.3 * result.lower


def test_bounds_see_each_design_point_of_one_margin():
    """Either heavy-tailed load can break the cantilever alone, and 30 idle members hide one from a wide sample."""
    load = variable("lognormal", 12, 0.8)
    nodes = {"A": [0, 0], "B": [0, 1]} | {f"n{index}": [index + 1, 0] for index in range(30)}
    members = {name: {"nodes": ["A", name], "group": "g"} for name in nodes if name != "A"}
    problem = cantilever(normal(250, 0.01), load, load, nodes=nodes, members=members)
    result = failure_paths(*fixed(problem), max_nodes=40)
    law = stats.lognorm(math.sqrt(math.log(1.64)), scale=12 / math.sqrt(1.64))
    exact = 2 * integrate.quad(lambda x: law.pdf(x) * law.sf(250 - x), 0, 125, epsabs=0)[0] + law.sf(125) ** 2
    assert result.lower <= exact <= result.upper < 1.3 * result.lower


@pytest.mark.parametrize(("load", "pf"), [(224, 0), (226, 1)])
def test_constants_fail_for_certain_or_never(load, pf):
    on = [{"members": ["AB"], "force": [0, -1], "at": 0.5}]
    model, genes = fixed(propped_cantilever(steel={"E": 210000, "fy": 300}, loads={"P": {"value": load, "on": on}}))
    result = failure_paths(model, genes)
    assert (result.lower, result.pf, result.upper) == (pf, pf, pf)
    assert ndtr(-path_betas(model, genes[None])[0]) == pytest.approx(pf, abs=1e-100)


def test_a_frame_that_nothing_bends_cannot_fail_by_bending():
    loads = {"P": {**variable("gumbel", 100, 0.3), "on": [{"nodes": ["B"], "force": [1, 0]}]}}
    steel = {"E": 210000, "fy": variable("lognormal", 300, 0.1)}
    problem = propped_cantilever(model={"interaction": "bending", "self_weight": False}, loads=loads, steel=steel)
    result = failure_paths(*fixed(problem))
    assert result.pf == 0 and result.upper < 1e-15 and result.paths == () and not len(result.mechanisms)


def test_path_betas_follow_the_design_and_not_the_batch():
    model, genes = reference_model("frame-15")
    designs = np.array([np.zeros_like(genes), np.maximum(genes - 1, 0), genes, genes + 1])
    betas = path_betas(model, designs)
    assert all(lighter < heavier for lighter, heavier in itertools.pairwise(betas))
    assert ndtr(-betas[2]) == pytest.approx(REFERENCE["frame-15"]["system_pf"], rel=0.2)
    assert (path_betas(model, designs[::-1]) == betas[::-1]).all()


@pytest.mark.parametrize("option", [{"gamma": -1}, {"gamma": math.nan}, {"max_nodes": 0}, {"max_seconds": -1}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        rbdo.assess(rbdo.load(rbdo.example("portal")), system="paths", **option)


def test_too_large_a_frame_is_refused():
    problem = rbdo.grid(
        bays=[6] * 20,
        storeys=[3] * 30,
        columns={"section": "IPB300"},
        beams={"section": "IPB300"},
        steel={"E": 210000, "fy": 235},
        loads={"floor": {**normal(20, 2), "on": {"floors": "all", "uniform": [0, -1]}}},
    )
    with pytest.raises(InputError, match="too large for failure paths"):
        failure_paths(*fixed(problem))
