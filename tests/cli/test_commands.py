"""Each command's result, streams and exit status."""

import json
import shutil
import tomllib
from pathlib import Path

import jsonschema
import openpyxl
import pytest

import rbdo
from tests.cli.running import EXAMPLES, FRAME_15, PORTAL, SHORT_RUN, command, strict_json
from tests.report.frames import ESCAPE_SHOWN, MARKUP, PERSIAN, TITLE, awkward_toml


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_version():
    assert command("--version").stdout == f"rbdo {rbdo.__version__}\n"


def test_examples_are_listed_and_printed_unchanged():
    listing = command("example").stdout
    assert all(path.stem in listing for path in EXAMPLES.glob("*.toml"))
    assert command("example", "Frame-15.toml").stdout_bytes == FRAME_15.read_bytes()


def test_sections_are_shown_in_the_units_of_steel_tables():
    row = next(line.split() for line in command("sections", "heb").stdout.splitlines() if line.startswith("IPB200"))
    # HEB 200: h, b, kg/m, A, Iy, Iz, It, Wpl,y, Wpl,z, as steel tables list them. Formulas for It differ by up to 1%.
    published = [200, 200, 61.3, 78.1, 5696, 2003, 59.28, 642.5, 305.8]
    assert [float(cell.replace(",", "")) for cell in row[1:10]] == pytest.approx(published, rel=0.01)
    assert {"IPB", "IPE"} < strict_json(command("sections", "--json")).keys()


def test_the_schema_accepts_an_example_and_refuses_a_stray_key():
    validator = jsonschema.Draft202012Validator(strict_json(command("schema")))
    tables = tomllib.loads(FRAME_15.read_text(encoding="utf-8"))
    assert validator.is_valid(tables)
    assert not validator.is_valid(tables | {"suports": {}})


def test_check_sums_the_loads_and_draws():
    loads = strict_json(command("check", FRAME_15, "--json", "--draw", "model.png"))["loads"]
    assert loads["floor"]["force_kn"] == pytest.approx([0, -30 * 7 * 3])
    assert loads["wind"]["force_kn"] == pytest.approx([8 * 3, 0])
    assert Path("model.png").read_bytes().startswith(b"\x89PNG")
    assert "-630.00" in command("check", FRAME_15, "--draw", "model.html").stdout
    assert "<svg" in Path("model.html").read_text(encoding="utf-8")


def test_assess_gives_the_portals_reference_figures():
    result = strict_json(command("assess", PORTAL, "--json"))
    # Thoft-Christensen and Murotsu's portal, recomputed by FORM and by sampling with a limit analysis.
    assert result["mass_kg"] == pytest.approx(628.0)
    assert result["members"]["DE"]["beta"] == pytest.approx(1.3223, abs=0.001)
    assert result["system"]["pf"] == pytest.approx(8.57e-3, rel=0.15)


def test_assess_shows_paths_in_the_terminal_and_the_report():
    printed = command("assess", PORTAL, "--system", "paths", "--gamma", 3, "--report", "out/portal.html").stdout
    for text in (printed, Path("out/portal.html").read_text(encoding="utf-8")):
        assert all(part in text for part in ("Bounds", "Dominant failure paths", "DE (D) →", "Estimates of the"))


def test_assess_passes_its_options_on():
    Path("frame.toml").write_text(awkward_toml(), encoding="utf-8")
    Path("design.json").write_text(json.dumps({PERSIAN: "HE 180 B"}, ensure_ascii=False), encoding="utf-16")
    flags = ("--system", "pnet", "--rho0", 0.8, "--seed", 5, "--cov", 0.1, "--load-factor", MARKUP, "--json")
    printed = strict_json(command("assess", "frame.toml", "--design", "design.json", *flags))
    options = {"system": "pnet", "rho0": 0.8, "seed": 5, "cov": 0.1, "load_factor": MARKUP}
    assert printed == rbdo.assess(rbdo.load("frame.toml"), {PERSIAN: "IPB180"}, **options).to_dict()
    assert (
        "Factor on all loads"
        in command("assess", "frame.toml", "--design", "design.json", "--load-factor", "all").stdout
    )


