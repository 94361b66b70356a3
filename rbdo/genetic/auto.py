"""`auto`: a memetic search. Walkers anneal from fully stressed designs, and the weakest give way to others' children.

Walkers cool in rounds, each longer than the last. When a round brings nothing lighter, the best designs of earlier
starts join in; when that brings nothing either, all start afresh. None of it depends on the length of
the run or on the population, which only says how many trials count as a generation.
"""

import math
from dataclasses import astuple, dataclass, fields

import numpy as np
from numpy.random import Generator

from rbdo.arrays import Floats, Ints
from rbdo.genetic.individual import Individual, private_tools
from rbdo.genetic.local_search.annealing import WALKERS, Walkers
from rbdo.genetic.local_search.moves import Moves
from rbdo.genetic.scores import Finds, Runner, Scores, Space, State
from rbdo.genetic.settings import Settings

HOT, COLD = 0.2, 0.02  # the temperature, as a share of an average group's mass
FIRST_ROUND = 30  # steps
ROUND_GROWTH = 1.4
LONGEST_ROUND = 10  # steps for each group that has a choice
BREEDINGS = 10  # a round
CHILDREN = 4
ARCHIVE = 8


@dataclass
class _Clock:
    steps: int = 0  # in all; with the seed, it is the random state
    round_step: int = 0
    round_length: int = FIRST_ROUND
    improved: int = 0  # whether this round has bettered the best since the last restart
    used_archive: int = 0


@dataclass
class _Restarts:
    best_genes: Ints  # since the last restart
    best_rank: Floats  # its shortfall and its mass
    elders: Ints  # the archive: the best of each of the last few starts
    scored: Floats  # the first of the walkers' trials, where a generation ended among them


class Auto:
    def __init__(self, settings: Settings, space: Space) -> None:
        self.settings, self.space, self.moves = settings, space, Moves(space)
        self._keys = np.random.default_rng(0).integers(0, 2**63, len(space.top))

    def start(self) -> State:
        top = self.space.top
        walkers = Walkers.at(self.moves.starts(WALKERS, np.random.default_rng([self.settings.seed])))
        walkers.place(np.array([0]), top)  # if anything is feasible, this is the likeliest
        restarts = _Restarts(
            top, np.full(2, np.inf), np.zeros((0, len(top)), dtype=np.int64), np.zeros((0, 4 + len(top)))
        )
        return _packed(walkers, restarts, _Clock())

    def ends_epoch(self, generation: int) -> bool:
        return True

    def advance(self, state: State, done: int, until: int, runner: Runner) -> tuple[State, list[Finds]]:
        if not len(self.space.free):
            only = np.zeros((self.settings.population, len(self.space.top)), dtype=np.int64)
            return state, [Finds.among(until, only, runner.score(only))]
        walkers, restarts, clock = _unpacked(state)
        genes, tables, wanted = [], [], self.settings.population
        while wanted:
            if not len(restarts.scored):
                self._propose(walkers, restarts, clock)
            genes.append(walkers.trials[len(restarts.scored) :][:wanted])
            tables.append(runner.score(genes[-1]).table)
            wanted -= len(genes[-1])
            restarts.scored = np.concatenate([restarts.scored, tables[-1]])
            if len(restarts.scored) == WALKERS:
                self._accept(walkers, restarts, clock)
        finds = Finds.among(until, np.concatenate(genes), Scores(np.concatenate(tables)))
        return _packed(walkers, restarts, clock), [finds]

    def rescored(self, state: State) -> State:
        """Every walker is scored anew where it stands, and what was tried may be tried again."""
        walkers, restarts, clock = _unpacked(state)
        walkers.placed[:], walkers.tried[:], restarts.scored = True, 0, restarts.scored[:0]
        if np.isfinite(restarts.best_rank[0]):
            walkers.place(np.array([walkers.costs(1.0).argmax()]), restarts.best_genes)
        restarts.best_rank[:] = np.inf
        return _packed(walkers, restarts, clock)

    def fitnesses(self, state: State) -> Floats:
        costs = _unpacked(state)[0].costs(1.0)
        return costs if costs.any() else np.array([1.0, np.inf])  # before the first step, nothing has collapsed

    def _propose(self, walkers: Walkers, restarts: _Restarts, clock: _Clock) -> None:
        rng = np.random.default_rng([self.settings.seed, 1, clock.steps])
        if clock.round_step >= clock.round_length:
            self._next_round(walkers, restarts, clock, rng)
        elif clock.round_step >= 8 and clock.round_step % (clock.round_length // BREEDINGS) == 0:
            self._breed(walkers, rng)
        temperature = HOT * (COLD / HOT) ** (clock.round_step / clock.round_length) / max(5, len(self.space.free))
        walkers.propose(self.moves, self._keys, temperature, rng)

    def _accept(self, walkers: Walkers, restarts: _Restarts, clock: _Clock) -> None:
        scores, restarts.scored = Scores(restarts.scored), restarts.scored[:0]
        best = np.lexsort((scores.mass, scores.shortfall))[0]
        if (rank := [scores.shortfall[best], scores.mass[best]]) < restarts.best_rank.tolist():
            clock.improved |= math.isfinite(restarts.best_rank[0])
            restarts.best_genes, restarts.best_rank = walkers.trials[best].copy(), np.array(rank)
        walkers.accept(scores, self.space.top)
        clock.steps += 1
        clock.round_step += 1

    def _breed(self, walkers: Walkers, rng: Generator) -> None:
        costs = walkers.costs(float(np.median(walkers.weight)))
        parents = list(map(Individual, walkers.genes.tolist()))
        for parent, cost in zip(parents, costs.tolist(), strict=True):
            parent.merit = -cost
        tools = private_tools()
        tools.stream.seed(int(rng.integers(2**63)))
        chosen = [parent.clone() for parent in tools.selTournament(parents, CHILDREN, 6, "merit")]
        children = [
            child for pair in zip(chosen[::2], chosen[1::2], strict=True) for child in tools.cxUniform(*pair, 0.5)
        ]
        walkers.place(np.argsort(costs, kind="stable")[-CHILDREN:], np.array(children))

    def _next_round(self, walkers: Walkers, restarts: _Restarts, clock: _Clock, rng: Generator) -> None:
        weakest = np.argsort(-walkers.costs(1.0), kind="stable")
        if clock.improved:
            walkers.place(weakest[:1], restarts.best_genes)
        elif len(restarts.elders) and not clock.used_archive:
            walkers.place(weakest[: len(restarts.elders)], restarts.elders)
            clock.used_archive = 1
        else:
            others = restarts.elders[(restarts.elders != restarts.best_genes).any(axis=1)]
            restarts.elders = np.vstack([others, restarts.best_genes])[-ARCHIVE:]
            restarts.best_rank[:], clock.used_archive = np.inf, 0
            vars(walkers).update(vars(Walkers.at(self.moves.starts(WALKERS, rng))))
        longest = max(FIRST_ROUND, LONGEST_ROUND * len(self.space.free))
        clock.round_step, clock.round_length = 0, min(longest, round(clock.round_length * ROUND_GROWTH))
        clock.improved = 0


def _packed(walkers: Walkers, restarts: _Restarts, clock: _Clock) -> State:
    return {**vars(walkers), **vars(restarts), "clock": np.array(astuple(clock), dtype=np.int64)}


def _unpacked(state: State) -> tuple[Walkers, _Restarts, _Clock]:
    walkers, restarts = ({part.name: state[part.name].copy() for part in fields(kind)} for kind in (Walkers, _Restarts))
    return Walkers(**walkers), _Restarts(**restarts), _Clock(*state["clock"].tolist())
