"""What the fitness sees of the further limits, and that an assessment sees the same."""

import math

import numpy as np
import pytest

from rbdo.frame.sections import find_section
from rbdo.safety.limits import FurtherLimits
from rbdo.safety.model import SafetyModel
from tests.safety.limits.problems import assessed, building, strut

EULER = math.pi**2 * 2.1e8 * find_section("IPB200").Iy / 4**2
LIMITS = {
    "critical_load_factor": {"critical_load_factor": 15},
    "drift": {"drift": {"max": "height/300", "beta": 1.5}},
    "lenient drift": {"drift": {"max": "height/700", "pf": 0.7, "loads": ["wind"]}},
    "deflection": {"deflection": {"max": "span/250", "beta": 3.5}},
    "column_order": {"column_order": True},
    "max_depth": {"max_depth": "400 mm"},
}


def shortfalls(problem, genes):
    model = SafetyModel(problem)
    return FurtherLimits(model).shortfall(genes, model.respond(genes))


def random_designs(problem, count):
    return np.random.default_rng(0).integers(
        [len(g.choices) for g in problem.frame.groups], size=(count, len(problem.frame.groups))
    )


@pytest.mark.parametrize(("kind", "space"), [*((kind, False) for kind in LIMITS), ("deflection", True)])
def test_no_shortfall_means_that_every_check_passes(kind, space):
    model = SafetyModel(building(LIMITS[kind], space=space, rho=-0.3))
    further, genes = FurtherLimits(model), random_designs(model.problem, 40)
    passed = [all(check.passed for check in further.assess(row, model.respond(row[None]))[0]) for row in genes]
    assert any(passed)
    assert not all(passed)
    assert (further.shortfall(genes, model.respond(genes)) == 0).tolist() == passed


@pytest.mark.parametrize("space", [False, True])
@pytest.mark.parametrize("kind", ["drift", "deflection"])
def test_the_screen_clears_no_design_that_misses_its_target_by_a_hair(kind, space):
    def problem(beta):
        limit = {"max": "height/200" if kind == "drift" else "span/300", "beta": beta}
        return building({kind: limit}, space=space, rho=0.4 * space)

    genes = np.array([[len(group.choices) - 4 for group in problem(1).frame.groups]])
    least = min(check.beta for check in assessed(problem(1), genes[0])[0].values())
    assert 1 < least < 12
    assert shortfalls(problem(least - 1e-5), genes)[0] == 0
    assert shortfalls(problem(least + 1e-5), genes)[0] > 0


def test_a_design_scores_the_same_in_any_batch():
    problem = building({key: value for kind in LIMITS for key, value in LIMITS[kind].items()}, rho=0.3)
    model, genes = SafetyModel(problem), random_designs(problem, 23)
    further = FurtherLimits(model)
    together = further.shortfall(genes, model.respond(genes)).tolist()
    assert further.shortfall(genes[::-1], model.respond(genes[::-1])).tolist() == together[::-1]
    assert [further.shortfall(row[None], model.respond(row[None]))[0] for row in genes] == together


@pytest.mark.parametrize("miss", [0.01, 0.1, 1.0, 4.0])
def test_the_shortfall_of_a_critical_load_is_ten_times_its_logarithm(miss):
    problem = strut(EULER / 10 * math.exp(miss), {"critical_load_factor": 10})
    assert shortfalls(problem, np.zeros((1, 1), dtype=int))[0] == pytest.approx(10 * miss, rel=0.11)  # seven halvings


@pytest.mark.parametrize("share", np.linspace(0.999, 1.001, 9))
def test_the_reported_critical_factor_never_contradicts_its_check(share):
    problem = strut(EULER / 10 / share, {"critical_load_factor": 10})
    checks, factor, _ = assessed(problem)
    assert checks["frame"].passed == (factor >= 10) == (shortfalls(problem, np.zeros((1, 1), dtype=int))[0] == 0)
    assert checks["frame"].value == factor == pytest.approx(10 * share, rel=1e-3)


def test_a_frame_in_tension_meets_any_critical_load_factor():
    checks, factor, warnings = assessed(strut(-100, {"critical_load_factor": 1e6}))
    assert (checks["frame"].passed, checks["frame"].value, factor, warnings) == (True, None, None, ())


def test_detailing_names_the_rule_that_is_broken():
    problem = building({"column_order": True, "max_depth": "300 mm"})
    design = dict.fromkeys(problem.design(random_designs(problem, 1)[0]), "IPB200")
    design |= {"columns-inner-2": "IPB220", "beams": "IPE330", "beams-roof": "IPE300"}
    failed = {name: check for name, check in assessed(problem, problem.genes(design))[0].items() if not check.passed}
    assert {name: (check.kind, check.value) for name, check in failed.items()} == {
        "columns-inner-2 on columns-inner-1": ("column_order", pytest.approx(91.0 / 78.1, rel=2e-3)),  # areas, in cm²
        "beams": ("depth", pytest.approx(0.33)),
    }
