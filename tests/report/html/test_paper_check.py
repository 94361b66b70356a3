"""The shed's rafter, checked again from nothing but the printed figures of its report."""

import html
import re
from math import hypot, pi, sqrt

import pytest

import rbdo

DESIGN = {"columns": "HEA320", "rafters": "IPE450"}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    result = rbdo.assess(rbdo.load(rbdo.example("shed")), DESIGN, collapse="plastic", cov=0.2)
    return result.report(tmp_path_factory.mktemp("shed") / "report.html").read_text(encoding="utf-8")


def table(report, caption):
    """The rows of the first table whose caption matches, its heading first."""
    body = re.search(rf"(?s)<caption>{caption}[^<]*</caption>(.*?)</table>", report)[1]
    return [
        list(map(html.unescape, re.findall(r"<t[dh] [^>]*>(.*?)</t[dh]>", row))) for row in body.split("</tr>")[:-1]
    ]


def number(cell):
    return float(cell.replace(",", ""))


def reduction(slenderness, alpha, plateau, beta):
    phi = (1 + alpha * (slenderness - plateau) + beta * slenderness**2) / 2
    return min(1 / (phi + sqrt(phi**2 - beta * slenderness**2)), 1)


def test_the_rafters_governing_check_can_be_redone(report):
    heading, *rows = table(report, "Section properties")
    (section,) = (dict(zip(heading[1:], map(number, row[1:]), strict=True)) for row in rows if row[0] == "IPE450")
    A, Iy, Iz, It = section["A"] * 1e-4, section["Iy"] * 1e-8, section["Iz"] * 1e-8, section["It"] * 1e-8
    W, Iw = section["Wpl_y"] * 1e-6, section["Iw"] * 1e-6
    E, G = (float(figure) * 1e6 for figure in re.search(r"E = ([\d.]+) GPa, G = ([\d.]+) GPa", report).groups())
    rows = table(report, "rafter-\\w+, IPE450: lateral-torsional buckling with compression")[1:]
    given, formulas = {row[0]: number(row[1]) for row in rows}, {row[0]: row[3] for row in rows}
    fy, a, length = given["fy"] * 1e3, given["a"], given["L"]

    # The forces: those of the analysis, and what sway adds.
    (envelope,) = (row for row in table(report, "Least and greatest forces") if row[1] == "rafter-right")
    axial = -number(envelope[2].split(" to ")[0]) + given["N from sway and lean"]
    moment = number(envelope[4].split(" to ")[1]) + given["My from sway and lean"]
    assert (axial, moment) == pytest.approx((given["NEd"], given["My,Ed"]), abs=0.06)

    twisting = (pi**2 * E * (Iz * a**2 + Iw) / given["LT"] ** 2 + G * It) / ((Iy + Iz) / A + a**2)
    slender_z = sqrt(A * fy / min(twisting, pi**2 * E * Iz / given["Lcr,z"] ** 2))
    nz = axial / (reduction(slender_z, given["αz"], 0.2, 1) * A * fy)

    def work(symbol):
        terms = re.findall(r"([-−]?) ?([\d.]+) (M\d)", formulas[symbol])
        return sum((-1 if sign else 1) * float(weight) * given[name] for sign, weight, name in terms) / moment

    cw = 1 / (0.05 + 0.95 * ((work("w1") + work("w2")) / 2 + hypot((work("w1") - work("w2")) / 2, work("w12"))))
    critical = (cw * pi**2 * E * (Iz * a**2 + Iw) / length**2 + G * It) / (2 * a)
    resistance = reduction(sqrt(W * fy / critical), given["αLT"], 0.4, 0.75) * W * fy

    # Table B.3, for end moments and a uniform load.
    ends = sorted((given["M0"], given["M4"]), key=abs)
    cm = 0.2 + 0.8 * given["M2"] / ends[1]
    kzy = 1 - 0.1 * min(slender_z, 1) * nz / (cm - 0.25)
    assert (critical, resistance, cm) == pytest.approx((given["Mcr"], given["Mb,Rd"], given["CmLT"]), rel=2e-3)
    assert nz + kzy * moment / resistance == pytest.approx(given["utilisation"], abs=6e-4)  # half of the last digit


def test_the_first_page_speaks_a_clients_language(report):
    first_page = re.sub(
        r"(?s)<svg.*?</svg>|<ul>.*?</ul>|<[^>]+>", " ", report[report.index("<main>") : report.index('<h2 class="for')]
    )
    assert re.search(r"Chance of collapse\s+1 in [\d,.]+", first_page)
    assert not re.search(r"s\.e\.|\de-\d|[Aa]udit|FORM", first_page)


def test_the_report_states_the_restraints_the_limits_and_what_sets_the_sizes(report):
    (rafters,) = (row for row in table(report, "Members")[1:] if row[0] == "rafters")
    assert rafters[-3:] == ["12.07", "1.80", "restraint = 3.6, top_restraint = 1.8"]
    assert any("height/150," in value for _, value in table(report, "Limits, as"))
    apex = next(row for row in table(report, "Movements") if row[0] == "displacement of C in z")
    moved = next(row for row in table(report, "Displacements of")[1:][3:] if row[1] == "C")  # under the snow
    assert (apex[2], apex[3]) == (moved[3].lstrip("-"), "120.0")
    assert [row[0] for row in table(report, "Reactions in the combinations")[1:] if row[0]] == ["A", "E"]