def test_encoding_reaches_the_reader():
    Path("frame.toml").write_bytes(PORTAL.read_text(encoding="utf-8").replace("Portal frame", "قاب").encode("cp1256"))
    assert "cp1252" in command("check", "frame.toml").stderr
    told = command("check", "frame.toml", "--encoding", "cp1256")
    assert (told.stdout.splitlines()[0], told.stderr) == ("قاب", "")


def test_names_reach_the_terminal_as_typed_and_never_become_paths(tmp_path):
    Path("frame.toml").write_text(awkward_toml(), encoding="utf-8")
    result = command("optimize", "frame.toml", *SHORT_RUN)
    assert all(name in result.stdout for name in (TITLE, PERSIAN, MARKUP, ESCAPE_SHOWN))
    assert not set(result.stdout + result.stderr) & set("\x1b\x9b\u202e")
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {tmp_path, tmp_path / "runs/out/frame"}


def test_optimize_resume_report_and_assess_share_a_folder():
    shutil.copy(FRAME_15, "frame.toml")
    Path("runs/out/frame").mkdir(parents=True)  # another run's
    first = strict_json(command("optimize", "frame.toml", *SHORT_RUN, "--crossover", "uniform", "--json"))
    folder = Path("runs/out/frame-2")
    assert [row["generation"] for row in first["history"]] == [1, 2, 3, 4]
    assert "uniform" in first["options"]["crossover"]
    assert (folder / "convergence.png").exists()

    longer = strict_json(command("resume", folder, "--generations", 6, "--json"))
    assert len(longer["history"]) == 6
    assert strict_json(command("assess", "frame.toml", "--design", folder, "--json"))["design"] == longer["design"]
    assert f"{longer['mass_kg']:,.1f} kg" in Path(command("report", folder).stdout.strip()).read_text(encoding="utf-8")


def test_no_feasible_design_exits_3_and_says_why():
    Path("frame.toml").write_text(FRAME_15.read_text(encoding="utf-8").replace("IPB240", "IPB120"), encoding="utf-8")
    result = command("optimize", "frame.toml", *SHORT_RUN, "--out", "run", "--report", "a.html", "--json", status=3)
    assert "FAILS" in Path("a.html").read_text(encoding="utf-8")
    assert strict_json(result)["feasible"] is False
    assert "No feasible design" in result.stderr
    assert "times the limit" in result.stderr
    assert "FAILS" in command("resume", "run", status=3).stdout


