"""The pictures show what the results say."""

import itertools
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.textpath import TextPath

import rbdo
from rbdo.frame.geometry import measure
from rbdo.report.figures.canvas import save_figure
from rbdo.report.figures.loads import loads_figure
from rbdo.report.figures.mechanisms import mechanisms_figure, member_motions
from rbdo.report.figures.members import model_figure
from rbdo.report.figures.palette import BAND_COLOURS, Bands
from rbdo.report.figures.views import plane_cuts
from rbdo.results import Hinge, Mode
from tests.cli.running import EXAMPLES
from tests.report.frames import ESCAPE_SHOWN, LABEL, MARKUP, NAMES, beam


def svg_texts(figure, folder):
    tree = ElementTree.parse(save_figure(figure, folder / "figure.svg"))
    return {element.text for element in tree.findall(".//{*}text")}


def test_names_appear_as_typed(awkward, tmp_path):
    texts = svg_texts(awkward.plot("model"), tmp_path)
    assert texts >= {*NAMES, ESCAPE_SHOWN} - {MARKUP}
    for kind in ("members", "loads", "importance"):
        assert MARKUP in svg_texts(awkward.plot(kind), tmp_path)


def test_persian_letters_are_joined():
    def width(text):
        return TextPath((0, 0), text, size=100).get_extents().width

    assert width("بببب") < 0.7 * 4 * width("ب")  # joined forms are far narrower than lone ones


def test_loads_are_labelled_at_their_means(awkward_problem, tmp_path):
    assert svg_texts(rbdo.plot_problem(awkward_problem, "loads"), tmp_path) >= {"10 kN/m", "8 kN", "4 kNm"}


def test_sideways_loads_keep_their_labels_on_the_page():
    tables = rbdo.load(rbdo.example("portal")).to_dict()
    tables["nodes"] = {name: [4 * x, z] for name, (x, z) in tables["nodes"].items()}  # wide enough to fill its panel
    column, member = next(iter(tables["members"].items()))
    tables["loads"] = {
        "spread": {"value": 12.5, "on": [{"members": [column], "uniform": [1, 0]}]},
        "point": {"value": 12500, "on": [{"nodes": [member["nodes"][1]], "force": [1, 0]}]},
    }
    figure = rbdo.plot_problem(rbdo.Problem(**tables), "loads")
    figure.draw_without_rendering()
    labels = [(axes, text) for axes in figure.axes for text in axes.texts if "kN" in text.get_text()]
    assert len(labels) == 2
    for axes, text in labels:
        assert text.get_window_extent().x0 >= axes.get_window_extent().x0


@pytest.mark.parametrize(("limit", "band"), [(3.0, 0), (2.5, 1), (1.5, 2), (0.5, 3)])
def test_members_take_the_colour_of_their_band(limit, band):
    result = rbdo.assess(rbdo.Problem(**beam(("pinned", ["z"]), limits={"element_beta": limit})))  # β = 2.77
    (colour,) = result.plot().axes[0].collections[0].get_colors()
    assert to_hex(colour) == BAND_COLOURS[band]


def test_a_member_exactly_at_its_limit_is_not_shown_failing():
    assert Bands(3.0).colour(3.0) == BAND_COLOURS[1]


# Red-green deficiencies on linear RGB, by the projections of Viénot, Brettel and Mollon (1999), as commonly quoted.
PROTANOPIA = [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]]
DEUTERANOPIA = [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]]


@pytest.mark.parametrize("vision", [np.eye(3), PROTANOPIA, DEUTERANOPIA])
def test_bands_stay_apart_for_colour_blind_readers(vision):
    def least_distance(colours):
        seen = [np.clip(vision @ np.power(to_rgb(colour), 2.2), 0, 1) ** (1 / 2.2) for colour in colours]
        return min(np.linalg.norm(first - second) for first, second in itertools.combinations(seen, 2))

    assert least_distance(BAND_COLOURS) > 0.2
    if vision is DEUTERANOPIA:  # the measure does catch the usual red and green
        assert least_distance(["#d62728", "#2ca02c"]) < 0.2


