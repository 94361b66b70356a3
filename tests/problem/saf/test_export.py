"""Sections written back into a SAF workbook."""

import zipfile

import openpyxl
import pytest

import rbdo
from rbdo.errors import InputError
from rbdo.problem.saf.exporting import write_sections
from tests.cli.running import SHORT_RUN, command
from tests.problem.saf.samples import HALL, cells, imported, save
from tests.problem.samples import changed


@pytest.fixture
def model(tmp_path):
    return save(cells(HALL | {"Notes": [{"Name": "=1+1"}]}), tmp_path / "model.xlsx")


def exported(model, design, changes=None):
    problem = rbdo.Problem(**changed(changes or {}, imported(model)[0]))
    return write_sections(problem, design, model, model.with_name("new.xlsx"))


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows(path):
    header, *body = openpyxl.load_workbook(path)["StructuralCrossSection"].values
    return [dict(zip(header, row, strict=True)) for row in body]


def test_import_optimize_export_and_import_again(model, tmp_path):
    quick = '[model]\ncollapse = "plastic"\n[limits]\nmember_checks = "yield"\ncode = "none"\n'
    (tmp_path / "hall.toml").write_text(command("import", model).stdout + quick)
    command("optimize", tmp_path / "hall.toml", *SHORT_RUN, "--out", tmp_path / "run")
    command("export", tmp_path / "run", "--into", model, "--out", tmp_path / "new.xlsx")
    design = rbdo.open_run(tmp_path / "run").design
    before, after = imported(model)[0], imported(tmp_path / "new.xlsx")[0]
    assert {name: group["current"] for name, group in after["groups"].items()} == design
    assert before["groups"] != after["groups"]
    assert before | {"groups": None} == after | {"groups": None}


def test_only_the_changed_rows_change(model):
    new = exported(model, {"CS1": "IPB300", "CS3": "RHS 200x100x6 CF"})
    before, after = parts(model), parts(new)
    assert (list(after), [name for name in before if before[name] != after[name]]) == (
        list(before),
        ["xl/worksheets/sheet3.xml"],
    )
    columns, rafter, tube = rows(new)
    assert (columns["Profile"], columns["A [m2]"], columns["Wply [m3]"]) == (
        "HEB300",
        pytest.approx(149e-4, 2e-3),
        pytest.approx(1869e-6, 2e-3),
    )
    assert rafter == rows(model)[1] | {"Description ID of the profile": None}
    assert (tube["Profile"], tube["Form code"]) == ("CFRHS200x100x6", 2)
    assert imported(new)[0]["groups"]["CS3"]["current"] == "RHS 200x100x6 CF"


def test_a_group_that_was_split_gets_a_cross_section_of_its_own(model):
    new = exported(model, {}, {"members.B3.group": "tall", "groups.tall": {"section": "HEA400"}})
    tables = imported(new)[0]
    assert [tables["groups"][tables["members"][name]["group"]]["current"] for name in ("B1", "B3")] == [
        "HEB200",
        "HEA400",
    ]


def test_own_sections_go_by_their_dimensions_and_names_stay_text(model):
    own = {
        "girder": {"h": 0.5, "b": 0.2, "tw": 0.008, "tf": 0.016},
        "=A1": {"A": 2e-3, "Iy": 3e-6, "Iz": 3e-6, "It": 5e-6, "Wpl_y": 7e-5, "Wpl_z": 7e-5},
    }
    new = exported(model, {"CS2": "girder", "CS3": "=A1"}, {"sections": own, "basis": None})
    assert (rows(new)[1]["Shape"], rows(new)[1]["Parameters"], rows(new)[1]["Profile"]) == (
        "I rolled",
        "500;200;16;8;0",
        None,
    )
    cell = openpyxl.load_workbook(new)["StructuralCrossSection"]["D4"]
    assert (cell.value, cell.data_type) == ("=A1", "s")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"members.extra": {"nodes": ["N1", "N3"], "group": "CS3"}}, "has no member 'extra'"),
        ({"nodes.N6": [4, 6, 7]}, "'B4' is 5 m long in the workbook, but 6 m here"),
        ({"members.B2-2.group": "CS1"}, "pieces of member 'B2' have different sections"),
    ],
)
def test_a_frame_that_is_not_the_workbooks(model, changes, cause):
    with pytest.raises(InputError, match=cause):
        exported(model, {}, changes)
    assert not model.with_name("new.xlsx").exists()


def test_the_workbook_is_never_overwritten(model):
    with pytest.raises(InputError, match="the workbook itself"):
        write_sections(rbdo.Problem(**imported(model)[0]), {}, model, model)
