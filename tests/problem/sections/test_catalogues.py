"""Tables of sections as makers and handbooks print them."""

import datetime
import re
import zipfile

import openpyxl
import pytest

from rbdo.errors import InputError
from rbdo.problem.readers.catalogue import inspect_catalogue
from tests.cli.running import command, strict_json
from tests.problem.samples import build, faults

IPE200 = {"A": 28.5e-4, "Iy": 1943e-8, "Wpl_y": 220.6e-6, "Iz": 142.4e-8, "Wpl_z": 44.6e-6}  # Orange Book
INCH = 0.0254


def read(folder, text, **options):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    catalogue, warnings = inspect_catalogue(folder / "table.csv", **options)
    return catalogue.sections, warnings


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "Profile;h;b;A;Ix;Wpl,x;Iy;Wpl,y\n;mm;mm;cm2;cm4;cm3;cm4;cm3\nX;200;100;28,5;1943;220,6;142,4;44,6",
        "Profile;h;b;tw;tf;r;A;Ix;Wx;ix;Iy;Wy;iy\n;mm;mm;mm;mm;mm;cm2;cm4;cm3;cm;cm4;cm3;cm\n"
        "X;200;100;5,6;8,5;12;28,5;1943;194;8,26;142,4;28,5;2,24",
        "Profil;h;b;s;t;r;A;Jx;Jy\n;mm;mm;mm;mm;mm;cm2;cm4;cm4\nX;200;100;5,6;8,5;12;28,5;1943;142,4",
        "Section,D,B,t,T,r,d,Ixx,Iyy,Zxx,Zyy,Sxx,Syy,H,A\n,mm,mm,mm,mm,mm,mm,cm4,cm4,cm3,cm3,cm3,cm3,dm6,cm2\n"
        "X,200,100,5.6,8.5,12,159,1943,142.4,194,28.5,220.6,44.6,0.013,28.5",
        "name,h,b,tw,tf,r,Ix,Zx\n,mm,mm,mm,mm,mm,cm4,cm3\nX,200,100,5.6,8.5,12,1943,194",
        "name,A,Ix,Iy,Iz,Wpl.y,Wpl.z\n,cm2,cm4,cm4,cm4,cm3,cm3\nX,28.5,6.98,1943,142.4,220.6,44.6",
        "Beams\nname,G,A,Iy,Wel.y,Wpl.y,iy,Iz,Wpl.z\n,kg/m,mm2,mm4,mm3,mm3,mm,mm4,mm3\n"
        ",,x10^2,×10⁴,x 10^3,x1000,x10,x104,10^3\nX,22.4,28.5,1943,194.3,220.6,8.26,142.4,44.6",
        "name,A,Iy,Wpl.y,Iz,Wpl.z\n,mm2 x10^2,10^6 mm4,10³ mm³,x10^-8 m4,1e3 mm3\nX,28.5,19.43,220.6,142.4,44.6",
        "Area A (mm² x10²),Second moment Iy [10^6 mm^4],Wpl y in cm3,Iz 10^4 mm4,Wplz (cm3),Size\n"
        "28.5,19.43,220.6,142.4,44.6,X",
    ],
)
def test_each_convention_gives_the_same_beam(tmp_path, text):
    (section,), warnings = read(tmp_path, text)
    assert {key: getattr(section, key) for key in IPE200} == pytest.approx(IPE200, rel=2e-3)
    assert (section.name, warnings) == ("X", [])


def test_american_shapes(tmp_path):
    header = "Type,AISC_Manual_Label,T_F,W,A,d,Ht,h,bf,B,b,tw,tf,t,tdes,Ix,Zx,Sx,Iy,Zy,Sy,Iz,J,T\n"
    rows = (
        "W,W12X26,F,26,7.65,12.2,–,–,6.49,–,–,0.23,0.38,–,–,204,37.2,33.4,17.3,8.17,5.34,–,0.3,10.125\n"
        "HSS,HSS8X4X1/4,F,19,5.24,–,8,7.3,–,4,3.3,–,–,–,0.233,42.5,13.3,10.6,14.4,8.2,7.21,–,35.3,–"
    )
    (beam, tube), _ = read(tmp_path, header + rows, length="in")
    assert (beam.name, beam.h, beam.tf) == ("W12X26", pytest.approx(12.2 * INCH), pytest.approx(0.38 * INCH))
    assert (beam.Iy, beam.Iz, beam.It) == pytest.approx([size * INCH**4 for size in (204, 17.3, 0.3)])
    assert (beam.Wpl_y, beam.Wpl_z) == pytest.approx([size * INCH**3 for size in (37.2, 8.17)])
    assert (tube.h, tube.b, tube.Wpl_y) == pytest.approx((8 * INCH, 4 * INCH, 13.3 * INCH**3))


