import json

import numpy as np
import pytest
from scipy import stats

import rbdo
from rbdo.errors import InputError
from rbdo.results import Assessment
from rbdo.safety.audit import procedure as audit_module
from rbdo.safety.audit.importance_sampling import Sampled, sample
from rbdo.safety.audit.procedure import audit
from rbdo.safety.collapse.models import collapse_model
from rbdo.safety.collapse.pool import Pool
from rbdo.safety.collapse.search import ModeSearch
from tests.safety.frames import REFERENCE, SMALL, cantilever, new_search, reference_model, variable

NORMAL_FY = variable("normal", 300, 0.1)


def assess_reference(name, **options):
    return rbdo.assess(rbdo.load(rbdo.example(name)), REFERENCE[name]["design"], **options)


@pytest.mark.parametrize("name", SMALL)
def test_reference_frames(name):
    expected, result = REFERENCE[name], assess_reference(name)
    assert result.mass_kg == pytest.approx(expected["mass_kg"], rel=1e-4)
    assert abs(result.system.pf - expected["system_pf"]) < 3 * np.hypot(
        result.system.pf_error, expected["system_pf_error"]
    )
    assert result.system.pf_error <= 0.03 * result.system.pf
    assert result.system.modes[0].beta == pytest.approx(expected["dominant_mechanism_betas"][0], abs=2e-3)
    assert sum(result.system.importance.values()) == pytest.approx(1)
    assert result.feasible
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert Assessment.from_dict(result.problem, record) == result


@pytest.mark.parametrize(("name", "count"), [("portal", 100_000), ("two-storey", 20_000)])
def test_plain_sampling_with_limit_analysis_alone_agrees(name, count):
    model, genes = reference_model(name)
    points = np.random.default_rng(1).standard_normal((count, model.variables.dim))
    plain = collapse_model(model).collapses(genes, points).mean()
    system = assess_reference(name, cov=0.01).system
    assert abs(system.pf - plain) < 3 * np.hypot(system.pf_error, np.sqrt(plain / count))


def without_dominant(name):
    """A full pool, less every mechanism within 0.8 of the lowest index."""
    model, genes = reference_model(name)
    full = new_search(model, genes)
    full.search()
    kept = full.points.betas > full.lowest + 0.8
    return full.judge.search(Pool(full.pool.modes.take(kept), full.pool.gaps[kept], 0), genes, full.rng)


@pytest.mark.parametrize("searching", [True, False])
@pytest.mark.parametrize("name", ["frame-15", "office", "frame-35"])
def test_the_audit_survives_a_pool_without_its_dominant_mechanisms(name, searching, monkeypatch):
    search = without_dominant(name)
    assert stats.norm.sf(search.points.betas).sum() < 0.1 * REFERENCE[name]["system_pf"]
    if not searching:  # the samples and the second check must then find them
        monkeypatch.setattr(ModeSearch, "search", lambda _: None)
    assert audit(search, 0.03, None).pf == pytest.approx(REFERENCE[name]["system_pf"], rel=0.12)


def test_the_stated_error_is_honest():
    model, genes = reference_model("two-storey")
    scores = []
    for seed in range(30):
        search = new_search(model, genes, seed)
        search.search()
        found = sample(search, 0.03, None)
        scores.append((found.pf - REFERENCE["two-storey"]["system_pf"]) / np.hypot(found.pf_error, 0.00041))
    assert np.sqrt(np.mean(np.square(scores))) < 1.4


def test_a_subset_check_that_is_clearly_higher_counts_and_warns(monkeypatch):
    model, genes = reference_model("portal")
    monkeypatch.setattr(
        audit_module, "sample", lambda *_, **__: Sampled(1e-4, 1e-6, np.zeros(0, int), np.zeros(0), 999)
    )
    found = audit(new_search(model, genes), 0.03, None)
    assert abs(found.pf - REFERENCE["portal"]["system_pf"]) < 3 * found.pf_error
    assert "disagree" in found.warnings[0]


@pytest.mark.parametrize("name", ["portal", "frame-15"])
def test_subset_simulation_as_the_method(name):
    system = assess_reference(name, system="subset", cov=0.15).system
    assert system.method == "subset"
    assert abs(system.pf - REFERENCE[name]["system_pf"]) < 3 * system.pf_error < 0.46 * system.pf


@pytest.mark.parametrize("load", [400, 290, 200, 100, 30])
def test_a_determinate_frame_fails_with_its_one_hinge(load):
    system = rbdo.assess(cantilever(NORMAL_FY, variable("normal", load, 0.1))).system
    exact = stats.norm.sf((300 - load) / np.hypot(30, load / 10))
    assert system.pf == pytest.approx(exact, abs=4 * system.pf_error, rel=0)
    assert system.pf_error <= 0.03 * system.pf
    assert [(hinge.member, hinge.position) for hinge in system.modes[0].hinges] == [("AB", 0)]
    assert system.importance["fy AB"] == pytest.approx(900 / (900 + load**2 / 100), abs=0.01)


def test_a_load_that_reverses_fails_both_ways():
    system = rbdo.assess(cantilever(NORMAL_FY, {"distribution": "normal", "mean": 0, "std": 60})).system
    assert system.pf == pytest.approx(2 * stats.norm.sf(300 / np.hypot(30, 60)), rel=0.06)
    assert [mode.share for mode in system.modes[:2]] == pytest.approx([0.5, 0.5], abs=0.04)


@pytest.mark.parametrize(
    ("problem", "pf"),
    [
        (cantilever(300, {"value": 299}), 0),
        (cantilever(300, {"value": 301}), 1),
        (cantilever(NORMAL_FY, {"value": 0}), 0),
        (cantilever(variable("uniform", 300, 0.1), variable("uniform", 100, 0.3)), 0),
        (cantilever(variable("uniform", 30, 0.1), variable("uniform", 100, 0.3)), 1),
    ],
)
def test_certain_outcomes(problem, pf):
    result = rbdo.assess(problem)
    assert (result.system.pf, result.system.beta is None) == (pf, pf == 0)
    assert np.isfinite(result.members["AB"].beta)


def test_bounded_variables_that_barely_overlap():
    fy, load = ({"distribution": "uniform", "low": low, "high": low + 100} for low in (199, 100))
    system = rbdo.assess(cantilever(fy, load)).system
    assert system.pf == pytest.approx(0.01**2 / 2, abs=4 * system.pf_error, rel=0)


def test_a_yield_stress_below_zero_is_a_collapse_and_is_named():
    result = rbdo.assess(cantilever(variable("normal", 300, 0.25), variable("normal", 0.1, 0.1)))
    assert result.system.pf == pytest.approx(stats.norm.sf(4), rel=0.08)
    assert any("lognormal" in warning for warning in result.warnings)


@pytest.mark.parametrize(("ratio", "feasible"), [(0.9, True), (0.999, False), (1.1, False)])
def test_feasible_needs_two_standard_errors_of_room(ratio, feasible):
    exact = stats.norm.sf(200 / np.hypot(30, 30))
    result = rbdo.assess(cantilever(NORMAL_FY, variable("normal", 100, 0.3), limits={"system_pf": exact / ratio}))
    assert result.feasible is feasible
    assert feasible or "system limit fails" in result.failures()[0]


@pytest.mark.parametrize("options", [{"system": "magic"}, {"seed": -1}, {"cov": 0}, {"rho0": 2}, {"gamma": np.nan}])
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        rbdo.assess(cantilever(300, {"value": 1}), **options)
