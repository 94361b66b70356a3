"""Quantities with units. Factors are the defined ones: 1 kgf = 9.80665 N, 1 ft = 0.3048 m, 1 lb = 0.45359237 kg."""

import subprocess
import sys

import pytest

from rbdo.errors import InputError
from rbdo.problem.schema import units
from rbdo.problem.schema.fields import quantity
from tests.problem.samples import ROOT, build, faults

KIP = 0.45359237 * 9.80665


@pytest.mark.parametrize(
    ("text", "dimension", "expected"),
    [
        ("210 GPa", units.STRESS, 210000),
        ("2400 kgf/cm^2", units.STRESS, 235.3596),
        ("235 N/mm²", units.STRESS, 235),
        ("235 N mm^-2", units.STRESS, 235),
        ("2.1e5mpa", units.STRESS, 210000),
        ("210 000 MPa", units.STRESS, 210000),
        ("50 ksi", units.STRESS, 50 * KIP / 0.0254**2 / 1000),
        ("100 psf", units.STRESS, 0.1 * KIP / 0.3048**2 / 1000),
        ("12 ft", units.LENGTH, 3.6576),
        ("4,25 m", units.LENGTH, 4.25),
        ("−۴٫۵ m", units.LENGTH, -4.5),
        ("2 KN", units.FORCE, 2),
        ("2 MN", units.FORCE, 2000),
        ("2 tf", units.FORCE, 19.6133),
        ("3 kNm", units.MOMENT, 3),
        ("3 kN·m", units.MOMENT, 3),
        ("3000 Nm", units.MOMENT, 3),
        ("3 kip-ft", units.MOMENT, 3 * KIP * 0.3048),
        ("3 kN/(m*m)", units.STRESS, 0.003),
        ("7.85 t/m3", units.DENSITY, 7850),
        ("-0.8 * 6 m", units.LENGTH, -4.8),
        ("2 kN/m**2 × 300 cm * 0.5 m", units.FORCE, 3),
    ],
)
def test_quantities(text, dimension, expected):
    assert quantity(text, dimension, units.Units()) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("210 kN", "is a force .* but a force per area"),
        ("2400 kg/cm2", "kgf"),
        ("2,400 MPa", "ambiguous: write 2400 or 2.400"),
        ("2 ton/m2", "ambiguous"),
        ("20 degC", "not a unit of"),
        ("20 Gpaa", "unknown unit"),
        ("nan MPa", "must be a number"),
        ("1e999 MPa", "finite"),
        ("9**9**9**9 MPa", "cannot read"),
        ("1 m^9^9^9^9", "cannot read"),
        ("1 kN/m m", "cannot read"),
        ("1 __import__('os')", "unknown unit"),
    ],
)
def test_bad_quantities(text, cause):
    with pytest.raises(InputError, match=cause):
        quantity(text, units.STRESS, units.Units())


def test_the_everyday_units_agree_with_pint():
    assert {name: units.looked_up(name) for name in units.METRIC} == units.METRIC


def mean_loads(problem):
    floor, wind = (pattern.loads[0] for pattern in problem.frame.patterns)
    sizes = floor.intensity[2], wind.force[0]
    return [
        size * each
        for size, load in zip(sizes, problem.uncertainty.loads, strict=True)
        for each in (load.mean, load.std)
    ]


def test_a_file_in_newtons_and_millimetres():
    changes = {
        "units": {"length": "mm", "force": "N", "stress": "GPa"},
        "nodes": {"A": [0, 0], "B": [0, 4000], "C": [6000, "4 m"], "D": [6000, 0]},
        "steel.E": 210,
        "steel.fy.mean": 0.235,
        "loads.wind.mean": 5000,
    }
    other, plain = build(changes), build()
    assert (other.frame.nodes, other.frame.groups) == (plain.frame.nodes, plain.frame.groups)
    assert other.uncertainty.yield_stresses == plain.uncertainty.yield_stresses
    assert mean_loads(other) == pytest.approx([-10, -1, 5, 1.5])
    assert other.warnings == ()


@pytest.mark.parametrize(
    ("mean", "pattern"), [("10000 N/m", -1), (1, "-100 N/cm"), ("2 kPa", "-5 m"), ("500 cm", "-2 kPa")]
)
def test_a_loads_unit_sits_on_the_variable_or_the_pattern(mean, pattern):
    changes = {
        "loads.floor.mean": mean,
        "loads.floor.on.0.uniform": [0, pattern],
        "units.force": "N",
        "loads.wind.mean": 5000,
    }
    assert mean_loads(build(changes)) == pytest.approx([-10, -1, 5, 1.5])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"loads.floor.mean": "2 kPa"}, "the variable times uniform is a force per area"),
        ({"loads.wind.mean": "2 kN", "loads.wind.on.0.force": ["1 kN", 0]}, "is kN^2, but a force"),
        ({"loads.wind.mean": "2 tf", "loads.wind.cov": None, "loads.wind.std": 0.5}, "ambiguous"),
        ({"units.length": "kN"}, "but a length"),
        ({"members.BC.roll": "1 m"}, "not an angle"),
    ],
)
def test_wrong_dimensions(changes, cause):
    (fault,) = faults(changes)
    assert cause in fault.cause


def test_a_file_without_units_imports_neither_pint_nor_numba():
    code = (
        "import sys, rbdo.problem as p; p.load(sys.argv[1]); print({'pint', 'numba', 'scipy.stats'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code, ROOT / "runs" / "office.toml"], capture_output=True, text=True, check=True
    )
    assert run.stdout.strip() == "set()"
