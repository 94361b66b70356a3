"""Names stay text, and numbers read as they should."""

import csv

import pytest

from rbdo._util.text import printable
from rbdo.report import write_csv
from rbdo.report.text import odds, probability, significant, with_error
from tests.report.frames import ESCAPE, ESCAPE_SHOWN, NAMES


def test_names_in_any_script_are_left_alone():
    assert [printable(name) for name in NAMES] == list(NAMES)


def test_controls_are_spelled_out():
    assert printable(ESCAPE) == ESCAPE_SHOWN
    assert printable("a\r\n\x00\x07\ud800") == r"a\r\n\x00\x07\ud800"


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (probability(0.0014), "1.40e-3"),
        (probability(0.1176), "0.118"),
        (probability(1e-300), "< 1e-15"),
        (odds(7.23e-5), "1 in 14,000"),
        (odds(4e-7), "1 in 2.5 million"),
        (odds(1e-302), "under 1 in a billion"),
        (with_error(2e-6, 6e-8), "2.00e-6 ± 3.0%"),
        (with_error(0.0, 0.0), "< 1e-15"),
        (significant(644748.3), "644,748"),
        (significant(9999.7), "10,000"),
        (significant(0.012345), "0.01235"),
    ],
)
def test_numbers(shown, expected):
    assert shown == expected


def test_no_cell_can_run_as_a_formula(tmp_path):
    formulas = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1"]
    harmless = ["a=1", 'x","=1', "تیر", "../x"]
    path = write_csv([{"=name": name, "beta": -1.5} for name in formulas + harmless], tmp_path / "t.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "beta"]
    assert rows == [[name, "-1.5"] for name in ["'" + formula for formula in formulas] + harmless]


def test_a_failed_write_keeps_the_old_file_and_names_it(tmp_path, monkeypatch):
    path = write_csv([{"mass_kg": 1}], tmp_path / "t.csv")
    before = path.read_bytes()

    def fill_the_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fill_the_disk)
    with pytest.raises(OSError, match=r"t\.csv"):
        write_csv([{"mass_kg": 2}], path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]
