"""[basis], grades and kinds of load. The figures are those of the CEN/TC250/SC10 model, as docs/basis.md cites it."""

import itertools
import json
import math

import numpy as np
import pytest

import rbdo
from rbdo.frame.model import MPA
from tests.cli.running import command, strict_json
from tests.problem.samples import PORTAL, build, changed, faults

ON = PORTAL["loads"]["floor"]["on"]
PLAIN = {"model.collapse": "plastic", "limits.member_checks": "yield", "limits.code": "none"}
FROM_BASIS = changed(
    {
        "basis": {"class": "CC2"},
        "steel": {"grade": "S355"},
        "loads.floor": {"kind": "permanent", "characteristic": 10, "on": ON},
        "loads.wind": {"kind": "wind", "characteristic": "5 kN", "on": [{"nodes": ["B"], "force": [1, 0]}]},
    }
)


def moments(variable):
    return variable.mean, variable.std / variable.mean


def calibration(kind, characteristic):
    """30 hangers, each designed to 6.10 with a utilisation of 1, for its own shares of the three loads."""
    tables = {name: {} for name in ("nodes", "supports", "members", "groups", "sections")}
    loads = {
        "steel": {"kind": "permanent", "characteristic": 1, "cov": 0.025, "on": []},
        "other": {"kind": "permanent", "characteristic": 1, "on": []},
        "varying": {"kind": kind, "characteristic": characteristic, "on": []},
    }
    for case, (varying, steel) in enumerate(itertools.product(np.linspace(0.3, 0.8, 10), (0.6, 0.8, 1.0))):
        name, shares = f"h{case}", ((1 - varying) * steel, (1 - varying) * (1 - steel), varying)
        area = 1000 * (1.35 * (1 - varying) + 1.5 * varying * characteristic) / (355 * MPA)
        tables["nodes"] |= {f"top{case}": [case, 1], f"foot{case}": [case, 0]}
        tables["supports"][f"top{case}"] = "fixed"
        tables["members"][name] = {"nodes": [f"top{case}", f"foot{case}"], "group": name}
        tables["groups"][name], tables["sections"][name] = {"section": name}, {"A": area, "Iy": 1e-4, "Wpl_y": 1e-3}
        for each, share in zip(loads.values(), shares, strict=True):
            each["on"].append({"nodes": f"foot{case}", "force": [0, -1000 * share]})
    tables |= {"basis": {}, "steel": {"grade": "S355"}, "loads": loads}
    return rbdo.Problem(**changed(PLAIN | {"model.self_weight": False}, tables))


@pytest.mark.parametrize(
    ("kind", "characteristic", "mean", "extremes"),
    [("wind", 1.084, 3.52, (3.03, 4.21)), ("snow", 0.821, 3.17, (2.59, 3.96)), ("imposed", 1.35, 3.94, (3.54, 4.52))],
)
def test_the_published_reliability_of_steel_designed_to_the_eurocodes(kind, characteristic, mean, extremes):
    betas = member_betas(calibration(kind, characteristic))
    assert np.mean(betas) == pytest.approx(mean, abs=0.03)
    assert (min(betas), max(betas)) == pytest.approx(extremes, abs=0.03)


def member_betas(problem):
    return [member.beta for member in rbdo.assess(problem, cov=0.2).members.values()]


def test_the_basis_gives_targets_options_and_model_factors():
    problem = build(base=FROM_BASIS)
    tables = problem.to_dict()
    assert (problem.limits.element_beta, problem.limits.system_beta) == (3.8, 3.8)
    assert (tables["model"]["collapse"], tables["limits"]["member_checks"], tables["limits"]["code"]) == (
        "advanced",
        "full",
        "EN 1993",
    )
    # θR / θE of two lognormals
    assert moments(problem.uncertainty.model_factor) == pytest.approx((1.15 * 1.01, math.sqrt(1.0025 * 1.01 - 1)))


