"""A small hall as the sheets of a SAF workbook, and seeded changes to its cells."""

import copy
import datetime
import tomllib
import warnings

import openpyxl

import rbdo

RIGID = dict.fromkeys(("ux", "uy", "uz", "fix", "fiy", "fiz"), "Rigid")
POINTS = {"N1": (0, 0, 0), "N2": (0, 0, 4), "N3": (8, 0, 10), "N4": (8, 0, 0), "N5": (4, 0, 7), "N6": (4, 5, 7)}


def member(name, section, nodes, web, **more):
    vector = {f"Coordinate {axis} [m]": part for axis, part in zip("XYZ", web, strict=True)}
    shape = {"Segments": "Line", "LCS": "Z by vector", "LCS Rotation [deg]": 0, "System line": "Centre"}
    return {"Name": name, "Cross section": section, "Nodes": nodes, **shape, **vector, **more}


def profile(name, text, **more):
    kind = {"Material": "S 355", "Cross-section Type": "Manufactured"}
    return {"Name": name, **kind, "Profile": text, "Form code": 1, "A [m2]": 1.0, "Wply [m3]": 1e5, **more}


def line_load(**more):
    where = {"Force action": "On beam", "Member": "B2", "Coordinate system": "Global", "Location": "Length"}
    part = {"Coordinate definition": "Relative", "Origin": "From start", "Start point [m]": 0, "End point [m]": 1}
    load = {"Distribution": "Uniform", "Direction": "Z", "Value 1 [kN/m]": -2, "Load case": "Snow"}
    return {"Name": "LF1", **where, **part, **load, **more}


def point_load(**more):
    load = {"Direction": "X", "Value [kN]": 10, "Load case": "Wind L", "Coordinate system": "Global"}
    return {"Name": "F1", "Force action": "In node", "Reference node": "N2", **load, **more}


HALL = {
    "Model": {
        "Name": "Hall",
        "Global coordinate system": "Z vertical",
        "LCS of cross-section": "ZYX",
        "System of units": "Metric",
    },
    "StructuralMaterial": [
        {"Name": "S 355", "Type": "Steel", "Quality": "S 355", "Unit mass [kg/m3]": 7850, "E modulus [MPa]": 210000},
        {"Name": "C30", "Type": "Concrete", "Quality": "C30/37"},
    ],
    "StructuralCrossSection": [profile("CS1", "HEB200"), profile("CS2", "IPE 300"), profile("CS3", "SHS100/100/5.0")],
    "StructuralPointConnection": [
        {"Name": name, **{f"Coordinate {axis} [m]": part for axis, part in zip("XYZ", point, strict=True)}}
        for name, point in POINTS.items()
    ],
    "StructuralCurveMember": [
        member("B1", "CS1", "N1;N2", (-1, 0, 0)),
        member("B2", "CS2", "N2; N3", (0, 0, 1), **{"Internal nodes": "N5"}),
        member("B3", "CS1", "N4;N3", (0, 1, 0)),
        member("B4", "CS3", "N5;N6", (0, 0, 1), **{"Behaviour in analysis": "Axial force only"}),
    ],
    "StructuralPointSupport": [
        {"Name": "S1", "Node": "N1", **RIGID},
        {"Name": "S2", "Node": "N4", **RIGID, "fiy": "Flexible", "Stiffness Fiy [MNm/rad]": 2.5},
        {"Name": "S3", "Node": "N6", **RIGID, "fix": "Free", "fiy": "Free", "fiz": "Free"},
    ],
    "RelConnectsStructuralMember": [
        {"Name": "H1", "Member": "B2", "Position": "End", **RIGID, "fiy": "Free", "fiz": "Free"}
    ],
    "StructuralLoadGroup": [
        {"Name": "G", "Load group type": "Permanent", "Relation": "Standard"},
        {"Name": "W", "Load group type": "Variable", "Relation": "Exclusive", "Load type": "Wind"},
        {"Name": "S", "Load group type": "Variable", "Relation": "Standard", "Load type": "Snow"},
    ],
    "StructuralLoadCase": [
        {"Name": "LC1", "Action type": "Permanent", "Load group": "G", "Load type": "Self weight"},
        {"Name": "Wind L", "Action type": "Variable", "Load group": "W", "Load type": "Static"},
        {"Name": "Snow", "Action type": "Variable", "Load group": "S", "Load type": "Static"},
    ],
    "StructuralPointAction": [point_load()],
    "StructuralCurveAction": [line_load()],
}


def cells(model):
    """Each sheet as rows of cells, with a header of every column that some record has."""
    sheets = {}
    for title, records in model.items():
        header = list({column: None for record in records for column in record}) if title != "Model" else None
        rows = (
            [header, *([record.get(column) for column in header] for record in records)] if header else records.items()
        )
        sheets[title] = [list(row) for row in rows]
    return sheets


def save(sheets, path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def imported(path, **options):
    """The tables of the printed file, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        text = rbdo.import_saf(path, **options)
    return tomllib.loads(text), "\n".join(str(each.message) for each in caught)


ODD = [None, "", " ", 0, -1, 1e-300, 1e300, 10**30, 0.5, True, "N1", "N1;N1", "N2;;N9", "B2", "(1;2)", "1,5", "#REF!"]
ODD += ["=1+1", "x" * 300, "ستون", '"\n[a]', "Flexible", "Free", "Vector", "On beam", "Local", "Absolute", "From end"]
ODD += ["Trapez", "Span", "Parametric", "General", "Imperial", "y by point", "Name", datetime.datetime(2024, 1, 2)]


def mutated(sheets, rng):
    """A copy with one to three cells changed: to an odd value, or to that of another cell."""
    sheets = copy.deepcopy(sheets)
    rows = [row for each in sheets.values() for row in each if row]
    for _ in range(rng.randint(1, 3)):
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice(ODD if rng.random() < 0.7 else rng.choice(rows))
    return sheets
