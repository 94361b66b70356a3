"""No label covers another, on any example."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import rbdo
from rbdo.examples import example_files
from rbdo.report.figures.labels import is_crossed
from rbdo.report.figures.palette import series
from rbdo.safety.analysis import Analyser
from rbdo.safety.verdict import group_results

# The largest frame's nine planes would take most of this file's time, and the next largest is drawn in the same way.
EXAMPLES = [name for name in example_files() if name != "frame-306"]


def drawn_result(template, name):
    """An example with middling sections. Its members' indices are real; the audit, which no label needs, is not run."""
    problem = rbdo.load(rbdo.example(name))
    design = {group.name: group.choices[len(group.choices) // 3].name for group in problem.frame.groups}
    analyser = Analyser(problem, design)
    groups = group_results(analyser.model, analyser.genes, analyser.members)
    return replace(template, problem=problem, design=design, members=analyser.members, groups=groups, checks=())


def texts_of(figure):
    return [text for axes in figure.axes for text in axes.texts if text.get_text()]


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_labels_overlap(awkward, name):
    result = drawn_result(awkward, name)
    for kind in ("elevations", "model", "loads", "forces"):
        texts = texts_of(result.plot(kind))
        boxes = {text: text.get_window_extent() for text in texts}
        clashes = [(one, other) for one, other in itertools.combinations(texts, 2) if boxes[one].overlaps(boxes[other])]
        assert clashes == [], kind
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
