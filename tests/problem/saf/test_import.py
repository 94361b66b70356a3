"""SAF workbooks as problem files. The conventions are those of the format's public specification."""

import contextlib
import random
import tomllib
import zipfile

import numpy as np
import pytest

import rbdo
from rbdo.errors import InputError
from rbdo.problem import load_totals
from rbdo.problem.saf.importing import problem_text
from rbdo.problem.saf.records import Workbook
from tests.cli.running import command
from tests.problem.saf.samples import HALL, RIGID, cells, imported, line_load, mutated, point_load, profile, save
from tests.problem.samples import changed


@pytest.fixture
def read(tmp_path):
    return lambda changes=None, **options: imported(
        save(cells(changed(changes or {}, HALL)), tmp_path / "m.xlsx"), **options
    )


def resultant(tables, name):
    """The force and the moment about the origin, for a load of 1."""
    problem = rbdo.Problem(**tables)
    index = list(tables["loads"]).index(name)
    total = load_totals(problem)[index]
    return (np.array([*total.force, *total.moment]) / problem.uncertainty.loads[index].mean).tolist()


def test_the_frame(read):
    tables, said = read()
    assert (said, tables["title"], tables["steel"]) == ("", "Hall", {"grade": "S355"})
    assert tables["groups"] == {
        "CS1": {"sections": "HEB", "current": "HEB200"},
        "CS2": {"sections": "IPE", "current": "IPE300"},
        "CS3": {"sections": "SHS", "current": "SHS 100x100x5"},
    }
    assert tables["members"] == {
        "B1": {"nodes": ["N1", "N2"], "group": "CS1", "web": [-1, 0, 0]},
        "B2-1": {"nodes": ["N2", "N5"], "group": "CS2"},
        "B2-2": {"nodes": ["N5", "N3"], "group": "CS2", "release": "end"},
        "B3": {"nodes": ["N4", "N3"], "group": "CS1", "web": [0, 1, 0]},
        "B4": {"nodes": ["N5", "N6"], "group": "CS3", "release": "both"},
    }
    assert tables["supports"] == {"N1": "fixed", "N4": ["x", "y", "z", "rx", "rz"], "N6": "pinned"}
    assert tables["springs"] == {"N4": {"ry": 2500}}
    kinds = {name: (load["kind"], load.get("exclusive")) for name, load in tables["loads"].items()}
    assert kinds == {"Wind L": ("wind", "W"), "Snow": ("snow", None)}


ABSOLUTE = {"Coordinate definition": "Absolute", "Start point [m]": 1, "End point [m]": 7}
TRAPEZ = {"Distribution": "Trapez", "Value 1 [kN/m]": 0, "Value 2 [kN/m]": -2}


# The rafter is 10 m long. It starts at (0, 0, 4), and runs along (0.8, 0, 0.6).
@pytest.mark.parametrize(
    ("keys", "force", "along"),
    [
        ({}, (0, 0, -20), 5),
        ({"Location": "Projection"}, (0, 0, -16), 5),
        ({"Coordinate system": "Local"}, (12, 0, -16), 5),
        ({"Coordinate system": "Local", "Direction": "Y"}, (0, -20, 0), 5),
        ({"Direction": "Vector", "Vector 1(X;Y;Z) [kN/m]": "(1;0,5;-2)"}, (10, 5, -20), 5),
        (ABSOLUTE, (0, 0, -12), 4),
        (ABSOLUTE | TRAPEZ, (0, 0, -6), 5),
        (TRAPEZ | {"Origin": "From end", "End point [m]": 0.6}, (0, 0, -6), 6),
    ],
)
def test_line_loads(read, keys, force, along):
    tables, _ = read({"StructuralCurveAction": [line_load(**keys)]})
    expected = [*force, *np.cross((0.8 * along, 0, 4 + 0.6 * along), force)]
    assert resultant(tables, "Snow") == pytest.approx(expected, abs=1e-8)


def test_point_loads_and_moments(read):
    beam = {
        "Force action": "On beam",
        "Reference member": "B2",
        "Coordinate definition": "Relative",
        "Position x [m]": 0.1,
    }
    row = beam | {"Direction": "Z", "Origin": "From end", "Repeat (n)": 3, "Delta x [m]": 0.3}
    moment = point_load(**beam, Direction="My") | {"Value [kN]": None, "Value [kNm]": 7}
    moment.pop("Value [kN]")
    tables, _ = read(
        {"StructuralPointAction": [point_load(), point_load(), point_load(**row)], "StructuralPointMoment": [moment]}
    )
    assert resultant(tables, "Wind L") == pytest.approx([20, 0, 30, 0, 20 * 4 - 8 * (9 + 6 + 3) + 7, 0], abs=1e-8)


