import numpy as np
import pytest

from rbdo.genetic.scores import NEAR_MISS, Finds, Scores
from rbdo.study.loop.shortlist import LIGHTEST, Shortlist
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
    kept = Shortlist().with_finds(found).feasible
    assert len(kept) < LIGHTEST + 50
    for generation in range(1, len(found) + 1):
        best = min(each.scores.mass.min() for each in found[:generation])
        assert min(entry.mass for entry in kept if entry.generation <= generation) == best


def test_designs_that_a_new_estimate_rules_out_are_dropped():
    before = Shortlist().with_finds(finds(Toy()))
    after = before.rescored(Toy(total=25).score)
    assert after.feasible == tuple(entry for entry in before.feasible if sum(entry.genes) >= 25) != before.feasible


def test_heavier_designs_remain_when_all_the_lightest_are_ruled_out():
    toy, genes = Toy(), np.random.default_rng(0).integers(Toy().least, 10, (5000, 6))
    kept = Shortlist().with_finds([Finds.among(1, genes, toy.score(genes))])
    assert max(sum(entry.genes) for entry in kept.feasible[:LIGHTEST]) < 35
    assert kept.rescored(Toy(total=35).score).feasible


def listed(*batches, start=None):
    """Each batch is a generation's (mass, shortfall) pairs. A design's one gene is its mass."""
    shortlist = start or Shortlist()
    for generation, batch in enumerate(batches, 1):
        mass, short = np.array(batch, dtype=float).T
        scores = Scores.of(mass, short, short, short, np.zeros((len(mass), 1)))
        shortlist = shortlist.with_finds([Finds.among(generation, mass[:, None].astype(int), scores)])
    return shortlist


def masses(entries):
    return [entry.mass for entry in entries]


@pytest.mark.parametrize("shortfall", [0, 0.01])
def test_a_full_list_takes_a_lighter_design_and_drops_its_heaviest(shortfall):
    first = [(100_000 + 2 * step, shortfall) for step in range(LIGHTEST + 5)]
    shortlist = listed(first, [(first[LIGHTEST - 1][0] - 1, shortfall), (100_000, shortfall)])
    kept = shortlist.near_misses if shortfall else shortlist.feasible
    assert masses(kept) == [mass for mass, _ in first[: LIGHTEST - 1]] + [first[LIGHTEST - 1][0] - 1]
    assert kept[0].generation == 1


def test_the_three_lightest_of_an_earlier_time_and_the_first_of_each_band_stay():
    early, late = [(100_500 + step, 0) for step in range(5)], [(100_000 + step, 0) for step in range(LIGHTEST)]
    shortlist = listed(early, late, [(200_001, 0), (200_002, 0)], [(200_000, 0), (300_000, 0)])
    assert masses(shortlist.feasible)[LIGHTEST:] == [100_500, 100_501, 100_502, 200_001, 300_000]


def test_the_closest_design_has_the_least_shortfall_and_then_the_least_mass():
    assert listed([(10, 3.0), (30, 2.0)], [(20, 2.0), (5, 2.5)], [(1, 4.0)]).closest.mass == 20
    assert listed([(10, 3.0)], [(30, 0)], [(20, 0)]).closest.mass == 20
    shortlist = listed([(10, NEAR_MISS), (20, 1.01 * NEAR_MISS)])
    assert (masses(shortlist.near_misses), shortlist.feasible) == ([10], ())


def test_rescoring_moves_designs_between_the_lists():
    def score(genes):
        short = np.array([{10: 0.0, 20: 0.02, 30: 1.0}[gene] for gene in genes[:, 0]])
        return Scores.of(1.0 * genes[:, 0], short, short, short, np.zeros((len(genes), 1)))

    after = listed([(10, 0.01), (20, 0), (30, 0)]).rescored(score)
    assert (masses(after.feasible), masses(after.near_misses), after.closest.mass) == ([10], [20], 10)
    assert listed([(30, 2.0)]).rescored(score).closest.shortfall == 1
    assert Shortlist().rescored(score) == Shortlist()