TUBES = (
    "Hot finished\nSize;t;M;A;I;i;Wel;Wpl\nmm;mm;kg/m;cm2;cm4;cm;cm3;cm3\n100 x 100;4,0;11,9;15,2;232;3,91;46,4;54,4\n"
)


@pytest.mark.parametrize("size", ["100 x 100", ""])
def test_the_wall_completes_a_shared_size(tmp_path, size):
    sections, _ = read(tmp_path, TUBES + f"{size};6,3;18,2;23,2;336;3,80;67,1;80,9")
    assert [section.name for section in sections] == ["100 x 100 x 4", "100 x 100 x 6.3"]
    tube = sections[1]
    assert (tube.shape, tube.cold_formed, tube.Iy, tube.h) == ("box", False, 336e-8, 0.1)
    assert (tube.Iz, tube.Wpl_z) == pytest.approx((336e-8, 80.9e-6), rel=2e-3)


@pytest.mark.parametrize(
    ("title", "name", "cold"), [("", "168.3", True), ("EN 10210", "168.3", False), ("", "CHS 168.3x8", False)]
)
def test_a_round_tube_of_unknown_finish_is_taken_as_cold_formed(tmp_path, title, name, cold):
    (tube,), _ = read(tmp_path, f"{title}\nSize,t,A,I,Wpl\nmm,mm,cm2,cm4,cm3\n{name},8,40.3,1300,206")
    assert (tube.shape, tube.h, tube.cold_formed) == ("tube", 0.1683, cold)


def test_the_mass_completes_a_serial_size(tmp_path):
    text = "Serial size,Mass,A,Ix,Sx,Zx\n,kg/m,cm2,cm4,cm3,cm3\n457x191,98,125,45700,2230,1960\n,89,114,41000,2010,1770"
    assert [section.name for section in read(tmp_path, text)[0]] == ["457x191x98", "457x191x89"]


def test_one_inertia_is_not_taken_for_both_axes_of_an_open_section(tmp_path):
    (angle,), _ = read(tmp_path, "Size,t,A,I,Wpl\nmm,mm,cm2,cm4,cm3\n100x100,10,19.2,177,45")
    assert angle.Iz is None


CHANNEL = "name;h;b;tw;tf;r;A;Iy;Wpl,y{}\n;mm;mm;mm;mm;mm;cm2;cm4;cm3{}\n{};200;75;8,5;11,5;11,5;32,2;1910;228{}"


@pytest.mark.parametrize(("name", "cause"), [("UPN 200", "name is that of a channel"), ("mine", "A is 3.7% below")])
def test_a_channel_is_not_taken_for_an_i(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"line 3: .*no I section.*{cause}.*Give Iz, It, Wpl_z"):
        read(tmp_path, CHANNEL.format("", "", name, ""))
    (section,), (warning,) = read(tmp_path, CHANNEL.format(";Iz;It;Wpl,z", ";cm4;cm4;cm3", name, ";148;11,9;51,8"))
    assert (section.Iz, section.tf, section.curve_y, "not an I" in warning) == (148e-8, None, "c", True)


def test_a_channel_in_the_problem_file_gets_a_warning():
    channel = {"h": 0.2, "b": 0.075, "tw": 0.0085, "tf": 0.0115}
    assert "name is that of a channel" in build({"sections.UPN200": channel}).warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,h,b,A,Iz,Iy,Wpl.y\n,mm,mm,cm2,cm4,cm4,cm3\nX,200,100,28.5,1943,142,44.6", "y must be the strong axis"),
        ("name,h,b,tw,tf,r,Iy\n,mm,mm,mm,mm,mm,cm4\nX,200,100,5.6,8.5,12,142", "Iy is 92.7% below"),
        ("name,h,A,Iy,Wpl.y\n,mm,cm2,10^6 mm4,cm3\nX,200,28.5,1943,220", "more than any section"),
        ("name,A,Iy,Wpl.y\n,cm2,10^-6 mm4,cm3\nX,28.5,19.43,220", "implausible"),
        ("name,A,Iy,Wel.y\n,cm2,cm4,cm3\nX,28.5,1943,194", "lacks Wpl_y"),
        ("name,A,Iy,Wpl.y\n,cm2,cm4,cm3\nX,28.5,1943,220\nname,A,Iz,Iy\nY,1,2,3", "line 4 starts a table"),
        ("name,A,Iy,Wpl.y\n,cm2,cm4,cm3\nX,28.5,1943,220\n,mm2,mm4,mm3\nY,2850,1e7,2e5", "line 4"),
    ],
)
def test_what_cannot_be_true_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