@pytest.mark.parametrize("reverse", [False, True])
def test_a_beam_mechanism_is_drawn_sagging(reverse):
    result = rbdo.assess(rbdo.Problem(**beam(("fixed", "fixed"), reverse=reverse, load=20)))
    frame, mode = result.problem.frame, result.system.modes[0]
    ((shares, movement),) = member_motions(frame, measure(frame), mode).values()
    kink = max(abs(hinge.rotation_y) for hinge in mode.hinges)
    assert shares.tolist() == [0, 0.5, 1]
    assert movement[:, 2] == pytest.approx([0, -kink * 6 / 4, 0])


def test_the_cuts_of_a_space_frame_show_every_member():
    frame = rbdo.load(EXAMPLES / "frame-306.toml").frame
    cuts = plane_cuts(frame)
    assert len(cuts) == 4 + 5  # its grid lines
    assert {member for cut in cuts for member in cut.members} == set(range(306))


def test_convergence_shows_the_history(comparison):
    run = comparison.best
    found = [(row["generation"], row["best_mass_kg"]) for row in run.to_records("history") if row["best_mass_kg"]]
    assert [tuple(point) for point in run.plot("convergence").axes[0].lines[0].get_xydata()] == found


def test_a_comparison_draws_each_variant(comparison):
    figure = comparison.plot()
    assert isinstance(figure, Figure)
    curves, boxes = figure.axes
    assert [label.get_text() for label in boxes.get_xticklabels()] == ["sga", LABEL]
    assert [label.get_text() for label in curves.get_legend().get_texts()] == ["sga", LABEL]
    medians = [row["median_kg"] for row in comparison.to_records("summary")]
    assert [line.get_ydata()[-1] for line in curves.lines] == pytest.approx(medians)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_wrong_plots_are_refused(awkward, comparison):
    for attempt, cause in [
        (lambda: awkward.plot("moments"), "Choose from"),
        (lambda: awkward.plot("mechanisms", mode=999), "no mode 999"),
        (lambda: awkward.plot("convergence"), "no history"),
        (lambda: comparison.plot("boxes"), "Choose from"),
    ]:
        with pytest.raises(rbdo.InputError, match=cause):
            attempt()


def test_a_space_frames_beam_mechanism_is_drawn_in_its_own_plane(tmp_path):
    frame = rbdo.load(EXAMPLES / "frame-306.toml").frame
    hinge = Hinge("xB2-3", 0.5, rotation_y=-1.0, rotation_z=0.0, stretch=0.0)
    mode = Mode(beta=5.0, pf=3e-7, share=0.1, hinges=(hinge,), motion={})
    assert "Elevation at y = 3 m" in svg_texts(mechanisms_figure(frame, [(0, mode)]), tmp_path)
    sideways = replace(mode, hinges=(replace(hinge, rotation_y=0.0, rotation_z=1.0),))
    assert svg_texts(mechanisms_figure(frame, [(0, sideways)]), tmp_path) >= {"x", "y", "z"}  # the oblique view's axes


def test_floors_bracing_and_uneven_loads_are_drawn():
    problem = rbdo.grid(
        bays=[6],
        storeys=[4],
        diaphragms=True,
        steel={"E": 210000, "fy": 300},
        columns={"section": "HEA200", "restraint": 1},
        beams={"section": "IPE300", "joint": {"stiffness": 8000}},
        braces={"section": "HEA100", "bays": [1], "pattern": "cross", "tension_only": True},
        loads={"q": {"value": 2, "on": {"members": "bA1", "linear": [[0, 0], [0, -3]], "moment": 4, "at": 0.2}}},
    )
    model = model_figure(problem.frame)
    keys = [text.get_text() for text in model.legends[0].texts]
    assert keys == ["diaphragm", "tension only", "semi-rigid joint", "restraint"]
    marks = {line.get_marker(): len(line.get_xdata()) for line in model.axes[0].lines}
    assert (marks["D"], marks["x"]) == (2, 6)
    assert {text.get_text() for text in loads_figure(problem).axes[0].texts} >= {"6 kN/m", "8 kNm"}
