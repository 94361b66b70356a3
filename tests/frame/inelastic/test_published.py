"""The inelastic solver against published results."""

from dataclasses import replace

import pytest

from tests.frame.inelastic.members import HEB200, IPE300, column_strength, curve, factor_of
from tests.frame.inelastic.published import AISC, VOGEL, aisc, vogel

SLENDERNESS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 3.0)


@pytest.mark.parametrize(("case", "axial"), [(case, axial) for case, table in AISC.items() for axial in table])
def test_aisc_second_order_moments_and_deflections(case, axial):
    # The figures have three digits.
    assert aisc(case, axial) == pytest.approx(AISC[case][axial], rel=0.005)


@pytest.mark.parametrize("name", VOGEL)
def test_vogel(name):
    assert factor_of(*vogel(name)) == pytest.approx(VOGEL[name], rel=0.015)


@pytest.mark.parametrize(
    ("section", "weak", "alpha"),
    [(IPE300, False, 0.21), (IPE300, True, 0.34), (HEB200, False, 0.34), (HEB200, True, 0.49)],
)
def test_a_pin_ended_column_follows_its_european_buckling_curve(section, weak, alpha):
    # Each curve was drawn, for S235, near the lower edge of such analyses of a range of sections.
    for slenderness in SLENDERNESS:
        assert 0.97 < column_strength(section, slenderness, weak=weak) / curve(slenderness, alpha) < 1.09


@pytest.mark.parametrize("weak", [False, True])
def test_a_section_without_dimensions_is_weaker_than_its_own_shape_and_than_curve_c(weak):
    bare = replace(HEB200, h=None, b=None, tw=None, tf=None, r=None, shape=None)
    for slenderness in SLENDERNESS:
        strength = column_strength(bare, slenderness, weak=weak)
        assert 0.8 < strength / curve(slenderness, 0.49) < 1.005
        assert strength < column_strength(HEB200, slenderness, weak=weak)
