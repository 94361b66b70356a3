"""The names by which variants and operators are chosen. This module imports nothing, so help texts can use it."""

VARIANTS = ("auto", "sga", "msm", "scga", "pcga")
SELECTIONS = ("tournament", "roulette", "rank")
CROSSOVERS = ("two-point", "uniform", "one-point", "multi-point")
EXTRAS = ("deletion-duplication", "deletion-regeneration", "inversion", "and", "or", "xor")
SCHEDULES = ("constant", "falling", "rising")
PENALTIES = ("beta", "rajeev", "feasibility-first")
TOPOLOGIES = ("random", "ring")
