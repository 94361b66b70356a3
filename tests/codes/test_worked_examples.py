"""Published examples of EN 1993-1-1, as the tests of public programs quote them. Books round as they go: 1.5%."""

import math

import pytest

from rbdo.codes.en1993.annex_b import direct_factor, twisting_factor
from rbdo.codes.en1993.figures import section_figures
from rbdo.codes.en1993.flexural import reduction
from rbdo.codes.en1993.lateral_torsional import critical_moment, lateral_reduction
from tests.codes.members import figures, member, rolled


def assert_printed(found, **printed):
    assert {symbol: found[symbol] for symbol in printed} == pytest.approx(printed, rel=0.015)


def record(problem):
    (group,) = problem.frame.groups
    return section_figures(group.choices[0], group.material)


def test_jrc_workshop_2014_example_1():
    found = figures(member("HEB340", 355, 4.335, N=3326))
    found["Nb"] = 3326 / found["6.3.3 (6.62)"]
    assert_printed(found, **{"class": 1, "Npl,Rd": 6067, "λy": 0.39, "λz": 0.75, "χz": 0.69, "Nb": 4186})


def test_designers_guide_example_6_10():
    section, lengths = rolled(352.5, 318.4, 23, 37.7, 15.2), [0.7 * 4.2, 4.2]
    found = figures(member(section, 275, 4.2, N=3440, My=(420, -420), Mz=(110, 0), buckling_length=lengths))
    assert_printed(
        found, Cmy=0.4, CmLT=0.4, Cmz=0.6, kzy=0.79, kzz=0.78, **{"6.3.3 (6.61)": 0.66, "6.3.3 (6.62)": 0.97}
    )


def test_designers_guide_example_6_10_cross_section():
    problem = member(
        rolled(352.5, 318.4, 23, 37.7, 15.2), 275, 4.2, N=3440, My=(420, -420), Mz=(110, 0), buckling_length=0.1
    )
    found = figures(problem)
    formula_6_41 = (420 / found["My,Rd"]) ** found["α"] + (110 / found["Mz,Rd"]) ** found["β"]
    assert formula_6_41 == pytest.approx(0.33, abs=0.01)  # printed to two digits, of 0.339


def test_schneider_8_41_and_sofistik_dce_en29():
    """The source takes Mcr = 220.9 kNm from elsewhere, and leaves out the factor f."""
    found = figures(member("HEA200", 235, 8, N=300, down=4, gamma_M1=1.1, restraint=4))
    assert_printed(
        found, **{"λy": 1.029, "χy": 0.58, "λz": 0.855, "χz": 0.63}, Cmy=0.95, CmLT=0.8, kyy=1.292, kzy=0.936
    )
    plastic = 235e3 * found["Wpl,y"] * 1e-6
    chi = lateral_reduction(math.sqrt(plastic / 220.9), found["αLT"], 1.0)[0]
    bending = 32 * 1.1 / (chi * plastic)
    with_that = (chi, found["ny"] + found["kyy"] * bending, found["nz"] + found["kzy"] * bending)
    assert with_that == pytest.approx((0.88, 0.96, 0.79), rel=0.015)


def test_sci_p364_example_3():
    problem = member(rolled(453.4, 189.9, 8.5, 12.7, 10.2), 275, 9, down=10)
    found, critical = figures(problem), critical_moment(record(problem), 9.0, 2.65, 0.0)
    slenderness = math.sqrt(found["My,Rd"] / critical)
    chi, f = lateral_reduction(slenderness, found["αLT"], 1 / math.sqrt(2.65))
    found |= {"Mcr": critical, "λLT": slenderness, "χLT": chi * f, "f": f, "Mb": chi * found["My,Rd"]}
    assert_printed(found, **{"Vpl,Rd": 650, "My,Rd": 404, "λLT": 1.07, "χLT": 0.60}, Mcr=355.7, f=0.83, Mb=291)


def test_sci_p374_example_5():
    found = figures(member("SHS 150x150x6.3", 355, 3.5, N=600, My=(20, 0), Mz=(5, 0)))
    found["Nb"] = 600 / found["ny"]
    assert_printed(found, **{"Npl,Rd": 1271, "My,Rd": 47, "α": 2.21, "λy": 0.79}, Nb=1014, kyy=0.81, kyz=0.49)
    assert_printed(found, **{"6.3.3 (6.61)": 0.86, "6.3.3 (6.62)": 0.79})
    assert (20 / found["My,Rd"]) ** found["α"] + (5 / found["My,Rd"]) ** found["β"] == pytest.approx(0.16, abs=0.005)


@pytest.mark.parametrize(
    ("fy", "printed"), [(355, {"Ncr": 6571, "λy": 0.63, "χy": 0.88, "Nb": 2297}), (275, {"Nb": 1836.5})]
)
def test_designers_guide_example_6_7(fy, printed):
    found = figures(member("CHS 244.5x10", fy, 4, N=1630))
    assert_printed(found | {"Ncr": found["Npl,Rd"] / found["λy"] ** 2, "Nb": 1630 / found["ny"]}, **printed)


def test_access_steel_sx001():
    """Mcr is the source's. The rest was worked out from it separately, with kc = 0.94."""
    found = figures(member("IPE330", 235, 5.7, down=22.28))
    assert_printed(found, Mcr=113.9, f=0.984, **{"λLT": 1.288, "χLT": 0.480 / 0.984, "Mb,Rd": 92.2})


def test_eccs_119_example_5():
    """The source uses the general case, 6.3.2.2, which is the formula of flexural buckling."""
    found = figures(member("IPE500", 235, 3.75, My=(100, 100)))
    slenderness = found["λLT"] / math.sqrt(1.194)
    assert (found["Mcr"], slenderness, reduction(slenderness, 0.34)) == pytest.approx((895, 0.695, 0.787), rel=0.015)


def test_designers_guide_example_6_6():
    found = figures(member(rolled(467.2, 192.8, 11.4, 19.6, 10.2), 265, 1, N=1400, My=(400, 400)))
    assert_printed(found | {"Mpl": 0.265 * found["Wpl,y"]}, **{"class": 2, "Mpl": 590.95, "My,Rd": 425.3})


def test_annex_b_for_class_3():
    """Table B.1 and B.2 at λ = 0.8, n = 0.5 and Cm = 0.9."""
    assert direct_factor(0.9, 0.8, 0.5, True, True) == pytest.approx(0.9 * (1 + 0.6 * 0.8 * 0.5))
    assert twisting_factor(0.9, 0.8, 0.5, True) == pytest.approx(1 - 0.05 * 0.8 * 0.5 / 0.65)