STOCK = [["Our stock"], [], ["name", "A (cm2)", "Iy (cm4)", "Wpl_y (cm3)"], [200, "28,5", 1.943e3, 220.625]]


def test_a_workbook_mixes_numbers_and_text(tmp_path):
    path = workbook(tmp_path / "stock.xlsx", notes=[["see the next sheet"]], beams=STOCK)
    (section,) = build({"catalogues.own": path, "groups.beam": {"sections": "own"}}).frame.groups[1].choices
    assert (section.name, section.A, section.Iy, section.Wpl_y) == ("200", 28.5e-4, 1943e-8, 220.625e-6)


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    path = workbook(tmp_path / "stock.xlsx", old=STOCK, new=[*STOCK[:3], ["Y", 53.8, 8356, 628]])
    with pytest.raises(InputError, match="'old', 'new' each hold sections"):
        inspect_catalogue(path)
    assert inspect_catalogue(path, sheet="New")[0].sections[0].name == "Y"


@pytest.mark.parametrize(("cell", "cause"), [("=2*3", "no saved value"), (datetime.date(2024, 5, 6), "be a number")])
def test_a_cell_that_holds_no_number(tmp_path, cell, cause):
    rows = [["name", "h_mm", "b_mm", "tw_mm", "tf_mm", "r_mm"], ["X", 200, 100, 5.6, 8.5, cell]]
    with pytest.raises(InputError, match=f"line 2: r .*{cause}"):
        inspect_catalogue(workbook(tmp_path / "stock.xlsx", beams=rows))


@pytest.mark.parametrize(("size", "cause"), [(10, "not a readable xlsx"), (50_000_001, "limit of 50 MB")])
def test_an_archive_that_is_no_workbook(tmp_path, size, cause):
    with zipfile.ZipFile(tmp_path / "stock.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("content.xml", bytes(size))
    with pytest.raises(InputError, match=cause):
        inspect_catalogue(tmp_path / "stock.xlsx")


def test_the_command_shows_what_was_read(tmp_path):
    (tmp_path / "x.csv").write_text("name,A,Ix,Wpl x,Price\nX,28.5,1943,220.6,9")
    lines = [line.split() for line in command("sections", tmp_path / "x.csv", "--length", "cm").stdout.splitlines()]
    assert ["Ix", "Iy"] in lines
    assert any(line[-1:] == ["Price."] for line in lines)
    assert strict_json(command("sections", tmp_path / "x.csv", "--length", "cm", "--json"))["x.csv"][0]["Iy"] == 1943e-8
    assert "no such file" in command("sections", tmp_path / "y.csv", status=2).stderr


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((typed, "IPB200") for typed in ("HEB 200.", "HBE200", "HEB2OO", "HE 200 BB", "HB200", "IPB200L", "HEB200,")),
        *((typed, "HEM200") for typed in ("HEM 200.", "HE200", "HEN200", "IPBv 201")),
        ("IPE 2000", "IPE600"),
        ("HEA 199", "HEA200"),
        ("HEB.", "IPB"),
        ("HE", "HEM"),
        ("UC 203x203x47", "UC 203x203x46"),
        ("UX 203x203x46", "UC 203x203x46"),
        ("girdr", "girder"),
    ],
)
def test_a_suggestion_is_never_of_a_weaker_family(typed, meant):
    own = {"UB 203x133x25": 258e-6, "UC 203x203x46": 497e-6, "UC 254x254x73": 992e-6, "girder": 1e-3}
    sections = {name: {"A": 0.006, "Iy": 5e-5, "Wpl_y": modulus} for name, modulus in own.items()}
    (fault,) = faults({"sections": sections, "groups.columns.sections": typed})
    assert f"did you mean '{meant}'" in fault.cause


def test_a_formula_gives_its_saved_value(tmp_path):
    path = workbook(tmp_path / "typed.xlsx", beams=[STOCK[2], ["X", "=57/2", 1943, 220.6]])
    with zipfile.ZipFile(path) as typed, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for name in typed.namelist():
            saved.writestr(name, re.sub(b"</f><v ?/>|</f><v></v>", b"</f><v>28.5</v>", typed.read(name)))
    assert inspect_catalogue(tmp_path / "saved.xlsx")[0].sections[0].A == 28.5e-4
