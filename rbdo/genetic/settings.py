"""A search's options: checked, with their defaults filled in, and as a record for the run folder."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from rbdo._util.options import named, number, whole
from rbdo._util.suggestions import suggestion
from rbdo.errors import InputError
from rbdo.genetic import names

MOST_POPULATION = 100_000
MOST_GENES = 20_000_000  # population × groups
MOST_GENERATIONS = 1_000_000
MOST_ISLANDS = 1_000
MOST_COMBINATIONS = 1_000
GENERATIONS = 100  # of a classic variant
GENERATIONS_WITH_STOP = 1_000
OWN = "own:"  # marks a user's function in a record
ADAPTIVE = "adaptive"  # `auto`'s own penalty

# `auto`'s defaults, which its record leaves out. A zero stands for what suits the problem.
AUTO: dict[str, Any] = {
    "selection": ("tournament",),
    "crossover": ("structure",),
    "schedule": ("constant",),
    "penalty": (ADAPTIVE,),
    "mutation": ("structure",),
    "crossover_rate": 0.25,
    "tournament_size": 2,
    "horizon": 0,
    "migration_interval": 0,
}
AUTO_ISLANDS = 4
RUN_OPTIONS = ("variant", "seed", "population", "generations", "target_mass", "stall", "min_spread")

Choice = str | Callable[..., Any]  # an operator: its name, or the user's own function


@dataclass(frozen=True)
class Settings:
    """docs/search.md describes each option. Make one with `Settings.checked`."""

    variant: str = "auto"
    seed: int = 0
    population: int = 200
    generations: int | None = None
    target_mass: float | None = None
    stall: int | None = None
    min_spread: float | None = None
    selection: tuple[Choice, ...] = names.SELECTIONS
    crossover: tuple[Choice, ...] = names.CROSSOVERS
    schedule: tuple[Choice, ...] = names.SCHEDULES
    penalty: tuple[Choice, ...] = ("beta",)
    mutation: tuple[Choice, ...] = ("uniform",)
    extras: tuple[Choice, ...] = ()
    crossover_rate: float = 0.9
    mutation_rate: float | None = None  # for each gene; None is one gene an individual
    extra_rate: float = 0.05
    penalty_weight: float = 1.0
    elites: int = 1
    tournament_size: int = 3
    rank_exponent: float = 1.0
    horizon: int = GENERATIONS
    islands: int = 5
    migration_interval: int = 10
    migration_rate: float = 0.1
    topology: str = "random"
    stage_length: int | None = None

    @classmethod
    def checked(cls, options: Mapping[str, Any], others: tuple[str, ...] = ()) -> "Settings":
        """Check a user's options, of which None means the default. `others` are the caller's, for suggestions."""
        for option in options:
            if option not in _CHECKS:
                raise InputError(f"unknown option {option!r}; {suggestion(option, [*_CHECKS, *others])}")
        given = {option: _CHECKS[option](option, value) for option, value in options.items() if value is not None}
        variant = given.get("variant", cls.variant)
        for option, value in given.items():
            if not applies(option, variant):
                users = " or ".join(name for name in names.VARIANTS if applies(option, name))
                raise InputError(f"{option}: the variant {variant} has no such option; choose the variant {users}")
            if option in COMBINED and not value:
                raise InputError(f"{option}: the list is empty")
        if variant == "sga":
            for option in COMBINED:
                if len(given.setdefault(option, getattr(cls, option)[:1])) > 1:
                    raise InputError(f"{option}: sga takes one; a list is for msm, scga or pcga")
        population = given.get("population", cls.population)
        given.setdefault("islands", min(AUTO_ISLANDS if variant == "auto" else cls.islands, population // 2))
        given = AUTO | given if variant == "auto" else given
        given.setdefault("horizon", given.get("generations") or cls(**given)._natural_length())
        settings = cls(**given)
        settings._check_sizes()
        return settings

    @property
    def combination_count(self) -> int:
        return math.prod(len(getattr(self, option)) for option in COMBINED)

    @property
    def has_stop(self) -> bool:
        return any(getattr(self, option) is not None for option in STOPS)

    @property
    def has_own_functions(self) -> bool:
        return any(callable(choice) for option in PLUGGABLE for choice in getattr(self, option))

    def record(self) -> dict[str, Any]:
        """The options that bear on the variant, as JSON. Of a user's function only the name is kept."""
        used = [field.name for field in fields(self) if applies(field.name, self.variant)]
        if self.variant == "auto":
            plain = Settings.checked({"population": self.population})
            used = [name for name in used if name in RUN_OPTIONS or getattr(self, name) != getattr(plain, name)]
        return {option: recorded(getattr(self, option)) for option in used}

    def _natural_length(self) -> int:
        stages = self.combination_count if self.variant == "scga" else math.ceil(math.log2(self.combination_count)) + 2
        return min(MOST_GENERATIONS, max(GENERATIONS, stages * (self.stage_length or 0)))

    def _check_sizes(self) -> None:
        if self.combination_count > MOST_COMBINATIONS:
            raise InputError(f"the operators make {self.combination_count:,} combinations; the limit is 1,000")
        islands = self.islands if applies("islands", self.variant) else 1
        if 2 * islands > self.population:
            raise InputError(f"islands: {islands} need a population of at least {2 * islands}, not {self.population}")
        if self.elites >= self.population // islands:
            raise InputError(f"elites: {self.elites} leave no room for children among {self.population // islands}")


