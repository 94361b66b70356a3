import numpy as np

from rbdo.genetic.scores import Finds
from rbdo.study.shortlist import LIGHTEST, Shortlist
from tests.genetic.toy import Toy


def finds(toy, generations=60):
    rng = np.random.default_rng(0)
    batches = [rng.integers(toy.least, 10, (50, 6)) for _ in range(generations)]
    return [Finds.among(number, genes, toy.score(genes)) for number, genes in enumerate(batches, 1)]


def test_the_order_of_arrival_does_not_matter():
    found, one_by_one = finds(Toy()), Shortlist()
    for each in found:
        one_by_one = one_by_one.with_finds([each])
    assert one_by_one == Shortlist().with_finds(found[:30][::-1]).with_finds(found[30:][::-1])


def test_it_stays_short_and_knows_the_best_of_every_moment():
    found = finds(Toy())
    listed = Shortlist().with_finds(found).feasible
    assert len(listed) < LIGHTEST + 50
    for generation in range(1, len(found) + 1):
        best = min(each.scores.mass.min() for each in found[:generation])
        assert min(entry.mass for entry in listed if entry.generation <= generation) == best


def test_designs_that_a_new_estimate_rules_out_are_dropped():
    before = Shortlist().with_finds(finds(Toy()))
    after = before.rescored(Toy(total=25).score)
    assert after.feasible == tuple(entry for entry in before.feasible if sum(entry.genes) >= 25) != before.feasible


def test_heavier_designs_remain_when_all_the_lightest_are_ruled_out():
    toy, genes = Toy(), np.random.default_rng(0).integers(Toy().least, 10, (5000, 6))
    listed = Shortlist().with_finds([Finds.among(1, genes, toy.score(genes))])
    assert max(sum(entry.genes) for entry in listed.feasible[:LIGHTEST]) < 35
    assert listed.rescored(Toy(total=35).score).feasible
