import random
from functools import partial

import numpy as np
import pytest
from deap import tools

from rbdo.errors import InputError
from rbdo.genetic import names
from rbdo.genetic.local_search.repair import repaired
from rbdo.genetic.settings import Settings
from rbdo.genetic.variants import _rounds
from tests.genetic.toy import Toy, epochs, lightest, search_for

# The least sizes sum to 15 and weigh 3 + 2 + 18 + 16 + 10 + 30; the first gene makes up the other 4.
OPTIMUM = 83


@pytest.mark.parametrize("variant", names.VARIANTS)
def test_every_variant_comes_near_the_optimum(variant):
    assert OPTIMUM <= lightest(Toy(), variant=variant, population=60, generations=60) <= OPTIMUM + 2


@pytest.mark.parametrize("variant", names.VARIANTS)
@pytest.mark.parametrize("population", [2, 7, 45])
def test_each_generation_scores_one_population_within_range(variant, population):
    toy = Toy(sizes=[10, 1, 6, 4, 2, 10])
    list(epochs(toy, variant=variant, population=population, generations=13))
    scored = np.concatenate(toy.batches)
    assert len(scored) == population * 13
    assert scored.min() == 0
    assert (scored <= toy.space.top).all()


@pytest.mark.parametrize("variant", names.VARIANTS)
@pytest.mark.parametrize(("sizes", "least", "expected"), [([9], [4], 5), ([1, 1], [0, 0], 3), ([3], [7], None)])
def test_one_gene_no_choice_and_nothing_feasible(variant, sizes, least, expected):
    assert lightest(Toy(least, 0, sizes), variant=variant, population=40, generations=12) == expected


@pytest.mark.parametrize("extra", names.EXTRAS)
@pytest.mark.parametrize("sizes", [[5], [5, 3, 9]])
def test_extras_change_the_search_and_are_clipped(extra, sizes):
    plain, toy = (Toy([1] * len(sizes), 0, sizes) for _ in range(2))
    list(epochs(plain, variant="sga", population=12, generations=5))
    list(epochs(toy, variant="sga", population=12, generations=5, extras=extra, extra_rate=1))
    assert (np.array(toy.batches) <= toy.space.top).all()
    assert not np.array_equal(toy.batches, plain.batches)


@pytest.mark.parametrize("variant", ["auto", "msm", "pcga"])
@pytest.mark.parametrize("workers", [2, 3, 50])
def test_islands_do_not_care_how_they_are_shared_out(variant, workers):
    options = {"variant": variant, "population": 43, "generations": 25}
    *_, (_, alone, _) = epochs(Toy(), **options)
    *_, (_, shared, _) = epochs(Toy(workers=workers), **options)
    assert all(np.array_equal(alone[key], shared[key]) for key in alone)


def test_five_islands_keep_two_workers_equally_busy():
    rounds = [
        [(part.stop - part.start) * (last - first) for part, first, last in tasks] for tasks in _rounds(5, 2, 0, 10)
    ]
    assert rounds == [[10, 10], [10, 5, 5, 5, 5]]


@pytest.mark.parametrize("variant", ["sga", "msm", "scga"])
def test_elitism(variant):
    toy = Toy()
    options = {"variant": variant, "population": 20, "generations": 30, "mutation_rate": 0.9}
    best = [search_for(toy, **options).fitnesses(state).min() for _, state, _ in epochs(toy, **options)]
    assert best == sorted(best, reverse=True)


@pytest.mark.parametrize("topology", names.TOPOLOGIES)
def test_the_best_migrate_and_replace_the_weakest(topology):
    options = {"variant": "msm", "population": 40, "islands": 4, "migration_rate": 0.2, "topology": topology}
    options |= {"migration_interval": 1, "generations": 1}
    search = search_for(Toy(), **options)
    ((_, state, _),) = epochs(Toy(), **options)
    before = search.unpacked(state)
    order = [island.genes[np.argsort(search.breeder.penalized(island), kind="stable")].tolist() for island in before]
    routes = set()
    for done in range(1, 12):
        after = [sorted(island.genes.tolist()) for island in search.between(before, done)]
        sources = [next(s for s in range(4) if after[to] == sorted(order[to][:8] + order[s][:2])) for to in range(4)]
        assert all(source != to for to, source in enumerate(sources))
        routes.add(tuple(sources))
    assert routes == {(3, 0, 1, 2)} if topology == "ring" else len(routes) > 2
    assert np.array_equal(search.packed(before)["genes"], state["genes"])


@pytest.mark.parametrize(("generations", "stage_length"), [(37, None), (100, None), (50, 10)])
def test_scga_gives_every_combination_its_turn(generations, stage_length):
    run = epochs(Toy(), variant="scga", population=4, generations=generations, stage_length=stage_length)
    turns = [state["combinations"][0] for _, state, _ in run]
    assert turns == sorted(turns)
    assert set(turns) == set(range(36))


@pytest.mark.parametrize("generations", [3, 6, 40])
def test_pcga_races_all_combinations_until_one_is_left(generations):
    states = [state for _, state, _ in epochs(Toy(), variant="pcga", population=144, generations=generations)]
    racers = [len(state["sizes"]) for state in states[1:]]
    assert sorted(states[1]["combinations"]) == list(range(36))
    assert racers == sorted(racers, reverse=True)
    assert racers[-1] == 1


def test_pcga_racers_share_one_start_and_the_best_survives():
    options = {"variant": "pcga", "population": 40, "generations": 30}
    search = search_for(Toy(), **options)
    (_, start, _), (done, raced, _), *_ = epochs(Toy(), **options)
    assert len({island.genes.tobytes() for island in search.between(search.unpacked(start), 1)}) == 1
    survivors = search.between(search.unpacked(raced), done)
    assert len(survivors) < 10
    assert search.fitnesses(search.packed(survivors)).min() == search.fitnesses(raced).min()


