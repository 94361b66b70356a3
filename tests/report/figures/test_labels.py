"""No label covers another, on any example."""

from dataclasses import replace

import numpy as np
import pytest

import rbdo
from rbdo.examples import example_files
from rbdo.report.figures.labels import is_crossed
from rbdo.report.figures.palette import series
from rbdo.safety.analysis import Analyser
from rbdo.safety.verdict import group_results


def drawn_result(template, name):
    """An example with middling sections. Its members' indices are real; the audit, which no label needs, is not run."""
    problem = rbdo.load(rbdo.example(name))
    design = {group.name: group.choices[len(group.choices) // 3].name for group in problem.frame.groups}
    analyser = Analyser(problem, design)
    groups = group_results(analyser.model, analyser.genes, analyser.members)
    result = replace(template, problem=problem, design=design, members=analyser.members, groups=groups, checks=())
    vars(result)["_analysis"] = analyser.analysis()  # saves preparing the problem a second time
    return result


def texts_of(figure):
    return [text for axes in figure.axes for text in axes.texts if text.get_text()]


@pytest.mark.parametrize("name", example_files())
def test_no_labels_overlap(awkward, name):
    result = drawn_result(awkward, name)
    for kind in ("elevations", "model", "loads", "forces"):
        texts = texts_of(result.plot(kind))
        low, high = np.array([text.get_window_extent().get_points() for text in texts]).transpose(1, 0, 2)
        overlaps = np.triu(((low[:, None] < high) & (high[:, None] > low)).all(axis=2), 1)
        assert [(texts[one], texts[other]) for one, other in np.argwhere(overlaps)] == [], kind
        if kind == "elevations":  # leaving every label out would pass too
            sections = set(result.design.values())
            assert sections & {text.get_text() for text in texts}
            assert len(texts) > len(sections)


def test_a_member_crosses_a_label_only_where_it_enters_its_rectangle():
    diagonal = np.array([1.0, 1.0]) / 2**0.5

    def crossed(*ends):
        return is_crossed(np.zeros(2), diagonal, (10, 2), np.array([ends], dtype=float))

    assert crossed((-5, 5), (5, -5))
    assert not crossed((-20, -16), (20, 24))  # alongside, though within the upright box round the label
    assert not crossed((-9, 9), (-3, 3))


@pytest.mark.parametrize("count", [7, 8, 30])
def test_the_colours_of_variants_never_repeat(count):
    assert len(set(series(count))) == count
