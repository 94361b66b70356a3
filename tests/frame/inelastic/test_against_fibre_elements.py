"""Collapse factors against OpenSeesPy's. `benchmarks/second_order.py` has many more frames."""

import pytest

from tests.frame.inelastic.comparing import REFERENCE, crooked_as, random_case, reference_case
from tests.frame.inelastic.fibre_peer import peer_collapse


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_frames(name):
    analysis, point = reference_case(name)
    assert 0.97 < analysis.load_factors(*point)[0] / REFERENCE[name]["collapse_factor"] < 1.02


@pytest.mark.parametrize(("seed", "plane"), [(1, True), (2, True), (4, True), (6, True), (11, True), (1, False)])
def test_random_frames(opensees, seed, plane):
    analysis, (genes, loads, strengths) = random_case(seed, plane=plane)
    found = analysis.analyse(genes, loads, strengths)
    given = analysis.statics.frame, genes, loads[0], strengths[0], crooked_as(analysis, found)
    factor, ending, _ = peer_collapse(opensees, *given, guess=found.factors[0])
    assert ending != "stalled"
    assert 0.98 < found.factors[0] / factor < 1.01
