"""What the text, the notebook and the records say."""

import html
from dataclasses import fields, is_dataclass, replace

import openpyxl
import pandas
import pytest

import rbdo
from rbdo.report.tables import comparison as comparison_tables
from rbdo.report.tables.checks import checks_table
from rbdo.report.tables.collapse import distinct_modes
from rbdo.report.tables.headline import cards, requirements_table
from rbdo.report.tables.problem import load_sums
from rbdo.report.verdict import verdict
from rbdo.results import Check, Hinge, Mode, SecondOrderEstimate
from tests.report.frames import ESCAPE_SHOWN, MARKUP, PERSIAN, SCRIPT, TITLE, beam

SIMPLE = ("pinned", ["z"])


def test_text_shows_names_as_typed_and_no_controls(awkward):
    text = str(awkward)
    assert all(name in text for name in (TITLE, PERSIAN, "=1+1", MARKUP, SCRIPT, ESCAPE_SHOWN))
    assert not set(text) & set("\x1b\x9b\u202e")


def test_notebook_view_escapes_names(awkward, comparison):
    view = awkward._repr_html_()
    assert "<table>" in view
    assert MARKUP in html.unescape(view)
    assert not any(tag in view + comparison._repr_html_() for tag in ("<b>", "<script", "<img"))
    assert len(repr(awkward)) < 100


def test_a_failed_limit_shows_with_its_margin():
    # Mp = 75 ± 6 and M = 4.5 q = 45 ± 9 kNm, so β = 30 / √117 = 2.77.
    text = str(rbdo.assess(rbdo.Problem(**beam(SIMPLE, limits={"element_beta": 3}))))
    lines = text.split("\nWarning")[0].splitlines()
    assert " ".join(lines[-3].split()) == "Member Pf span 2.77e-3 ≤ 1.35e-3 -0.23 in β FAILS"
    assert lines[-1] == "Not feasible: the design fails 1 of 1 limit."


def test_no_limits_is_not_called_feasible():
    text = str(rbdo.assess(rbdo.Problem(**beam(SIMPLE))))
    assert "No limits are stated" in text
    assert "feasible" not in text.lower()


def test_a_frame_that_buckles_gets_no_clean_verdict(awkward):
    clean = replace(awkward, warnings=(), critical_load_factor=20.0)
    assert verdict(clean).tone == "pass"
    assert verdict(replace(clean, warnings=("slender",))).tone == "caution"
    buckled = verdict(replace(clean, critical_load_factor=0.8))
    assert (buckled.tone, "buckles" in buckled.headline) == ("fail", True)


def test_load_sums_follow_the_files_conventions(awkward_problem):
    floor, wind = load_sums(awkward_problem)
    assert floor["force_kn"] == pytest.approx([0, -60])
    assert wind["force_kn"] == pytest.approx([8, 0])
    assert wind["moment_knm"] == pytest.approx([4 - 8 * 4])  # counter-clockwise, as in the file


def test_bill_of_steel(awkward):
    own, columns = awkward.to_records("bill")
    assert own == {"section": MARKUP, "members": 1, "length_m": 6, "mass_kg": pytest.approx(0.0054 * 6 * 7850)}
    # HEB 180 is listed at 51.2 kg/m.
    assert columns == {"section": "IPB180", "members": 2, "length_m": 8, "mass_kg": pytest.approx(8 * 51.2, rel=0.005)}


@pytest.mark.parametrize("table", ["groups", "members", "checks", "modes", "estimates", "importance", "bill"])
def test_tables_are_flat_and_survive_csv(awkward, table, tmp_path):
    rows = awkward.to_records(table)
    assert all(isinstance(value, str | float | int | None) for row in rows for value in row.values())
    direct, reread = pandas.DataFrame(rows), pandas.read_csv(awkward.to_csv(tmp_path / "table.csv", table))
    assert not direct.select_dtypes("number").empty
    pandas.testing.assert_frame_equal(direct.select_dtypes("number"), reread[direct.select_dtypes("number").columns])


