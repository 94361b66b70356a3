import operator
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from deap import tools

from rbdo.genetic import names
from rbdo.genetic.individual import Individual, private_tools
from rbdo.genetic.linkage import Linkage
from rbdo.genetic.operators import selection, variation
from rbdo.genetic.operators.combination import combinations, make_toolbox
from rbdo.genetic.operators.penalties import penalize
from rbdo.genetic.scores import Scores, Space
from rbdo.genetic.settings import Settings
from rbdo.genetic.stops import spread
from tests.genetic.toy import Toy


def toolbox(**options):
    settings = Settings.checked({"variant": "sga", **options})
    space = Toy(least=[0] * 8, sizes=30).space
    made = make_toolbox(combinations(settings)[0], settings, space)
    made.stream.seed(1)
    return made


def pairs(operate, count=300):
    return [operate(list(range(8)), list(range(10, 18))) for _ in range(count)]


def ranked(count):
    individuals = [Individual([place]) for place in range(1, count + 1)]
    for individual in individuals:
        individual.merit = float(individual[0])
    return individuals


@pytest.mark.parametrize(
    ("name", "cuts"), [("one-point", {1}), ("two-point", {1, 2}), ("multi-point", {4}), ("uniform", set(range(8)))]
)
def test_a_crossover_exchanges_genes_in_place_at_its_number_of_cuts(name, cuts):
    seen = set()
    for first, second in pairs(toolbox(crossover=name).mate, 1000):
        assert [sorted(pair) for pair in zip(first, second, strict=True)] == [[gene, gene + 10] for gene in range(8)]
        seen.add(sum((left < 10) != (right < 10) for left, right in pairwise(first)))
    assert seen == cuts


def test_inversion_reverses_the_exchanged_segment():
    for first, second in pairs(toolbox(crossover="inversion").mate):
        places = [place for place in range(8) if first[place] >= 10]
        assert places == list(range(places[0], places[-1] + 1))
        assert [first[place] - 10 for place in places] == [second[place] for place in places] == places[::-1]


def test_deletion_and_duplication_copies_the_genes_before_a_segment():
    for first, _ in pairs(toolbox(extras="deletion-duplication").extras[0]):
        changed = [place for place in range(8) if first[place] != place]
        assert [first[place] for place in changed] == list(range(changed[0] - len(changed), changed[0]))


def test_deletion_and_regeneration_draws_within_each_range():
    top, stream = [0, 1, 2, 3], random.Random(0)
    drawn = [variation.deletion_regeneration([-1] * 4, [-1] * 4, top=top, stream=stream)[0] for _ in range(200)]
    assert [set(column) for column in zip(*drawn, strict=True)] == [set(range(-1, most + 1)) for most in top]


@pytest.mark.parametrize(("name", "expected"), [("and", [8, 1]), ("or", [14, 7]), ("xor", [6, 6])])
def test_bitwise_operators(name, expected):
    assert toolbox(crossover=name).mate([0b1100, 0b101], [0b1010, 0b011]) == (expected, [0b1010, 0b011])


@pytest.mark.parametrize("costs", [np.linspace(100, 200, 40), np.geomspace(1e3, 1e12, 30), np.array([5.0, 5.001])])
def test_roulette_gives_the_better_half_80_percent(costs):
    weights = selection.boltzmann_weights(costs)
    assert weights[: len(costs) // 2].sum() / weights.sum() == pytest.approx(0.8, abs=0.003)
    kept = weights > 1e-200
    slopes = np.diff(np.log(weights[kept])) / np.diff(costs[kept])
    assert slopes == pytest.approx(slopes[0], rel=1e-4)


def test_roulette_shares_among_ties():
    assert selection.boltzmann_weights(np.array([3.0, 3, 3, 9])).tolist() == [1, 1, 1, 0]
    assert selection.boltzmann_weights(np.array([3.0, 3])).tolist() == [1, 1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"selection": "rank"}, np.array([1, 2, 3, 4]) / 10),
        ({"selection": "rank", "rank_exponent": 2}, np.array([1, 4, 9, 16]) / 30),
        ({"selection": "tournament", "tournament_size": 2}, np.array([1, 3, 5, 7]) / 16),
        ({"selection": "roulette"}, np.array([1, 2, 4, 8]) / 15),  # (4 + 8)/15 is 80%
    ],
)
def test_selection_probabilities(options, expected):
    counts = Counter(chosen[0] for chosen in toolbox(**options).select(ranked(4), 20_000))
    assert [counts[place] / 20_000 for place in (1, 2, 3, 4)] == pytest.approx(expected, abs=0.012)


def test_schedules_rise_and_fall_about_one_mean():
    factors = {name: [variation.SCHEDULES[name](at) for at in (0, 0.5, 1)] for name in names.SCHEDULES}
    assert factors["rising"] == sorted(set(factors["rising"])) == pytest.approx(factors["falling"][::-1])
    assert np.mean(list(factors.values()), axis=1) == pytest.approx(1)


def test_deap_draws_the_same_from_our_stream_and_leaves_the_global_one():
    random.seed(5)
    expected = tools.selTournament(ranked(9), 20, 3)
    before = random.getstate()
    private_tools().stream.seed(5)
    assert private_tools().selTournament(ranked(9), 20, 3) == expected
    for name in names.CROSSOVERS:
        pairs(toolbox(crossover=name).mate, 5)
    toolbox().mutate([0] * 8, indpb=0.5)
    assert random.getstate() == before
    assert tools.selection.random is random


def test_each_thread_has_its_own_stream():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(private_tools).result().stream is not private_tools().stream


def test_penalties():
    mass, shortfall, excess = np.array([100.0, 50, 40]), np.array([0, 0.5, 2]), np.array([0, 3.0, 900])
    scores, space = (
        Scores.of(mass, shortfall, excess, shortfall, np.zeros((3, 1))),
        Space(np.array([[40.0, 100]]), Linkage.chain(1)),
    )
    assert penalize("rajeev", scores, space, 10).tolist() == [100, 50 * 31, 40 * 9001]
    assert penalize("beta", scores, space) == pytest.approx([100, 50 * 1.8, 40 * 7.05])
    first = penalize("feasibility-first", scores, space)
    assert 100 == first[0] < first[1] < first[2]
    assert penalize(lambda mass, shortfall, excess: mass + shortfall, scores, space).tolist() == [100, 50.5, 42]


def test_the_default_combinations_are_36_and_the_first_ones_differ():
    everyone = combinations(Settings.checked({"variant": "scga"}))
    assert len(set(everyone)) == 3 * 4 * 3
    for field, kinds in (("selection", 3), ("crossover", 4), ("schedule", 3)):
        assert len(set(map(operator.attrgetter(field), everyone[:kinds]))) == kinds


def test_the_spread_ignores_wild_mutants():
    assert spread(np.array([100.0, 101, 102, 1e6, 1e9])) == pytest.approx(0.01)
