"""The paths' own mechanics against the stiffness method and the limit-analysis LP."""

import numpy as np
import pytest

import rbdo
from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.plastic.limit_analysis import LimitAnalysis
from rbdo.frame.statics import prepare
from rbdo.safety.collapse.plastic.mechanisms import margins_at
from rbdo.safety.collapse.plastic.paths.equilibrium import Equilibrium
from rbdo.safety.collapse.plastic.paths.greedy_paths import FoundMechanisms
from rbdo.safety.collapse.plastic.paths.margins import FacetMargins, Hinges
from rbdo.safety.collapse.plastic.paths.probabilities import values_at
from tests.frame.building import random_frame
from tests.safety.collapse.plastic.paths.frames import detailed_frame, fixed


def elastic_stresses(statics, genes, facets):
    """(facets, cases), by the stiffness method. It is given next to no torsional stiffness, as the paths have none."""
    solver, properties = ElasticSolver(statics), statics.chosen(statics.properties, genes) * [1, 1, 1, 1e-7, 1]
    response, springs = solver.solve(properties[None]), statics.yielding.springs
    reactions = (
        solver.displacements(response)[0].reshape(-1, len(statics.geometry.held))[:, springs]
        * statics.geometry.springs[springs]
    )
    forces = np.hstack([solver.section_forces(response)[0], reactions[..., None] * [0, 1, 0]])[:, facets.sections]
    return np.einsum("cfk,fk->fc", forces, facets.signs / statics.yielding.section_moduli(genes)[facets.sections])


@pytest.mark.parametrize("plane", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_elastic_margins_with_releases_springs_and_point_loads(seed, plane):
    statics, genes = prepare(random_frame(seed, plane=plane, details=True)), np.array([1, 0, 1])
    equilibrium = Equilibrium(statics)
    expected = elastic_stresses(statics, genes, equilibrium.facets)
    assert -FacetMargins(equilibrium, genes).elastic[:, -3:] == pytest.approx(
        expected, abs=1e-5 * np.abs(expected).max()
    )


def test_a_hinge_acts_as_a_release():
    problem = detailed_frame(space=False, interaction="bending")
    model, genes = fixed(problem)
    margins = FacetMargins(Equilibrium(model.statics), genes)
    facets = margins.equilibrium.facets
    tables, names = problem.to_dict(), [member.name for member in problem.frame.members]

    hinges = Hinges.none(margins)
    for name in ("AB", "GF", "BC"):
        at_start = np.flatnonzero(facets.sections == model.statics.sections.starts[names.index(name)])[0]
        hinges = hinges.joined(hinges.pivot(margins, at_start))
    hinges = hinges.without(1)
    for name in ("AB", "BC"):
        tables["members"][name]["release"] = "start"

    expected = elastic_stresses(prepare(rbdo.Problem(**tables).frame), genes, facets)
    found = margins.elastic + margins.change(hinges.redundants(margins.elastic))
    assert -found[:, -4:] == pytest.approx(expected, abs=1e-8 * np.abs(expected).max())


@pytest.mark.parametrize("interaction", ["axial-bending", "bending"])
@pytest.mark.parametrize("space", [False, True])
def test_a_path_ends_at_the_collapse_load(space, interaction):
    model, genes = fixed(detailed_frame(space=space, interaction=interaction, fy_varies_by="group"))
    found = FoundMechanisms(model.variables, FacetMargins(Equilibrium(model.statics), genes), gamma=3)
    points = 2 * np.random.default_rng(0).standard_normal((60, model.variables.dim))
    endings = found.follow(points)
    hinges = [(end.facets[end.multipliers > 0], end.multipliers[end.multipliers > 0]) for end in endings]
    mechanisms = found.margins.equilibrium.mechanisms(found.margins.moduli, hinges)

    loads, strengths = model.variables.physical(points)
    by_virtual_work = margins_at(model, mechanisms, genes).load_factors(loads, strengths).diagonal()
    assert by_virtual_work == pytest.approx(
        LimitAnalysis(model.statics).load_factors(genes, loads, strengths), rel=1e-4
    )
    last_margins = np.array([multipliers @ found.margins.elastic[facets] for facets, multipliers in hinges])
    failed = (last_margins * values_at(model.variables, points)).sum(axis=1) < 0
    assert failed.any() and (failed == (by_virtual_work < 1)).all()
