"""Problems, designs and catalogues give one result however they were saved."""

import codecs
import json
from dataclasses import replace

import pytest

from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.frame.sections import find_section
from rbdo.problem import Problem, load, read_design
from tests.problem.samples import build, changed

PROBLEM = """title = "NAME"
steel = { E = 210000, fy = 235 }
nodes = { A = [0, 0], "NAME" = [0, 3] }
supports = { A = "fixed" }
members = { post = { nodes = ["A", "NAME"], group = "NAME" } }
groups = { "NAME" = { sections = "own" } }
catalogues = { own = "own.csv" }
"""
CATALOGUE = "name,A (cm2),Iy (cm4),Wpl_y (cm3)\nNAME,54.25,2492,354\nlarge,78.08,5696.2,642.5\n"
SECTIONS = (Section("NAME", 54.25e-4, 2492e-8, 354e-6), Section("large", 78.08e-4, 5696.2e-8, 642.5e-6))
PERSIAN = "ستون\u200cها"


def saved(folder, name, encode, **options):
    files = {"p.toml": PROBLEM, "own.csv": CATALOGUE, "d.toml": '"NAME" = "NAME"\n', "d.json": '{"NAME":\n"NAME"}'}
    for file, text in files.items():
        (folder / file).write_bytes(encode(text.replace("NAME", name)))
    problem = load(folder / "p.toml", **options)
    assert problem.title == problem.frame.groups[0].name == name
    assert problem.frame.groups[0].choices == (replace(SECTIONS[0], name=name), SECTIONS[1])
    for file in ("d.toml", "d.json"):
        assert read_design(folder / file, problem, **options) == {name: name}
    return problem


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_with_any_mark_and_line_ends(tmp_path, encoding, mark, ending):
    problem = saved(tmp_path, PERSIAN, lambda text: (mark + text.replace("\n", ending)).encode(encoding))
    assert problem.warnings == ()


def test_a_code_page_is_guessed_with_a_warning_or_named(tmp_path):
    with pytest.warns(UnicodeWarning, match="cp1252"):
        problem = saved(tmp_path, "Stütze", lambda text: text.encode("cp1252"))
    assert [warning.split()[0] for warning in problem.warnings if "cp1252" in warning] == ["p.toml", "own.csv"]
    assert saved(tmp_path, PERSIAN, lambda text: text.encode("cp1256"), encoding="cp1256").warnings == ()
    with pytest.raises(InputError, match="unknown encoding 'base64'"):
        load(tmp_path / "p.toml", encoding="base64")


def test_keys_in_any_script_need_no_quotes(tmp_path):
    clean = saved(tmp_path, PERSIAN, str.encode)
    typed = PROBLEM.replace('"NAME" =', "NAME\u00a0=").replace('groups = { NAME\u00a0= { sections = "own" } }\n', "")
    (tmp_path / "p.toml").write_bytes((typed + '[groups.NAME]\nsections = "own"\n').replace("NAME", PERSIAN).encode())
    assert load(tmp_path / "p.toml") == clean


def test_a_written_out_problem_needs_no_catalogue_file(tmp_path):
    problem = saved(tmp_path, "=1+1", str.encode)
    (tmp_path / "own.csv").unlink()
    (tmp_path / "p.json").write_text(json.dumps(problem.to_dict()))
    assert load(tmp_path / "p.json") == problem


def test_a_result_serves_as_a_design(tmp_path):
    (tmp_path / "r.json").write_text('{"mass_kg": 1, "design": {"columns": "he 300 b"}}')
    assert read_design(tmp_path / "r.json", build()) == {"columns": "IPB300", "beam": "IPE300"}
    (tmp_path / "r.json").write_text('{"columns": "IPB100", "columns": "IPB120"}')
    with pytest.raises(InputError, match=r"r\.json: the key 'columns' is given twice"):
        read_design(tmp_path / "r.json", build())


