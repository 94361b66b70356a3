"""The 23 cases of Ramesh et al. (2017), doi 10.1155/2017/4317670 (problems 1 to 16, Table 3).

In `published.json`, `paper` holds the iterations and the θ that Table 3 gives for each algorithm, and `paper_theta` the
solution that it states. `thetas` are the roots of the nearest design point's signed β, from a separate program's
multi-start FORM for θ from −20 to 20 (900 to 1400 in 16). They differ from the paper's in five cases:

3: at the paper's 2.08 the origin fails, so β = −2.
4: nothing fails up to θ = 14.81, and beyond it a ball around the origin does. No solution.
8: the paper's point is a local design point; a nearer one has β = 1.526.
10: u = (0, ln π) is on the surface for every θ, so β ≤ 1.145. No solution.
14: the paper's θ belongs to the coefficient 1/3, and not to the 0.33 printed.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rbdo.reliability import RandomVector, inverse_form

_FUNCTIONS = {
    1: lambda u1, u2, u3, u4, theta: np.exp(-theta * (u1 + 2 * u2 + 3 * u3)) - u4 + 1.5,
    2: lambda u1, u2, u3, u4, theta: np.exp(-theta * (u1 + 0.5 * u2 + 3 * u3)) - u4 + 1.5,
    3: lambda u1, theta: 2 - theta - 0.1 * u1**2 + 0.06 * u1**3,
    4: lambda theta, **u: 2 + 0.015 * sum(value**2 - theta for value in u.values()),
    5: lambda x1, x2, theta: theta - 0.2357 * (x1 - x2) + 0.0046 * (x1 + x2 - 20) ** 4,
    6: lambda x1, x2, theta: 0.2 * x1 + np.exp(x2 - 2) + theta - 2,
    7: lambda x1, x2, theta: 0.2 * x1 - 2 + np.sin(0.2 * x2 - 2) + theta,
    8: lambda x1, x2, theta: 0.25 * x1 + np.sin(np.exp(0.5 * x2 - 2)) + theta - 2.5,
    9: lambda x1, x2, theta: 0.25 * x1 - 2.5 + np.exp(np.sin(0.25 * x2 - 2.5)) + theta,
    10: lambda x1, x2, theta: 0.5 * x1 - 2 + theta * np.sin(np.exp(0.5 * x2 - 2)),
    11: lambda x1, x2, theta: 0.25 * x1 - 1.5 + theta * np.exp(np.sin(0.5 * x2 - 2)),
    12: lambda x1, x2, x3, theta: 0.2 * x1 - 2 + np.sin(0.2 * (x2 + x3) - 4) + theta,
    13: lambda x1, x2, x3, theta: 0.25 * x1 - 1.5 + np.exp(np.sin(0.2 * (x2 + x3) - 4)) + theta,
    14: lambda x1, x2, x3, theta: 0.33 * x1 - 3 + theta * np.exp(0.2 * x2 + 0.25 * x3 - 4.5),
    15: lambda x1, x2, x3, theta: 0.25 * x1 - 2 + theta * np.exp(np.sin(0.25 * x2 + 0.5 * x3 - 5.5)),
    16: lambda x1, x2, theta: x1 * x2 - theta,
}


@dataclass(frozen=True)
class Case:
    g: Callable
    variables: dict
    correlation: list
    start: float
    start_point: list
    beta: float
    thetas: list
    paper_theta: float
    paper: dict

    @property
    def vector(self):
        specs = {
            name: dict(zip(("distribution", "mean", "std"), row, strict=True)) for name, row in self.variables.items()
        }
        return RandomVector(specs, self.correlation)

    def solve(self, **options):
        point = dict(zip(self.variables, self.start_point, strict=True))
        defaults = {"start": self.start, "start_point": point, "check": False, "on_failure": "status"}
        return inverse_form(self.g, self.vector, beta=self.beta, **defaults | options)

    def error(self, theta):
        """Relative to the nearest true root."""
        return min(abs(theta / root - 1) for root in self.thetas)


PUBLISHED = {
    name: Case(_FUNCTIONS[int(name.rstrip("abc"))], **row)
    for name, row in json.loads(Path(__file__).with_name("published.json").read_text(encoding="utf-8")).items()
}
