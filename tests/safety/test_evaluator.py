import pickle
from dataclasses import astuple

import numpy as np
import pytest

import rbdo
from rbdo.safety.evaluator import Evaluator
from tests.safety.frames import REFERENCE


def around_the_reference(name, count, **options):
    problem = rbdo.load(rbdo.example(name))
    evaluator, genes = Evaluator(problem, **options), problem.genes(REFERENCE[name]["design"])
    last = np.isfinite(evaluator.group_masses).sum(axis=1) - 1
    return evaluator, genes, np.clip(genes + np.random.default_rng(0).integers(-1, 3, (count, len(genes))), 0, last)


@pytest.mark.parametrize("name", ["frame-15", "office", "frame-35", "frame-58"])
def test_the_fast_estimate_is_near_the_reference(name):
    evaluator, genes, _ = around_the_reference(name, 0)
    evaluator.refine(genes)
    assert evaluator.system_pf(genes[None])[0] == pytest.approx(REFERENCE[name]["system_pf"], rel=0.1)
    assert evaluator.estimate(genes[None]).feasible[0]


@pytest.mark.parametrize(
    "steel",
    [
        {"fy_varies_by": "group"},
        {"fy_varies_by": "structure"},
        {"fy_correlation": 0.5},
        {"fy": {"distribution": "weibull", "mean": 400, "cov": 0.05}},
    ],
)
def test_the_fast_estimate_follows_the_audit_under_other_statistics(steel):
    tables = rbdo.load(rbdo.example("office")).to_dict()
    tables["steel"] |= steel
    tables["model"] = {"model_factor": {"distribution": "lognormal", "mean": 1.15, "cov": 0.05}}
    problem = rbdo.Problem(**tables)
    evaluator, genes = Evaluator(problem), problem.genes(REFERENCE["office"]["design"])
    audited = evaluator.audit(genes, seed=0, refuse_early=False).system.pf
    assert 0.6 < evaluator.system_pf(genes[None])[0] / audited < 1.3


@pytest.mark.parametrize("system", ["mechanisms", "pnet"])
def test_estimates_depend_on_neither_batch_nor_process(system):
    evaluator, genes, designs = around_the_reference("office", 61, system=system)
    evaluator.audit(genes, seed=0)
    together = evaluator.estimate(designs)
    assert together.feasible.any()
    assert together.system_shortfall.any()
    backward = pickle.loads(pickle.dumps(evaluator)).estimate(designs[::-1])
    alone = evaluator.estimate(designs[7:8])
    for whole, flipped, single in zip(astuple(together), astuple(backward), astuple(alone), strict=True):
        assert np.array_equal(whole, flipped[::-1])
        assert np.array_equal(whole[7:8], single)


def test_threads_change_no_estimate():
    evaluator, _, designs = around_the_reference("frame-58", 1001)
    alone = evaluator.estimate(designs)
    assert evaluator.model.solver.profile.operations * len(designs) > 2e7  # or threads would not be used
    evaluator.threads = 3
    for one, shared in zip(astuple(alone), astuple(evaluator.estimate(designs)), strict=True):
        assert np.array_equal(one, shared)


def test_saving_work_far_from_the_limit_changes_no_verdict():
    designs = around_the_reference("office", 2000)[2]
    evaluator = Evaluator(rbdo.Problem(**rbdo.load(rbdo.example("office")).to_dict() | {"limits": {"system_pf": 1e-6}}))
    found, ratios = evaluator.estimate(designs), evaluator.system_pf(designs) / 1e-6
    decided = np.abs(np.log(ratios)) > 0.15
    assert (ratios[decided] > 1).any()
    assert np.array_equal(found.system_shortfall[decided] > 0, ratios[decided] > 1)


def test_shortfalls_fall_as_a_hopeless_design_grows():
    evaluator, genes, _ = around_the_reference("office", 0)
    found = evaluator.estimate(np.arange(24)[:, None] * np.ones_like(genes))
    for shortfall in (found.member_shortfall, found.system_shortfall):
        assert np.isfinite(shortfall).all()
        assert (np.diff(shortfall[shortfall > 0]) < 0).all()
        assert shortfall[0] > shortfall[-1] == 0


def test_a_new_pool_knows_designs_of_other_proportions():
    evaluator, _, designs = around_the_reference("frame-15", 40)
    before = evaluator.system_pf(designs)
    for genes in designs[:8]:
        evaluator.refine(genes)
    assert np.median(before[:8] / evaluator.system_pf(designs[:8])) > 0.8
