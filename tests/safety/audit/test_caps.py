"""No cap on centres, pooled mechanisms or starts may lose probability. Here the caps are lowered."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import rbdo
from rbdo.safety.audit import importance_sampling as sampling
from rbdo.safety.audit.importance_sampling import sample
from rbdo.safety.audit.late_finds import with_late_finds
from rbdo.safety.audit.procedure import audit
from rbdo.safety.collapse import centres
from rbdo.safety.collapse import pool as pool_module
from rbdo.safety.collapse import union as fast_union
from rbdo.safety.collapse.plastic import model as plastic
from rbdo.safety.collapse.pool import Pool
from rbdo.safety.collapse.search import ModeSearch
from rbdo.safety.evaluator import Evaluator
from rbdo.safety.model import SafetyModel
from tests.safety.frames import new_search
from tests.safety.spans import clamped_spans

PF = 1.5e-5


@pytest.fixture
def low_caps(monkeypatch):
    monkeypatch.setattr(centres, "OWN_CENTRES", 10)
    monkeypatch.setattr(centres, "_OWN_EXTRAS", 2)
    monkeypatch.setattr(sampling, "_POOLED", 15)
    monkeypatch.setattr(pool_module, "_KEPT", 10)
    monkeypatch.setattr(fast_union, "_FEWEST", 8)
    monkeypatch.setattr(fast_union, "_MOST", 20)
    monkeypatch.setattr(plastic, "_SMALLEST_BATCH", 6)
    monkeypatch.setattr(plastic, "_LARGEST_BATCH", 6)


def search_of(problem):
    model = SafetyModel(problem)
    genes = np.zeros(len(problem.frame.groups), dtype=np.int64)
    return new_search(model, genes)


@pytest.mark.parametrize("halved", [False, True])
def test_the_audit_counts_every_span(low_caps, halved):
    result = rbdo.assess(clamped_spans(60, PF, halved=halved))
    assert result.system.pf == pytest.approx(PF, rel=0.1)
    assert not result.feasible


def test_the_search_goes_on_through_the_members_while_it_finds_mechanisms(low_caps):
    search = search_of(clamped_spans(60, PF, halved=True))
    search.search()
    assert stats.norm.sf(search.points.betas).sum() == pytest.approx(PF, rel=0.01)


@pytest.mark.parametrize("halved", [False, True])
def test_the_fast_estimate_counts_every_span(low_caps, halved):
    problem = clamped_spans(60, PF, halved=halved, limit=1e-6)
    estimate = Evaluator(problem).system_pf(np.zeros((1, len(problem.frame.groups))))
    assert estimate == pytest.approx(PF, rel=0.1)


def lacking(count):
    """Forty spans, `count` of whose mechanisms the pool lacks; and those mechanisms."""
    full = search_of(clamped_spans(40, PF))
    kept, mechanisms = np.arange(40) >= count, full.pool.modes
    pool = Pool(mechanisms.take(kept), full.pool.gaps[kept], 0)
    return full.judge.search(pool, full.genes, full.rng), mechanisms.take(~kept)


def test_mechanisms_found_after_sampling_are_added_and_twins_of_sampled_ones_are_not():
    search, missing = lacking(8)
    before = sample(search, 0.03, None)
    search.add(search.pool.modes)
    assert with_late_finds(search, before).pf == pytest.approx(before.pf, rel=1e-9)
    search.add(missing)
    assert with_late_finds(search, before).pf - before.pf == pytest.approx(PF * 8 / 40, rel=0.15)


def test_a_small_find_of_the_subset_check_is_added(monkeypatch):
    search, missing = lacking(3)
    monkeypatch.setattr(ModeSearch, "search", lambda _: None)
    monkeypatch.setattr(ModeSearch, "unknown", lambda self, points: self.add(missing) or points[:0])
    assert audit(search, 0.01, None).pf == pytest.approx(PF, rel=0.03)


def test_a_late_find_that_the_judge_has_seen_is_not_counted_twice():
    search, missing = lacking(8)
    before = sample(search, 0.03, None)
    search.add(missing)
    seen = replace(before, misses=1.01 * search.points.centres[-1:].toarray(), miss_parts=np.array([PF * 6 / 40]))
    after = with_late_finds(search, seen)
    assert after.pf - before.pf == pytest.approx(PF * 2 / 40, abs=0.02 * PF)
    assert before.pf_error < after.pf_error < 1.2 * before.pf_error


def test_a_slight_late_find_is_added_whole():
    search, missing = lacking(1)
    before = replace(sample(search, 0.03, None), pf=100 * PF)
    search.add(missing)
    assert with_late_finds(search, before).pf - before.pf == pytest.approx(PF / 40, rel=1e-3)


def test_the_advanced_search_finds_every_span_although_all_collapse_together_at_the_medians():
    tables = clamped_spans(12, PF).to_dict()
    for member in tables["members"].values():
        member["restraint"] = "continuous"
    # The supports slide, so no axial force acts, and the fibres give the plastic mechanism within 1% of the strength.
    tables["supports"] = dict.fromkeys(tables["nodes"], ("z", "ry")) | {"n0": "fixed"}
    assert rbdo.assess(rbdo.Problem(**tables)).system.advanced.pf == pytest.approx(PF, rel=0.5)
