"""Limit states with known answers, for the tests and the benchmarks.

`published.json` gives each published case's source and the method of its exact Pf. Its design points come from a
separate multi-start search, and its curvatures from differences at the first of them. Where `variables` is a number,
they are that many standard normals x1, x2, …
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np

from rbdo.reliability import RandomVector


@dataclass(frozen=True)
class Case:
    g: Callable
    variables: dict
    betas: list
    pf: float | None = None
    rel_error: float = 1e-6
    correlation: tuple = ()
    u: list | None = None
    sorm: dict | None = None

    @property
    def vector(self):
        return RandomVector(self.variables, self.correlation)


def normal(mean=0.0, std=1.0):
    return {"distribution": "normal", "mean": mean, "std": std}


def standard(count):
    return {f"x{index}": normal() for index in range(1, count + 1)}


def least(*margins):
    return reduce(np.minimum, margins)


def greatest(*margins):
    return reduce(np.maximum, margins)


ROOT2 = 2**0.5
_FUNCTIONS = {
    "slsqp_pe_1": lambda x1, x2: x1 - 1.7 * x2 + 1.5 * (x1 + 1.7 * x2) ** 2 + 5,
    "slsqp_pe_2": lambda x1, x2: np.log(np.exp(1 + x1 - x2) + np.exp(5 - 5 * x1 - x2)),
    "slsqp_pe_3": lambda x1, x2: 2 + np.sin(5 * x1 / 2) - (x1**2 + 4) * (x2 - 1) / 20,
    "r_minus_s": lambda R, S: R - S,
    "rp8": lambda x1, x2, x3, x4, x5, x6: x1 + 2 * x2 + 2 * x3 + x4 - 5 * x5 - 5 * x6,
    "rp22": lambda x1, x2: 2.5 - (x1 + x2) / ROOT2 + 0.1 * (x1 - x2) ** 2,
    "rp24": lambda x1, x2: 2.5 - 0.2357 * (x1 - x2) + 0.00463 * (x1 + x2 - 20) ** 4,
    "rp75": lambda x1, x2: 3 - x1 * x2,
    "rp28": lambda x1, x2: x1 * x2 - 146.14,
    "four_branch": lambda x1, x2: least(3 + 0.1 * (x1 - x2) ** 2 - abs(x1 + x2) / ROOT2, 7 / ROOT2 - abs(x1 - x2)),
    "rp25": lambda x1, x2: greatest(x1**2 - 8 * x2 + 16, -16 * x1 + x2 + 32),
    "rp33": lambda x1, x2, x3: least(3 * 3**0.5 - x1 - x2 - x3, 3 - x3),
    "rp107": lambda **x: 5 * 10**0.5 - sum(x.values()),
    "rp63": lambda x1, **rest: 0.1 * sum(x * x for x in rest.values()) - 4.5 - x1,
    "rp110": lambda x1, x2: least(0.85 - 0.1 * x1, 4 - x1, greatest(2.3 - x2, 0.5 - 0.1 * x2)),
    "column_correlated": lambda m1, m2, p, y: 1 - m1 / (0.030 * y) - m2 / (0.015 * y) - (p / (0.190 * y)) ** 2,
    "weibull_minus_gamma": lambda R, S: R - S,
}

PUBLISHED = {
    name: Case(
        _FUNCTIONS[name],
        standard(row["variables"]) if isinstance(row["variables"], int) else row["variables"],
        *(row[key] for key in ("betas", "pf", "rel_error", "correlation", "u", "sorm")),
    )
    for name, row in json.loads(Path(__file__).with_name("published.json").read_text(encoding="utf-8")).items()
}
