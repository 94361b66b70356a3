"""What sets a group's size."""

import pytest

import rbdo
from rbdo.report.tables.sizing import sizing_table
from rbdo.safety.sizing import lighter_sections
from tests.report.frames import beam


def chosen_beam(limits, section):
    """A simple span under 45 ± 9 kNm, with a choice of plastic moments: 50, 75 or 100 kNm, each ± 8%."""
    sizes = {
        name: {"A": area, "Iy": 3e-5, "Wpl_y": area / 10} for name, area in (("s", 2e-3), ("m", 3e-3), ("l", 4e-3))
    }
    tables = beam(("pinned", ["z"]), limits=limits) | {"sections": sizes, "groups": {"beam": {"sections": list(sizes)}}}
    return rbdo.assess(rbdo.Problem(**tables), {"beam": section}, cov=0.05)


@pytest.mark.parametrize("kind", ["element", "system"])
def test_the_best_lighter_section_misses_the_limit_that_governs(kind):
    trial = lighter_sections(chosen_beam({f"{kind}_beta": 3.5}, "l"))["beam"]
    (missed,) = trial.missed
    assert (trial.section, missed.kind, missed.beta) == ("m", kind, pytest.approx(30 / 117**0.5, abs=0.06))


def test_a_section_that_nothing_calls_for_is_said_to_be_so():
    assert sizing_table(chosen_beam({"element_beta": 2}, "l")).rows == [("beam", "l", "m", "no limit was seen to fail")]
    assert sizing_table(chosen_beam({"element_beta": 0.1}, "s")).rows[0][-1] == "the lightest on offer"
    assert not sizing_table(chosen_beam({"element_beta": 3}, "s"))  # it fails already