def applies(option: str, variant: str) -> bool:
    if option in ("islands", "migration_interval", "migration_rate", "topology"):
        return variant in ("auto", "msm")
    if option == "stage_length":
        return variant in ("scga", "pcga")
    return variant != "auto" or option != "elites"


def several(option: str, value: object, names: Sequence[str]) -> tuple[Choice, ...]:
    """Names or functions: one, a list, or names with commas between them."""
    if isinstance(value, str):
        value = value.split(",")
    items = list(value) if isinstance(value, Iterable) else [value]
    return tuple(item if callable(item) else named(option, item, names) for item in items)


def recorded(value: object) -> Any:
    if isinstance(value, tuple):
        return [recorded(item) for item in value]
    if isinstance(value, partial):
        return recorded(value.func)
    return OWN + getattr(value, "__name__", type(value).__name__) if callable(value) else value


STOPS = ("target_mass", "stall", "min_spread")
COMBINED = ("selection", "crossover", "schedule", "penalty", "mutation")
PLUGGABLE = (*COMBINED, "extras")

_share = partial(number, least=0.0, most=1.0)
_generations = partial(whole, least=1, most=MOST_GENERATIONS)
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "variant": partial(named, names=names.VARIANTS),
    "seed": partial(whole, least=0, most=2**63 - 1),
    "population": partial(whole, least=2, most=MOST_POPULATION),
    "generations": _generations,
    "target_mass": partial(number, least=0.0),
    "stall": _generations,
    "min_spread": _share,
    "selection": partial(several, names=names.SELECTIONS),
    "crossover": partial(several, names=(*names.CROSSOVERS, "structure", *names.EXTRAS[2:])),
    "schedule": partial(several, names=names.SCHEDULES),
    "penalty": partial(several, names=names.PENALTIES),
    "mutation": partial(several, names=("uniform", "structure")),
    "extras": partial(several, names=names.EXTRAS),
    "crossover_rate": _share,
    "mutation_rate": _share,
    "extra_rate": _share,
    "penalty_weight": partial(number, least=1e-9, most=1e9),
    "elites": partial(whole, least=1, most=MOST_POPULATION),
    "tournament_size": partial(whole, least=1, most=1_000),
    "rank_exponent": partial(number, least=0.0, most=100.0),
    "horizon": _generations,
    "islands": partial(whole, least=1, most=MOST_ISLANDS),
    "migration_interval": _generations,
    "migration_rate": _share,
    "topology": partial(named, names=names.TOPOLOGIES),
    "stage_length": _generations,
}
OPTIONS = tuple(_CHECKS)
