"""Batches of inelastic analyses: their independence, the early decision, and the derivatives."""

from dataclasses import replace

import numpy as np
import pytest

from rbdo.frame.inelastic.stepping import UNCONVERGED
from rbdo.frame.model import Group
from rbdo.frame.sections import i_section
from tests.frame.inelastic.members import analysis_of, point
from tests.frame.inelastic.random_frames import building


def scattered(seed, plane, count):
    frame, fy = building(seed, plane=plane)
    rng = np.random.default_rng(seed)
    loads, strengths = np.exp(rng.normal(0, 0.3, (count, 2))), fy * np.exp(rng.normal(0, 0.08, (count, len(fy))))
    return analysis_of(frame), point(frame)[0], loads, strengths


@pytest.mark.parametrize("plane", [True, False])
def test_a_result_depends_on_neither_its_batch_nor_the_threads(plane):
    analysis, genes, loads, strengths = scattered(2, plane, 11)
    together = analysis.load_factors(genes, loads, strengths)
    alone = [analysis.load_factors(genes, loads[[k]], strengths[[k]])[0] for k in range(11)]
    analysis.threads = 2
    assert together.tolist() == alone == analysis.analyse(genes, loads, strengths).factors.tolist()
    assert analysis.solved == 33


def test_random_frames_converge_and_the_early_decision_agrees_with_the_factor():
    for seed in range(30):
        analysis, genes, loads, strengths = scattered(seed, seed % 6 > 0, 12)
        factors = analysis.load_factors(genes, loads, strengths)
        required = factors * np.repeat([0.5, 0.99, 1.001, 2], 3)
        assert analysis.collapses(genes, loads, strengths, required).tolist() == [False] * 6 + [True] * 6
        assert analysis.unconverged == 0


def test_an_analysis_that_fails_is_counted_and_is_a_collapse():
    analysis, genes, loads, strengths = scattered(1, True, 3)
    loads[1, 0] = np.nan
    assert analysis.collapses(genes, loads, strengths, 1e-3).tolist() == [False, True, False]
    assert analysis.unconverged == 1
    assert analysis.analyse(genes, loads, strengths).endings[1] == UNCONVERGED


def resized(section, times):
    return i_section("resized", *(times * size for size in (section.h, section.b, section.tw, section.tf, section.r)))


@pytest.mark.parametrize(
    ("seed", "plane"), [(1, True), (2, True), (4, True), (6, True), (9, True), (1, False), (3, False)]
)
def test_derivatives_agree_with_differences(seed, plane):
    frame, fy = building(seed, plane=plane)
    step = 0.04
    sizes = (1, np.exp(-step / 3), np.exp(step / 3))
    groups = [Group(g.name, tuple(resized(g.choices[0], size) for size in sizes), g.material) for g in frame.groups]
    analysis, (genes, loads, strengths) = analysis_of(replace(frame, groups=tuple(groups))), point(frame, fy)
    found = analysis.analyse(genes, loads, strengths).derivatives
    owners = np.array([member.group for member in frame.members])

    def slope(less, more):
        return np.log(analysis.load_factors(*more)[0] / analysis.load_factors(*less)[0]) / (2 * step)

    # The differences carry the peak's tolerance, and the derivatives leave out the history of yielding.
    close = {"abs": 0.08}
    for load in np.eye(2):
        less, more = ((genes, loads * np.exp(side * step * load), strengths) for side in (-1, 1))
        assert found.loads[0, :2] @ load == pytest.approx(slope(less, more), **close)
    for group, own in enumerate(np.eye(len(groups), dtype=np.int64)):
        less, more = ((genes, loads, strengths * np.exp(side * step * own[owners])) for side in (-1, 1))
        strength, stiffness = found.strength[0, owners == group], found.stiffness[0, owners == group]
        assert strength.sum() == pytest.approx(slope(less, more), **close)
        weight = found.loads[0, 2 + group] * analysis.statics.properties[group, 0, 4]
        expected = (strength @ (2, 3, 3, 3, 0) + stiffness @ (2, 4, 4, 4)).sum() / 3 + 2 * weight / 3
        assert expected == pytest.approx(slope((own, loads, strengths), (2 * own, loads, strengths)), **close)
