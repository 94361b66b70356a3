"""Paths and their margins against plastic analysis by hand."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from rbdo.safety.collapse.plastic.mechanisms import margins_at
from rbdo.safety.collapse.plastic.paths import failure_paths, path_betas
from tests.safety.collapse.plastic.paths.frames import fixed, propped_cantilever
from tests.safety.frames import reference_model


def places(path):
    return [(step.member, step.position) for step in path.hinges]


def test_propped_cantilever():
    # The fixed end yields at 3PL/16 = 1.5 P. The mechanism has 3 Mp = PL/2 = 4 P.
    first, collapse = (300 - 1.5 * 120) / math.hypot(30, 1.5 * 25), (900 - 4 * 120) / math.hypot(90, 4 * 25)
    model, genes = fixed(propped_cantilever())
    result = failure_paths(model, genes)
    path = result.paths[0]
    assert places(path) == [("AB", 0), ("AB", 0.5)]
    assert [step.beta for step in path.hinges] == pytest.approx([first, collapse], abs=1e-6)
    assert path.beta == pytest.approx(collapse, abs=1e-6)
    # Collapse implies the first hinge, so the path is as probable as its mechanism.
    assert [path.pf, result.lower, result.pf, result.upper] == pytest.approx([ndtr(-collapse)] * 4, rel=0.02)
    assert result.lower <= ndtr(-collapse) * (1 + 1e-6) and ndtr(-collapse) <= result.upper
    assert result.warnings == ()
    assert path_betas(model, genes[None]) == pytest.approx([collapse], abs=1e-3)

    margins = margins_at(model, result.mechanisms, genes)
    assert margins.capacities[0, 0] / margins.work[0, 0] == pytest.approx(3e-3 / 4)


def test_a_soft_spring_changes_the_order_of_the_hinges_and_not_the_mechanism():
    # With a spring of 3EI/L the end moment is halved, to 3PL/32 = 0.75 P, and the span's is 2 P − 0.375 P.
    springs = {"A": {"ry": 3 * 21000 / 8, "capacity": {"ry": 1000}}}
    problem = propped_cantilever(supports={"A": "pinned", "B": ["z"]}, springs=springs)
    path = failure_paths(*fixed(problem)).paths[0]
    assert places(path) == [("AB", 0.5), ("AB", 0)]
    expected = [(300 - 1.625 * 120) / math.hypot(30, 1.625 * 25), 420 / math.hypot(90, 100)]
    assert [step.beta for step in path.hinges] == pytest.approx(expected, abs=1e-6)


def test_a_release_leaves_a_path_of_one_hinge():
    problem = propped_cantilever(members={"AB": {"nodes": ["A", "B"], "group": "g", "release": "start"}})
    path = failure_paths(*fixed(problem)).paths[0]
    assert places(path) == [("AB", 0.5)]
    assert path.beta == pytest.approx((300 - 2 * 120) / math.hypot(30, 2 * 25), abs=1e-6)


# Hinge rotations in AB, BC, CD and DE, and the work of the side and the downward load, for a height and half span of 5.
PORTAL = {
    "beam": [1, 2, 0, 1, 0, 5],
    "beam, with the hinge right of the load": [1, 0, 2, 1, 0, 5],
    "sway": [2, 0, 0, 2, 5, 0],
    "combined": [1, 2, 0, 3, 5, 5],
    "combined, with the hinge right of the load": [1, 0, 2, 3, 5, 5],
}


@pytest.fixture(scope="module")
def portal():
    model, genes = reference_model("portal")
    return model, genes, failure_paths(model, genes, gamma=8)


@pytest.mark.parametrize("name", PORTAL)
def test_portal_mechanism(portal, name):
    model, genes, result = portal
    margins = margins_at(model, result.mechanisms, genes)
    moduli = np.array([0.0002717391, 0.000365942, 0.000365942, 0.0002717391])
    found = np.column_stack([margins.capacities.toarray() / moduli, margins.work])
    expected = np.array(PORTAL[name]) / sum(PORTAL[name])
    assert np.abs(found / np.abs(found).sum(axis=1, keepdims=True) - expected).max(axis=1).min() < 1e-9


def test_portal_paths(portal):
    paths = portal[2].paths
    assert [path.pf for path in paths] == sorted((path.pf for path in paths), reverse=True)
    assert all(0 <= path.pf <= ndtr(-path.beta) * (1 + 1e-6) for path in paths)
    beam = (2 * 75 + 2 * 101 - 5 * 40) / math.hypot(3.75, 3.75, 2 * 5.05, 5 * 12)
    assert places(paths[0])[0] == ("DE", 0)
    assert paths[0].hinges[0].beta == pytest.approx(1.3223, abs=1e-4)  # the reference's index of DE
    assert [paths[0].beta, paths[0].hinges[-1].beta] == pytest.approx([beam] * 2, abs=1e-4)