def test_tables_of_a_comparison(comparison):
    runs = pandas.DataFrame(comparison.to_records())
    medians = {row["variant"]: row["median_kg"] for row in comparison.to_records("summary")}
    assert runs.groupby("variant").mass_kg.median().to_dict() == pytest.approx(medians)
    assert pandas.DataFrame(comparison.to_records("history")).generation.max() == 3
    assert "not significant" in str(comparison)


def test_wrong_tables_are_refused(awkward):
    with pytest.raises(rbdo.InputError, match="Choose from groups, members"):
        awkward.to_records("nodes")
    with pytest.raises(rbdo.InputError, match="no history"):
        awkward.to_records("history")


def test_of_many_limits_the_worst_are_shown_and_the_rest_counted(awkward):
    def of_drifts(*indices):
        checks = tuple(Check("drift", f"drift of c{beta}", 0.1, 0.1, beta >= 2, beta, 2) for beta in indices)
        return checks_table(replace(awkward, checks=checks))

    table = of_drifts(3, 1.5, -1, 1, 0, 4)
    assert [row[1] for row in table.rows] == ["c-1", "c0", "c1"]
    assert "1 failed and 2 met" in table.note
    assert [row[1] for row in of_drifts(4, 2.5, 3).rows] == ["c2.5"]


def test_modes_that_look_alike_are_merged_but_opposite_sways_are_not(awkward):
    def mode(rotation, stretch, share):
        return Mode(3.0, 1e-3, share, (Hinge("c", 0.0, rotation, 0.0, stretch),), {})

    system = replace(awkward.system, modes=(mode(1, 0.05, 0.5), mode(1, -0.05, 0.25), mode(-1, 0.05, 0.125)))
    assert [mode.share for mode in distinct_modes(replace(awkward, system=system))] == [0.75, 0.125]


def test_names_stay_text_in_a_workbook(awkward, tmp_path):
    book = openpyxl.load_workbook(awkward.to_xlsx(tmp_path / "result.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {"groups", "members", "reactions"} <= set(book.sheetnames)
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert {"=1+1", ESCAPE_SHOWN} <= {cell.value for cell in cells}


def test_the_rank_tests_are_a_matrix(comparison):
    first, second = comparison.summaries
    lighter = replace(comparison.rank_tests[0], p_value=0.01, significant=True, lighter=second)
    table = comparison_tables.tests_table(replace(comparison, rank_tests=(lighter,)))
    assert table.rows == [(f"1 {first}", "", "heavier, 0.010"), (f"2 {second}", "lighter, 0.010", "")]


def test_a_problem_shows_itself_in_a_notebook(awkward_problem):
    view = awkward_problem._repr_html_()
    assert "<svg" in view
    assert PERSIAN in view
    assert not any(tag in view for tag in ("<b>", "<script", "<img"))


def test_no_part_of_a_result_or_a_problem_has_a_long_repr(awkward, comparison):
    def parts(subject):
        if is_dataclass(subject):
            yield subject
            subject = [getattr(subject, field.name) for field in fields(subject)]
        if isinstance(subject, dict | list | tuple):
            for item in subject.values() if isinstance(subject, dict) else subject:
                yield from parts(item)

    everything = parts([awkward, awkward.analyze(), comparison, rbdo.load(rbdo.example("braced-office"))])
    assert {type(part).__name__: len(repr(part)) for part in everything if len(repr(part)) > 400} == {}


def test_a_client_is_not_told_that_collapse_is_unlikely_when_second_order_says_otherwise(awkward):
    checks = tuple(replace(check, passed=True) for check in awkward.checks)
    for pf, passed in ((1e-9, True), (0.01, False)):
        system = replace(awkward.system, advanced=SecondOrderEstimate(None, pf))
        result = replace(awkward, checks=checks, system=system)
        assert cards(result)[1].passed is passed
        assert (requirements_table(result).rows[1][1] == "met") is passed
