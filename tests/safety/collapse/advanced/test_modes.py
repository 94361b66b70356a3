"""The advanced model's failure modes: their indices, their fit to the solver, and how they are told."""

import tomllib

import numpy as np
import pytest
from scipy import special

import rbdo
from rbdo.safety.collapse.models import collapse_model
from rbdo.safety.model import SafetyModel
from tests.frame.inelastic.comparing import REFERENCE
from tests.safety.frames import cantilever, variable

ADVANCED = {"collapse": "advanced", "self_weight": False}


def held_in_plane(name):
    tables = tomllib.loads(rbdo.example(name).read_text(encoding="utf-8"))
    groups = {key: group | {"restraint": "continuous"} for key, group in tables["groups"].items()}
    problem = rbdo.Problem(**tables | {"model": tables.get("model", {}) | {"collapse": "advanced"}, "groups": groups})
    return problem, REFERENCE[name]["design"]


def searched(problem, genes, pool=None):
    collapse = collapse_model(SafetyModel(problem))
    search = collapse.search(pool or collapse.seeded_pool(), np.array(genes), np.random.default_rng(0))
    search.search()
    return collapse, search


@pytest.fixture(scope="module")
def results():
    return {name: rbdo.assess(*held_in_plane(name)) for name in ("warehouse", "braced")}


@pytest.mark.parametrize("name", ["warehouse", "braced"])
def test_the_system_index_is_that_of_fibre_elements(results, name):
    assert results[name].system.beta == pytest.approx(REFERENCE[name]["system_beta"], abs=0.1)
    assert sum(mode.share for mode in results[name].system.modes) == pytest.approx(1, abs=0.02)


def test_a_cantilever_has_the_index_of_its_plastic_hinge():
    # ln(θ fy / load) is normal. The lean adds no moment without an axial force.
    spreads = np.log1p(np.array([0.07, 0.05, 0.2]) ** 2)
    expected = (np.log(300 * 1.05 / 120) - spreads @ (0.5, 0.5, -0.5)) / np.sqrt(spreads.sum())
    model = ADVANCED | {"model_factor": variable("lognormal", 1.05, 0.05), "imperfections": {"residual": False}}
    groups = {"g": {"section": "s", "restraint": "continuous"}}
    problem = cantilever(variable("lognormal", 300, 0.07), variable("lognormal", 120, 0.2), model=model, groups=groups)
    assert searched(problem, [0])[1].lowest == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("name", ["warehouse", "office"])
def test_modes_agree_with_the_solver_where_collapse_is_likely(name):
    problem, design = held_in_plane(name)
    collapse, search = searched(problem, problem.genes(design))
    u = search.cover(search.leading(50))[0].sample(np.random.default_rng(1), 200)
    loads, strengths = search.model.variables.physical(u)
    ratios = search.margins.load_factors(loads, strengths).min(axis=0)
    ratios /= collapse.analysis.load_factors(search.genes, loads, strengths)
    assert np.quantile(np.abs(ratios - 1), 0.9) < collapse.mode_tolerance / 2


def test_the_fast_estimate_follows_neighbouring_designs_and_survives_storage():
    problem, design = held_in_plane("warehouse")
    genes = np.array(problem.genes(design)) + 1
    collapse, search = searched(problem, genes)
    pool = collapse.pool_from(search.ranked_pool().arrays())
    neighbours = genes + np.vstack([np.eye(5, dtype=np.int64), -np.eye(5, dtype=np.int64)])
    estimated = collapse.fast_estimate(pool, genes, search.lowest).betas(neighbours)
    assert estimated == pytest.approx([searched(problem, own)[1].lowest for own in neighbours], abs=0.25)


def test_modes_from_other_designs_are_put_right_at_this_one():
    problem, design = held_in_plane("warehouse")
    genes, pool = np.array(problem.genes(design)), None
    for shift in ((-3, -3, -2, -2, -2), (5, -1, 4, 0, -1), (-2, 3, -1, 3, 5)):
        pool = searched(problem, genes + shift, pool)[1].ranked_pool()
    assert searched(problem, genes + 1, pool)[1].lowest == pytest.approx(
        searched(problem, genes + 1)[1].lowest, abs=0.04
    )


def test_modes_are_named_and_end_at_their_design_points(results):
    sway, (beam, *others) = results["warehouse"].system.modes[0], results["braced"].system.modes
    brace = next(mode for mode in others if mode.kind != "beam")
    assert (sway.kind, sway.name, sway.ending) == ("sway", "sway of storey 1 to the right", "peak")
    assert {hinge.member for hinge in sway.hinges} >= {"cB1", "cC1"} <= sway.yielded.keys()
    assert (beam.kind, [hinge.position for hinge in beam.hinges][:1]) == ("beam", [0.5])
    assert (brace.kind, brace.name, brace.curve_at) == ("buckling", "buckling of d1 about z", "d1 at 0.5 L")
    for mode in (sway, beam, brace):
        assert mode.pf == pytest.approx(special.ndtr(-mode.beta))
        assert mode.curve[0] == (0, 0)
        assert max(factor for _, factor in mode.curve) == pytest.approx(1, abs=0.01)
        assert np.all(np.diff([movement for movement, _ in mode.curve]) > 0)


@pytest.mark.parametrize(
    ("force", "tables", "name"),
    [
        ([0, 1], {}, "yield of AB in tension"),
        ([1, 0], {}, "sway of the frame to the right"),
        ([-1, 0], {}, "sway of the frame to the left"),
        ([0, -1], {"supports": {"A": "pinned", "B": ["x"]}}, "buckling of AB about y"),
        ([0, -1], {"nodes": {"A": [0, 0], "B": [4, 0]}}, "beam mechanism in AB"),
    ],
)
def test_simple_collapses_get_their_names(force, tables, name):
    load = variable("gumbel", 10, 0.3) | {"on": [{"nodes": ["B"], "force": force}]}
    given = {
        "nodes": {"A": [0, 0], "B": [0, 4]},
        "groups": {"g": {"section": "IPE160", "restraint": "continuous"}},
        "loads": {"load": load},
    }
    search = searched(cantilever(variable("lognormal", 300, 0.07), model=ADVANCED, **given | tables), [0])[1]
    assert search.describe(search.leading(1), np.ones(1))[0].name == name


def test_the_report_draws_each_mode_and_its_curve(results, tmp_path):
    result = results["braced"]
    titles = [axes.get_title("left") for axes in result.plot("curves").axes]
    assert any(title.endswith(". Buckling of d1 about z") for title in titles)
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Leading failure modes", "yielded at collapse", "Movement of d1 at 0.5 L"))
    with pytest.raises(rbdo.InputError, match="advanced"):
        rbdo.assess(rbdo.load(rbdo.example("braced")), REFERENCE["braced"]["design"]).plot("curves")