@pytest.mark.parametrize("variant", ["sga", "auto"])
def test_own_operators_repeat_and_leave_the_global_streams_alone(variant):
    def nudge(individual, low, up, indpb):
        individual[random.randrange(len(individual))] += np.random.choice([-1, 1])
        return (individual,)

    own = {"mutation": nudge, "selection": partial(tools.selTournament, tournsize=2), "crossover": tools.cxOnePoint}
    own |= {"schedule": lambda progress: 1.0, "penalty": lambda mass, shortfall, excess: mass + 100 * shortfall}
    first, second = Toy(), Toy()
    for toy, seed in ((first, 1), (second, 2)):
        random.seed(seed)
        np.random.seed(seed)
        assert lightest(toy, variant=variant, population=30, generations=40, **own) <= OPTIMUM + 8
        assert (random.random(), np.random.rand()) == (random.Random(seed).random(), np.random.RandomState(seed).rand())
    assert np.array_equal(first.batches, second.batches)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"crossover": lambda first, second: None}, "crossover: .*return first, second"),
        ({"mutation": lambda individual, **_: individual}, "mutation: .*return"),
        ({"mutation": lambda individual, **_: (individual[1:],)}, "not a list of 6 numbers"),
        ({"selection": lambda individuals, count: individuals[:1]}, "selection: .*returned 1"),
        ({"penalty": lambda mass, shortfall, excess: mass * np.nan}, "penalty: .*finite"),
    ],
)
@pytest.mark.parametrize("variant", ["sga", "auto"])
def test_a_faulty_operator_is_named(own, message, variant):
    with pytest.raises(InputError, match=message):
        lightest(Toy(), variant=variant, population=40, generations=3, **own)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "mms"}, "did you mean 'msm'"),
        ({"populaton": 5}, "did you mean 'population'"),
        ({"population": 10**12}, "population: must be from 2 to 100,000"),
        ({"population": 2.5}, "whole number"),
        ({"generations": 0}, "generations: must be from 1"),
        ({"seed": -1}, "seed"),
        ({"elites": 2}, "auto has no such option; choose the variant sga"),
        ({"variant": "sga", "islands": 3}, "choose the variant auto or msm"),
        ({"variant": "sga", "crossover": "uniform,two-point"}, "sga takes one"),
        ({"variant": "msm", "islands": 8, "population": 10}, "at least 16"),
        ({"variant": "msm", "selection": []}, "empty"),
        ({"variant": "sga", "mutation_rate": float("nan")}, "finite"),
        ({"variant": "sga", "elites": 10, "population": 10}, "no room"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        Settings.checked(options)


@pytest.mark.parametrize("variant", names.VARIANTS)
def test_a_record_gives_the_same_settings(variant):
    settings = Settings.checked({"variant": variant.upper(), "crossover": "One Point", "stall": np.int64(7)})
    assert settings.crossover == ("one-point",)
    assert Settings.checked(settings.record()) == settings


@pytest.mark.parametrize("variant", names.VARIANTS)
def test_a_starting_design_is_in_the_first_generation(variant):
    toy, start = Toy(), np.array([6, 0, 5, 3, 1, 4])
    assert lightest(toy, variant=variant, population=20, generations=1, start=start) == OPTIMUM


@pytest.mark.parametrize("option", ["selection", "crossover", "mutation", "schedule", "penalty", "extras"])
def test_each_of_a_users_operators_steers_auto(option):
    own = {
        "selection": lambda individuals, count: individuals[-1:] * count,
        "crossover": lambda first, second: (second, first),
        "extras": lambda first, second: (first[::-1], second),
        "mutation": lambda individual, low, up, indpb: ([gene - 1 for gene in individual],),
        "schedule": lambda progress: 0.0,
        "penalty": lambda mass, shortfall, excess: -mass,
    }
    plain, toy, base = Toy(), Toy(), {"population": 40, "generations": 10, "mutation": "uniform", "extra_rate": 1}
    list(epochs(plain, **base))
    list(epochs(toy, **base | {option: own[option]}))
    assert not np.array_equal(np.concatenate(toy.batches), np.concatenate(plain.batches))


def test_autos_record_has_only_the_operators_that_were_given():
    released = {"variant", "seed", "population", "generations", "target_mass", "stall", "min_spread"}
    assert Settings.checked({"generations": 5}).record().keys() == released
    assert Settings.checked({"islands": 2}).record().keys() == released | {"islands"}


def test_autos_islands_exchange_their_best_and_keep_their_elites():
    options = {"population": 40, "generations": 6, "islands": 2, "migration_interval": 6}
    search = search_for(Toy(), **options)
    *_, (_, state, _) = epochs(Toy(), **options)
    before = search.unpacked(state | {"genes": state["genes"] + 100 * np.arange(2)[:, None, None]})
    for old, new, other in zip(before, search.between(before, 6), before[::-1], strict=True):
        (row,) = np.flatnonzero((old.genes != new.genes).any(axis=1))
        assert row > 0
        assert new.genes[row].tolist() in other.genes[1:].tolist()
    assert search.between(before, 5) is before


def test_a_repair_only_grows_and_ends_near_the_optimum():
    toy, short = Toy(), np.array([2, 0, 4, 3, 1, 4])
    last = repaired(toy.score, toy.space, short, 7)[-1]
    assert last.generation == 7
    assert last.scores.mass[last.scores.shortfall == 0].min() <= OPTIMUM + 2
    assert (np.concatenate(toy.batches) >= short).all()
