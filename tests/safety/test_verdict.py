"""The verdict, given an audit's figures."""

import pytest
from scipy import stats

import rbdo
from rbdo.safety.audit.procedure import Audit
from rbdo.safety.evaluator import Evaluator
from rbdo.safety.limits import FurtherLimits
from rbdo.safety.model import SafetyModel
from rbdo.safety.verdict import index, verdict
from tests.safety.frames import ONE, cantilever, new_search, variable
from tests.safety.spans import clamped_spans

FY, LOAD = variable("normal", 300, 0.1), variable("normal", 100, 0.4)
BETA = 200 / 50
TWO_LOADS = {name: {**LOAD, "on": [{"nodes": ["B"], "force": [0.5, 0]}]} for name in "ab"}
LINK = [{"loads": ["a", "b"], "rho": 0.8}]


def judged(audit, **tables):
    model = SafetyModel(cantilever(FY, LOAD, **tables))
    search = new_search(model, ONE)
    return verdict(search, audit, FurtherLimits(model), 7)


@pytest.mark.parametrize(("error", "feasible"), [(0.0, True), (0.99e-6, True), (1.01e-6, False)])
def test_the_system_passes_only_with_two_standard_errors_of_room(error, feasible):
    result = judged(Audit(8e-6, error, warnings=("heed this",)), limits={"system_pf": 1e-5})
    (check,) = result.checks
    assert (result.feasible, check.passed, check.kind) == (feasible, feasible, "system")
    assert (check.value, check.limit) == pytest.approx((8e-6 + 2 * error, 1e-5), rel=1e-9)
    assert (check.beta, check.limit_beta) == pytest.approx(stats.norm.isf([check.value, 1e-5]))
    assert (result.system.pf, result.system.pf_error, result.seed) == (8e-6, error, 7)
    assert "heed this" in result.warnings


def test_a_probability_with_its_errors_is_at_most_one():
    assert judged(Audit(0.99, 0.1), limits={"system_pf": 1e-5}).checks[0].value == 1


@pytest.mark.parametrize(("above", "feasible"), [(-0.001, True), (0.001, False), (0.09, False)])
def test_a_member_passes_only_at_its_index(above, feasible):
    result = judged(Audit(0.0, 0.0), limits={"element_beta": BETA + above})
    (check,) = result.checks
    assert (result.feasible, check.passed, check.name) == (feasible, feasible, "AB")
    assert (check.beta, check.value) == pytest.approx((BETA, stats.norm.sf(BETA)), rel=1e-5)
    assert check.limit == pytest.approx(stats.norm.sf(BETA + above))


@pytest.mark.parametrize(("element", "system"), [(3, 1e-6), (5, 1e-4)])
def test_one_failed_limit_of_two_is_enough(element, system):
    result = judged(Audit(1e-5, 0.0), limits={"element_beta": element, "system_pf": system})
    assert sorted(check.passed for check in result.checks) == [False, True]
    assert not result.feasible


def test_the_weakest_member_governs_its_group_and_the_limit():
    members = {name: {"nodes": list(name), "group": "g"} for name in ("CB", "AC")}
    nodes = {"A": [0, 0], "C": [0, 0.5], "B": [0, 1]}
    result = judged(Audit(0.0, 0.0), nodes=nodes, members=members, limits={"element_beta": 4.5})
    group, member = result.groups["g"], result.members["AC"]
    assert (result.feasible, result.checks[0].name, group.governing_member, group.members) == (False, "AC", "AC", 2)
    assert (group.beta, group.length_m, group.mass_kg, result.mass_kg) == pytest.approx((BETA, 1, 78.5, 78.5), rel=1e-5)
    assert member.importance == pytest.approx({"load0": 0.64, "fy AC": 0.36}, abs=1e-4)
    correlated = judged(Audit(0.0, 0.0), loads=TWO_LOADS, correlations=LINK)
    assert sum(correlated.members["AB"].importance.values()) == pytest.approx(1)
    assert (member.position, member.limit_state) == (0, "yield")


@pytest.mark.parametrize(
    ("pf", "hopeless", "beta"), [(0, -5, None), (0.5, -5, 0), (0.99, -5, -2.3263), (1, -5, -5), (1, -1, -3.09)]
)
def test_the_index_of_a_probability(pf, hopeless, beta):
    assert index(pf, hopeless) == pytest.approx(beta, abs=1e-4)


def test_a_mode_is_scaled_to_its_largest_hinge():
    """A clamped span's hinges turn as 1 : 2 : 1, so its middle sinks by a quarter of its length."""
    (mode,) = rbdo.assess(clamped_spans(1, 1e-5, halved=True)).system.modes
    assert sum(abs(hinge.rotation_y) for hinge in mode.hinges) / -mode.motion["n1"][2] == pytest.approx(4 / 3, rel=1e-3)
    assert (max(abs(hinge.rotation_y) for hinge in mode.hinges), mode.share) == (1, 1)
    assert mode.pf == pytest.approx(1e-5, rel=1e-3)


def test_a_hopeless_design_is_checked_at_its_own_index():
    result = rbdo.assess(cantilever(FY, variable("normal", 800, 0.05), limits={"system_pf": 1e-5}))
    assert result.checks[0].beta == result.system.beta == pytest.approx(-10, abs=1e-3)


def test_a_file_without_situations_names_none():
    result = rbdo.assess(cantilever(FY, LOAD, limits={"system_pf": 1e-3}))
    assert (result.system.situations, result.checks[0].situation) == ({}, None)


def test_each_audit_counts_only_its_own_analyses():
    evaluator = Evaluator(cantilever(FY, LOAD, limits={"system_pf": 1e-3}))
    before = evaluator.collapse.analysis.solved
    assert evaluator.audit(ONE, seed=1).system.limit_analyses == evaluator.collapse.analysis.solved - before


def test_an_audit_follows_its_seed_and_nothing_else():
    problem = cantilever(FY, LOAD, limits={"system_pf": 1e-3})
    for system in (
        lambda seed: rbdo.assess(problem, seed=seed).system,
        lambda seed: Evaluator(problem).audit(ONE, seed=seed).system,
    ):
        first, again, other = system(1), system(1), system(2)
        assert first == again
        assert first.pf != other.pf
        assert first.estimates["subset"] != other.estimates["subset"]