def test_a_torque_splits_its_member(read):
    where = {
        "Force action": "On beam",
        "Reference member": "B1",
        "Coordinate definition": "Absolute",
        "Position x [m]": 1,
    }
    torque = {"Name": "M1", "Direction": "Mx", "Value [kNm]": 7, "Load case": "Snow", "Coordinate system": "Local"}
    tables, _ = read({"StructuralPointMoment": [torque | where]})
    assert (tables["nodes"]["M1"], tables["members"]["B1-2"]["nodes"]) == ([0, 0, 1], ["M1", "N2"])
    assert {"nodes": ["M1"], "moment": [0, 0, 7]} in tables["loads"]["Snow"]["on"]


@pytest.mark.parametrize(
    ("changes", "web"),
    [
        ({"LCS Rotation [deg]": 30}, [-(3**0.5) / 2, -0.5, 0]),
        ({"LCS": "y by vector"}, [0, -1, 0]),
        ({"LCS": "z by point", "Coordinate Y [m]": 1, "Coordinate Z [m]": 9}, [-(0.5**0.5), 0.5**0.5, 0]),
    ],
)
def test_local_axes(read, changes, web):
    tables, _ = read({f"StructuralCurveMember.0.{key}": value for key, value in changes.items()})
    assert tables["members"]["B1"]["web"] == pytest.approx(web)


def test_y_upwards_in_feet_and_kips(tmp_path):
    sheets = cells(changed({"Model.System of units": "Imperial", "Model.Global coordinate system": "Y vertical"}, HALL))
    for title, rows in sheets.items():
        rows[0] = [cell.partition(" [")[0] for cell in rows[0]] if title != "Model" else rows[0]
    sheets["StructuralMaterial"][1][3:5] = 490, 29000
    tables, said = imported(save(sheets, tmp_path / "m.xlsx"))
    assert tables["nodes"]["N6"] == pytest.approx([4 * 0.3048, -7 * 0.3048, 5 * 0.3048])
    assert tables["loads"]["Snow"]["on"][0]["uniform"] == pytest.approx([0, 2 * 14.5939, 0], rel=1e-5)
    assert tables["springs"]["N4"] == pytest.approx({"rz": 2.5 * 1.35582 * 57.2958}, rel=1e-5)
    assert (tables["steel"]["E"], "is turned" in said) == (pytest.approx(199_948, rel=1e-5), True)


def test_a_support_within_a_member_splits_it(read):
    place = {"Boundary condition": "On beam", "Member": "B3", "Coordinate definition": "Absolute", "Position x [m]": 4}
    support = {"Name": "prop", **dict.fromkeys(RIGID, "Free"), "uz": "Rigid", "Coordinate system": "Local", **place}
    tables, _ = read({"StructuralPointSupport": [*HALL["StructuralPointSupport"], support]})
    assert (tables["nodes"]["prop"], tables["supports"]["prop"]) == ([8, 0, 4], ["y"])
    assert tables["members"]["B3-2"]["nodes"] == ["prop", "N3"]


FLEXIBLE = {"RelConnectsStructuralMember.0.fiy": "Flexible", "RelConnectsStructuralMember.0.Stiffness Fiy [MNm/rad]": 8}


def test_a_flexible_hinge_and_a_tie(read):
    tie = {"StructuralCurveMember.3.Behaviour in analysis": "tension only"}
    members = read(FLEXIBLE | tie)[0]["members"]
    assert (members["B2-2"]["joint_end"], members["B4"]["tension_only"]) == ({"stiffness": 8000}, True)


def test_parametric_and_unknown_sections(read):
    rolled = {"Cross-section Type": "Parametric", "Shape": "I rolled", "Parameters [mm]": "200; 200; 15; 9; 18"}
    angle = {"Form code": 4, "A [m2]": 1e-3, "Iy [m4]": 5e-7, "Iz [m4]": 5e-7}
    rows = [profile("CS1", None, **rolled), profile("CS2", "HE 200 A"), profile("CS3", "L75x75x7", **angle)]
    tables, said = read({"StructuralCrossSection": rows})
    columns, rafter, bar = (group.choices[0] for group in rbdo.Problem(**tables).with_design(None).frame.groups)
    assert (columns.A, rafter.name, bar.shape) == (pytest.approx(78.08e-4, rel=1e-3), "HEA200", "box")
    assert bar.A >= 1e-3
    assert "CS3 (L75x75x7) is not one that rbdo has" in said