UNREADABLE = {
    "empty": b" \n",
    "workbook": b"PK\x03\x04",
    "line 2 is not valid cp1252": b"\na = '\x81'",
    "not valid utf-16": codecs.BOM_UTF16_LE + b"a",
    "line 1.*needs quotes": b"E = 210 GPa",
    "decimals with a point": b"a = 1\ncov = 0,1\n",
    "straight quotes": "title = “a”\n".encode(),
    "defined twice": b"a = 1\na = 2\n",
    "not valid TOML": b"a = " + b"9" * 5000,
    "limit of 8 MB": b"#" * 8_000_001,
    "20,001 members are more": b"a = { group = 1 }\n" * 20_001,
    "1,001 loads are more": b"[loads.a]\non = []\n" * 1001,
    "250,000 values": b"a = [" + b"1," * 400_000 + b"]",
    "nesting is deeper": b"a = " + b"[" * 100_000,
    "deeper than the limit": b"a" + b'."b"' * 100_000 + b" = 1",
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_unreadable_files(tmp_path, cause):
    (tmp_path / "p.toml").write_bytes(UNREADABLE[cause])
    with pytest.raises(InputError, match=rf"p\.toml: .*{cause}"):
        load(tmp_path / "p.toml")


def test_missing_files(tmp_path):
    for path in (tmp_path, tmp_path / "none.toml"):
        with pytest.raises(InputError, match="cannot be read"):
            load(path)
    with pytest.raises(InputError, match="no such file"):
        build({"catalogues.own": tmp_path})


def catalogue(folder, text, **options):
    (folder / "own.csv").write_bytes(text.encode())
    changes = {"catalogues.own": {"file": folder / "own.csv", **options}, "groups.columns.sections": "Own"}
    return Problem(**changed(changes)).frame.groups[0].choices


@pytest.mark.parametrize(
    "text",
    [
        CATALOGUE.replace(",", ";").replace(".", ","),
        CATALOGUE.replace(",", "\t"),
        CATALOGUE + "Total,132.33,8188.2,996.5\n",
        "Our stock, 2024\n\n" + CATALOGUE.replace("\n", ",,\n,,,\n") + "From the supplier's list\n",
        "sep=;\nProfile;a [cm²];IY_cm4;iy (cm);Wpl,y cm^3;kg/m\n"
        "large;78,08;5.696,2;8,5;642,5;61\nNAME;54,25;2.492;6,8;354;43",
        'name, A, Iy, Wpl_y\n, mm2, cm4, cm3\nNAME, "5,425", 2492, 354\nlarge, 7808, "5,696.2", 642.5\n',
        "name,A,Iy,Wpl_y,Iz\nNAME,0.005425,2.492E-05,354 cm3,-\nlarge,0.007808,5.6962e-5,0.0006425,\n",
    ],
)
def test_catalogues_as_spreadsheets_save_them(tmp_path, text):
    assert catalogue(tmp_path, text) == SECTIONS


def test_a_catalogue_of_dimensions(tmp_path):
    (section,) = catalogue(tmp_path, "name,h_mm,b_mm,tw_mm,tf_mm,r_mm,curve_y\nmine,160,160,8,13,15,B\n")
    assert section == replace(find_section("IPB160"), name="mine", curve_y="b")


def test_an_ambiguous_mark_is_asked_for(tmp_path):
    text = "name;A (cm2);Iy (cm4);Wpl_y (cm3)\nS;54;2.492;354\n"
    with pytest.raises(InputError, match=r"'2\.492' on line 2 is ambiguous"):
        catalogue(tmp_path, text)
    assert catalogue(tmp_path, text, decimal=",")[0].Iy == 2492e-8


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("54.25", "54,25", "line 2 has more cells"),
        ("54.25", '"54,25"', "mixes decimal points and commas"),
        ("54.25", "-54.25", "line 2: A must be positive"),
        ("54.25", "#REF!", "line 2: A must be a number"),
        ("54.25", "", "line 2: lacks A"),
        ("large", "NAME", "line 3: .*listed twice"),
        ("(cm2)", "(cm3)", "but an area"),
        (" (cm2)", "", "line 2: .*in cm².*unit in the header"),
        ("Iy", "Iu", "no header"),
    ],
)
def test_bad_catalogues(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"own\.csv: .*{cause}"):
        catalogue(tmp_path, CATALOGUE.replace(old, new))
