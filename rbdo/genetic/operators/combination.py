"""A combination, which is one choice of each operator, and its DEAP toolbox."""

import operator
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from deap import base

from rbdo.genetic.individual import Individual, private_tools
from rbdo.genetic.operators import selection, variation
from rbdo.genetic.operators.structure import Parts
from rbdo.genetic.scores import Space
from rbdo.genetic.settings import COMBINED, Choice, Settings


class Combination(NamedTuple):
    selection: Choice
    crossover: Choice
    schedule: Choice
    penalty: Choice
    mutation: Choice


def combinations(settings: Settings) -> list[Combination]:
    """All of them, each next one with the least used operators, so that the first few differ as much as they can."""
    choices = [getattr(settings, option) for option in COMBINED]
    waiting = list(product(*(range(len(choice)) for choice in choices)))
    uses: Counter[tuple[int, int]] = Counter()
    ordered = []
    while waiting:
        picks = min(waiting, key=lambda picks: sum(uses[pick] for pick in enumerate(picks)))
        waiting.remove(picks)
        uses.update(enumerate(picks))
        ordered.append(Combination(*(choice[pick] for choice, pick in zip(choices, picks, strict=True))))
    return ordered


def make_toolbox(combination: Combination, settings: Settings, space: Space) -> base.Toolbox:
    """`clone`, `select`, `mate`, `mutate`, `schedule`, the list `extras`, and the `stream` that they draw from."""
    top, tools = space.top.tolist(), private_tools()
    stream, parts = tools.stream, Parts(space.linkage, tools.stream)
    selections = {
        "tournament": partial(tools.selTournament, tournsize=settings.tournament_size, fit_attr="merit"),
        "roulette": partial(selection.roulette, stream=stream),
        "rank": partial(selection.rank, exponent=settings.rank_exponent, stream=stream),
    }
    on_pairs: dict[str, Callable[..., Any]] = {
        "one-point": tools.cxOnePoint,
        "two-point": tools.cxTwoPoint,
        "multi-point": partial(variation.multi_point, stream=stream),
        "uniform": partial(tools.cxUniform, indpb=0.5),
        "structure": parts.exchange,
        "inversion": partial(variation.inversion, stream=stream),
        "deletion-duplication": partial(variation.deletion_duplication, stream=stream),
        "deletion-regeneration": partial(variation.deletion_regeneration, top=top, stream=stream),
        "and": partial(variation.bitwise, combine=operator.and_),
        "or": partial(variation.bitwise, combine=operator.or_),
        "xor": partial(variation.bitwise, combine=operator.xor),
    }
    if len(top) == 1:  # a single gene has no place to cut
        for name in ("one-point", "two-point", "deletion-duplication"):
            on_pairs[name] = lambda first, second: (first, second)
    mutations = {"uniform": tools.mutUniformInt, "structure": parts.rearrange}

    toolbox = base.Toolbox()
    toolbox.register("clone", Individual.clone)
    toolbox.register("select", _chosen(combination.selection, selections))
    toolbox.register("mate", _chosen(combination.crossover, on_pairs))
    toolbox.register("mutate", _chosen(combination.mutation, mutations), low=[0] * len(top), up=top)
    toolbox.register("schedule", _chosen(combination.schedule, variation.SCHEDULES))
    toolbox.extras = [_chosen(extra, on_pairs) for extra in settings.extras]
    toolbox.stream = stream
    return toolbox


def _chosen(choice: Choice, built_in: dict[str, Any]) -> Callable[..., Any]:
    return built_in[choice] if isinstance(choice, str) else choice