def test_each_default_can_be_set_otherwise():
    changes = {
        "basis.class": "cc3",
        "limits.System PF": 0.5,
        "model.model_factor": {"mean": 1.0},
        "model.load_effect_factor": 1,
    }
    problem = build(PLAIN | changes, FROM_BASIS)
    assert (problem.limits.element_beta, problem.limits.system_beta) == (4.3, 0)
    assert moments(problem.uncertainty.model_factor) == pytest.approx((1, 0.05))
    off = build({"limits.code": False, "limits.member_checks": "none"}, FROM_BASIS).limits
    assert (off.code, off.full_checks) == (None, False)
    assert build({"basis.class": "none"}, FROM_BASIS).limits.system_beta is None
    assert build({"basis": None}, FROM_BASIS).uncertainty.model_factor is None


def test_the_code_is_not_dropped_in_silence():
    (warning,) = build({"loads.floor": PORTAL["loads"]["floor"]}, FROM_BASIS).warnings
    assert "code is NOT checked, since 'floor'" in warning


def load(**keys):
    uncertainty = build({"loads.floor": {"on": ON, **keys}}).uncertainty
    return uncertainty.loads[0], uncertainty.companions[0] if uncertainty.companions else None


@pytest.mark.parametrize(
    ("kind", "total", "companion"),
    [("wind", (0.895, 0.298), 0.97 * 0.529), ("snow", (0.987, 0.332), 0.81 * 0.475), ("imposed", (0.741, 0.28), 0.395)],
)
def test_kinds_in_multiples_of_the_characteristic_value(kind, total, companion):
    maximum, beside = load(kind=kind, characteristic=2)
    assert moments(maximum) == pytest.approx((2 * total[0], total[1]), abs=2e-3)
    assert beside.mean == pytest.approx(2 * companion, abs=2e-3)


def test_a_permanent_load_has_no_companion():
    maximum, companion = load(kind="Permanent", characteristic=2)
    assert (maximum.name, moments(maximum), companion) == ("normal", (2, 0.1), None)


@pytest.mark.parametrize(
    ("keys", "name", "expected"),
    [
        ({"mean": 1.5, "cov": 0.4}, "gumbel", (1.5, 0.4)),
        ({"std": 0.987}, "gumbel", (1.973, 0.5)),
        ({"distribution": "lognormal"}, "lognormal", (1.973, 0.332)),
        ({"value": 3}, "constant", (3, 0)),
        ({"model_factor": 1}, "gumbel", (2.436, 0.2)),
    ],
)
def test_what_is_explicit_overrules_the_kind(keys, name, expected):
    maximum, companion = load(kind="snow", characteristic=2, **keys)
    assert (maximum.name, moments(maximum)) == (name, pytest.approx(expected, abs=1e-3))
    assert companion.mean / maximum.mean == pytest.approx(0.475 / 1.218, abs=1e-3)


def test_companions_by_hand_and_by_category():
    assert load(distribution="gumbel", mean=2, cov=0.3, companion=0.5)[1].mean == 0.5
    assert moments(
        load(kind="wind", characteristic=2, companion={"distribution": "normal", "mean": 1, "cov": 0.2})[1]
    ) == (1, 0.2)
    maximum, companion = load(kind="imposed", characteristic=2, category="storage")
    assert moments(companion) == moments(maximum)
    assert load(kind="imposed", characteristic=2, category="H")[1].mean == 0


def test_a_year_has_smaller_maxima_and_a_higher_target():
    problem = build({"basis.period": 1}, FROM_BASIS)
    assert (problem.limits.system_beta, problem.uncertainty.loads[1].mean) == (
        4.7,
        pytest.approx(5 * 0.97 * 0.529, 2e-3),
    )
    longer = build({"basis.period": "100 years"}, FROM_BASIS)
    assert longer.limits.system_beta == 3.8
    assert longer.uncertainty.loads[1].mean == pytest.approx(5 * 0.895 * (1 + 0.78 * 0.14 * math.log(2)), rel=1e-3)


@pytest.mark.parametrize(
    ("grade", "nominal"), [("S235", 235), ("St37-2", 235), ("s 275 JR", 275), ("St 52", 355), ("S355J2+N", 355)]
)
def test_grades(grade, nominal):
    problem = build({"steel": {"grade": grade}})
    assert moments(problem.uncertainty.yield_stresses[0]) == pytest.approx((1.205 * nominal, 0.05), rel=1e-3)
    assert (problem.frame.groups[0].material.E, problem.frame.groups[0].material.fyk) == (210e6, nominal * MPA)


