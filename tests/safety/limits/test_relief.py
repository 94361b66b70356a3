import math

import pytest

import rbdo
from tests.safety.frames import variable
from tests.safety.margins.situated import cantilever

FY = variable("normal", 300, 0.1)
WIND = variable("normal", 200, 0.2)
LIMITS = {"element_beta": 3.0, "system_beta": 3.0}


def relief(loads, **tables):
    result = rbdo.assess(rbdo.Problem(**cantilever(FY, loads, limits=LIMITS, **tables)))
    return [warning for warning in result.warnings if "relieve" in warning]


def test_a_load_that_holds_the_frame_against_another_is_named():
    (warning,) = relief({"snow": {**variable("gumbel", 80, 0.2), "arm": -1}, "wind": WIND})
    alone = f"{100 / math.hypot(30, 40):.2f}"
    assert warning.startswith("Load 'snow' relieves")
    assert f"AB (β = {alone})" in warning and f"collapse would miss β = 3.00 (β = {alone})" in warning


def test_small_reliefs_count_together():
    small = {f"floor {level}": {**variable("gumbel", 3, 0.2), "arm": -1} for level in range(5)}
    correlations = [{"loads": list(small), "rho": 0.3}]
    (warning,) = relief({**small, "wind": WIND}, correlations=correlations)
    assert warning.startswith("Loads 'floor 0', 'floor 1'") and "AB (β = 2.00)" in warning


@pytest.mark.parametrize(
    "other",
    [
        {**variable("normal", 80, 0.1), "arm": -1},  # permanent
        {**variable("gumbel", 2, 0.2), "arm": -1},  # too slight
        variable("gumbel", 20, 0.2),  # harmful
        {**variable("gumbel", 80, 0.2), "arm": -1, "companion": 30},  # already absent where it helps
    ],
)
def test_no_warning_without_a_relief_that_matters(other):
    assert not relief({"other": other, "wind": WIND})