def test_compare_and_overlay():
    Path("frame.toml").write_text(awkward_toml(), encoding="utf-8")
    flags = ("--variants", "sga, scga", "--seeds", 2, "--population", 20, "--generations", 3)
    variants = strict_json(command("compare", "frame.toml", "--out", "study", *flags, "--json"))["variants"]
    assert {name: len(variant["masses_kg"]) for name, variant in variants.items()} == {"sga": 2, "scga": 2}
    assert {"evaluations.png", "masses.svg", "comparison.csv"} < {path.name for path in Path("study").iterdir()}
    assert "not significant" in command("overlay", "study").stdout

    def labels(*arguments):
        variants = strict_json(command("overlay", *arguments, "--json"))["variants"]
        return {label: variant["seeds"] for label, variant in variants.items()}

    assert labels("study", "--label", "sga=Simple GA") == {"Simple GA": [0, 1], "scga": [0, 1]}
    runs = [f"study/runs/{name}" for name in ("sga-seed0", "scga-seed0", "sga-seed1")]
    assert labels(*runs, *("--label", "k=1"), *("--label", "B"), *("--label", "k=1")) == {"k=1": [0, 1], "B": [0]}
    assert "one for each folder" in command("overlay", *runs, "--label", "A", status=2).stderr
    assert "no variant is labelled 'msm'" in command("overlay", "study", "--label", "msm=A", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "causes"),
    [
        (("check", "missing.toml"), ["missing.toml"]),
        (("check", "faulty.toml"), ["faulty.toml", "colums", "columns", "Z"]),
        (("check", PORTAL, "--draw", "model.doc"), ["model.doc", ".png"]),
        (("check", PORTAL, "--draw", "faulty.toml/model.png"), ["faulty.toml"]),
        (("assess", FRAME_15), ["outer-1"]),
        (("assess", PORTAL, "--system", "path"), ["paths"]),
        (("assess", PORTAL, "--load-factor", "side"), ["limit"]),
        (("assess", PORTAL, "--seed", -1), ["seed"]),
        (("assess", PORTAL, "--cov", "nan"), ["cov"]),
        (("assess", "faulty.toml", "--report", "faulty.toml"), ["overwritten"]),
        (("assess", PORTAL, "--report", "."), ["folder"]),
        (("optimize", PORTAL), ["limit"]),
        (("optimize", FRAME_15, "--variant", "mms"), ["msm"]),
        (("optimize", FRAME_15, "--population", 10**12), ["population"]),
        (("optimize", FRAME_15, "--out", "."), ["empty"]),
        (("compare", FRAME_15, "--variants", ","), ["variant"]),
        (("resume", "nowhere"), ["nowhere"]),
        (("report", "faulty.toml"), ["faulty.toml"]),
        (("sections", "IPX\x1b[2J"), ["IPB"]),
        (("example", "../pyproject"), ["portal"]),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_leaves_nothing(arguments, causes, tmp_path):
    faulty = PORTAL.read_text(encoding="utf-8").replace('"columns"', '"colums"', 1).replace('["D", "E"]', '["D", "Z"]')
    Path("faulty.toml").write_text(faulty, encoding="utf-8")
    result = command(*arguments, status=2)
    assert [cause for cause in causes if cause not in result.stderr.partition("error: ")[2]] == []
    assert (result.stdout, "\x1b" in result.stderr) == ("", False)
    assert [path.read_text(encoding="utf-8") for path in tmp_path.rglob("*") if path.is_file()] == [faulty]


def test_analyze_prints_and_writes_every_form():
    Path("frame.toml").write_text(awkward_toml(), encoding="utf-8")
    Path("design.json").write_text(json.dumps({PERSIAN: "IPB180"}), encoding="utf-8")
    given = ("analyze", "frame.toml", "--design", "design.json")
    files = ("--xlsx", "all.xlsx", "--csv", "one.csv", "--table", "reactions", "--draw", "d.svg", "--report", "a.html")
    cases = strict_json(command(*given, *files, "--json"))["cases"]
    assert list(cases) == ["$x_$", MARKUP, "self-weight"]
    assert sum(reaction["z"] for reaction in cases["$x_$"]["reactions"].values()) == pytest.approx(60)
    assert sum(reaction["x"] for reaction in cases[MARKUP]["reactions"].values()) == pytest.approx(-8)

    book = openpyxl.load_workbook("all.xlsx")
    assert book.sheetnames == ["forces", "reactions", "displacements", "loads", "notes"]
    header, first = list(book["reactions"].values)[:2]
    assert dict(zip(header, first, strict=True)) == pytest.approx(
        {"case": "$x_$", "node": "../x"} | cases["$x_$"]["reactions"]["../x"]
    )
    assert Path("one.csv").read_text(encoding="utf-8-sig").startswith("case,node,x,z,ry")
    assert "Moment My" in Path("d.svg").read_text(encoding="utf-8")
    assert "Reactions" in Path("a.html").read_text(encoding="utf-8")

    assert "self-weight" not in command(*given, "--case", MARKUP).stdout.split("Reactions")[1]
    assert "no case 'snow'" in command(*given, "--case", "snow", status=2).stderr
    assert "design is needed" in command("analyze", "frame.toml", status=2).stderr