@pytest.mark.parametrize(
    ("table", "flange", "nominal"), [(None, 40, 355), (None, 41, 335), ("EN 10025", 16, 355), ("EN 10025", 19, 345)]
)
def test_a_thick_section_is_weaker(table, flange, nominal):
    def mean_beta(steel):
        section = {"h": 0.3, "b": 0.3, "tw": 0.012, "tf": flange / 1000, "r": 0.02}
        changes = {"sections.thick": section, "groups.beam.section": "thick", "groups.columns": {"section": "thick"}}
        result = rbdo.assess(build(changes | {"steel": steel, "loads.floor.mean": 300}), cov=0.2)
        return [member.beta for member in result.members.values()]

    assert mean_beta({"grade": "S355", "fy_by": table}) == pytest.approx(mean_beta({"fyk": nominal}), abs=1e-6)


def test_a_steel_with_its_own_strength_inherits_no_other():
    steels = {"weak": {"fy": 200}, "mild": {"grade": "S235"}}
    changes = {"steel": {"grade": "S355", "fy": {"cov": 0.07}}, "steels": steels}
    problem = build(changes | {"groups.columns.steel": "weak", "groups.beam.steel": "mild"})
    assert [group.material.fyk for group in problem.frame.groups] == [None, 235 * MPA]
    assert moments(problem.uncertainty.yield_stresses[1]) == pytest.approx((235 / 0.83, 0.07))


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"steel.grade": "S3555"}, "steel.grade", "choose from S235"),
        ({"basis.class": "CC4"}, "basis.class", "CC3"),
        ({"basis.period": 0.5}, "basis.period", "at least 1"),
        ({"loads.wind.kind": "seismic"}, "loads.wind.kind", "imposed"),
        ({"loads.wind.kind": None}, "loads.wind", "needs a kind"),
        ({"loads.wind.characteristic": None}, "loads.wind", "give its characteristic"),
        ({"loads.wind.characteristic": -5}, "loads.wind", "direction under"),
        ({"loads.wind.category": "A"}, "loads.wind", "imposed"),
        ({"loads.wind.companion": "2 m"}, "loads.wind", "companion: value is a length"),
        ({"loads.wind.characteristic": "5000 N", "loads.wind.companion": 2}, "loads.wind", "ambiguous"),
        ({"model.load_effect_factor": {"distribution": "normal"}}, "model.load_effect_factor", "lognormal"),
        ({"combinations": {}}, "combinations", "give each load a kind"),
        ({"basis.consequence_class": "CC2"}, "basis.consequence_class", 'class = "CC2" in [basis]'),
        ({"consequence_class": 2}, "consequence_class", "[basis]"),
        ({"groups.beam.grade": "S235"}, "groups.beam.grade", "[steels]"),
        ({"code.gamma_M": 1.1}, "code.gamma_M", "did you mean 'gamma_M"),
        ({"loads.wind.psi0": 0.6}, "loads.wind.psi0", "[code]"),
    ],
)
def test_one_clear_message(changes, key, cause):
    (fault,) = faults(changes, FROM_BASIS)
    assert (fault.key, cause in fault.cause) == (key, True), fault


def test_check_lists_each_variable_with_its_unit_and_source(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(build(base=FROM_BASIS).to_dict()))
    rows = strict_json(command("check", tmp_path / "p.json", "--json"))["variables"]
    assert [(row["name"], row["role"], row["unit"]) for row in rows] == [
        ("floor", "load", ""),
        ("wind", "load, 50-year maximum", "kN"),
        ("wind", "companion", "kN"),
        ("wind", "model factor", ""),
        ("fy", "yield stress", "MPa"),
        ("model factor", "on resistance", ""),
        ("load effect factor", "on load effects", ""),
    ]
    assert "S355, nominal 355; CEN/TC250" in rows[4]["source"]
    assert "CEN/TC250" in command("check", tmp_path / "p.json").stdout


@pytest.mark.parametrize(
    ("steel", "warning"), [({"grade": "S355", "fy": 235}, "below the nominal 355"), ({"fyk": 0.355}, "in GPa")]
)
def test_a_strength_that_is_probably_not_meant(steel, warning):
    assert [warning in each for each in build({"steel": steel}).warnings] == [True]