@pytest.mark.parametrize(
    ("changes", "notes"),
    [
        ({"StructuralSurfaceMember": [{"Name": "slab"}]}, ["StructuralSurfaceMember: 'slab'"]),
        ({"StructuralSurfaceAction": [{"Name": "SF1"}]}, ["LOADS left out, the sheet StructuralSurfaceAction: 'SF1'"]),
        ({"StructuralCurveAction.0.Force action": "On edge"}, ["LOADS left out", "'LF1'", "load cases: 'Snow'"]),
        ({"StructuralLoadCase.2.Load type": "Seismic"}, ["LOADS left out with their case Snow: 'LF1'"]),
        ({"StructuralCurveMember.1.Analysis Z Eccentricity of End Node [mm]": 50}, ["eccentricities of members: 'B2'"]),
        ({"StructuralCurveAction.0.Eccentricity ey [mm]": 50}, ["eccentricities of the loads: 'LF1'"]),
        ({"RelConnectsStructuralMember.0.fiz": "Rigid"}, ["weak axis too, the hinges: 'H1'"]),
        (FLEXIBLE, ["one stiffness about both axes"]),
        ({"RelConnectsStructuralMember.0.ux": "Free"}, ["sliding of the hinges: 'H1'"]),
        ({"StructuralPointSupport.0.uz": "Compression only"}, ["nonlinear supports and hinges: 'S1'"]),
        ({"StructuralCurveMember.3.Segments": "Circular Arc"}, ["curved members: 'B4'", "'S3'", "'N6'"]),
        (
            {"StructuralCrossSection.2.Material": "C30", "StructuralPointAction.0.Reference node": "N6"},
            ["not of steel: 'B4'", "LOADS left out", "'F1'"],
        ),
    ],
)
def test_nothing_is_left_out_in_silence(read, changes, notes):
    _, said = read(changes)
    assert [note for note in notes if note not in said] == []


def test_a_frame_that_cannot_stand_is_refused_with_the_list_or_printed_to_mend(tmp_path):
    path = save(
        cells(HALL | {"StructuralPointSupport": HALL["StructuralPointSupport"][2:], "Walls": [{"Name": "W1"}]}),
        tmp_path / "m.xlsx",
    )
    said = command("import", path, status=2).stderr
    assert [word for word in ("unstable", "Walls: 'W1'", "--force") if word not in said] == []
    assert "# - To mend: supports: the frame is unstable" in command("import", path, "--force").stdout


def test_a_pinned_portal_is_a_plane_frame(read):
    pins = [support | {"fix": "Free", "fiy": "Free", "fiz": "Free"} for support in HALL["StructuralPointSupport"][:2]]
    members = [member | {"Coordinate X [m]": 1, "Coordinate Y [m]": 0} for member in HALL["StructuralCurveMember"][:3]]
    tables, said = read({"StructuralPointSupport": pins, "StructuralCurveMember": members})
    assert (tables["nodes"]["N3"], "plane frame" in said) == ([8, 10], True)
    assert resultant(tables, "Snow") == pytest.approx([0, 0, -20, 0, 80, 0])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"StructuralCurveAction.0.Value 1 [kN/m]": "=1+1"}, "row 2.*no saved value"),
        ({"StructuralCurveAction.0.Value 1 [kN/m]": None}, "Value 1 is missing"),
        ({"StructuralCurveAction.0.Load case": "Rain"}, "no load case 'Rain'"),
        ({"StructuralCurveAction.0.End point [m]": 100}, "outside member 'B2'"),
        ({"StructuralCurveMember.0.Name": "B2"}, "'B2' is used twice"),
        ({"Model.System of units": "Imperial"}, "imperial, but Coordinate X is headed"),
    ],
)
def test_bad_cells(read, changes, cause):
    with pytest.raises(InputError, match=cause):
        read(changes)


def test_names_stay_text(tmp_path):
    name = 'a"\n[limits]\u202e'
    path = save(
        cells(changed({"Model.Name": name, "StructuralCurveMember.0.Name": name}, HALL) | {"Slabs": [{"Name": name}]}),
        tmp_path / "m.xlsx",
    )
    printed = command("import", path).stdout
    tables = tomllib.loads(printed)
    assert (tables["title"], name in tables["members"], "limits" in tables, "\u202e" in printed) == (
        name,
        True,
        False,
        False,
    )


def test_sizes_packed_and_unpacked(tmp_path):
    (tmp_path / "large.xlsx").write_bytes(b"PK\x03\x04" + bytes(8_000_000))
    with zipfile.ZipFile(
        save(cells(HALL), tmp_path / "padded.xlsx"), "a", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/media/image1.bmp", bytes(50_000_000))
    for name, limit in (("large", 8), ("padded", 50)):
        assert f"limit of {limit} MB" in command("import", tmp_path / f"{name}.xlsx", status=2).stderr


def test_changed_cells_give_a_problem_or_a_message():
    # benchmarks/saf_mutations.py does 5,000.
    rng, texts = random.Random(0), []
    for _ in range(150):
        sheets = {title: list(enumerate(rows, 1)) for title, rows in mutated(cells(HALL), rng).items()}
        with contextlib.suppress(InputError):
            texts.append(problem_text(Workbook(sheets, "m.xlsx")))
    assert 10 < len(texts) < 140
