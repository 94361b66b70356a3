"""The short column of Royset and Polak (2004), by all four methods. Run: python runs/continuous_design.py"""

import warnings
from pathlib import Path

from rbdo import continuous

VARIABLES = {
    "m1": {"distribution": "lognormal", "mean": 250, "cov": 0.3},  # kNm
    "m2": {"distribution": "lognormal", "mean": 125, "cov": 0.3},
    "p": {"distribution": "lognormal", "mean": 2500, "cov": 0.2},  # kN
    "y": {"distribution": "lognormal", "mean": 40_000, "cov": 0.1},  # kN/m²
}


def strength(b, h, m1, m2, p, y):
    return 1 - 4 * m1 / (b * h**2 * y) - 4 * m2 / (b**2 * h * y) - (p / (b * h * y)) ** 2


CONSTRAINTS = {
    "strength": continuous.ReliabilityConstraint(strength, beta=3),
    "not too deep": lambda b, h: b / h - 0.5,
    "not too wide": lambda b, h: 2 - b / h,
}


def main():
    warnings.simplefilter("ignore", continuous.TargetWarning)  # each result prints its own warnings
    folder = Path(__file__).parent / "out"
    folder.mkdir(exist_ok=True)
    for method in continuous.METHODS:
        result = continuous.minimize(
            lambda b, h: b * h,
            {"b": (0.1, 2.0), "h": (0.1, 2.0)},
            VARIABLES,
            CONSTRAINTS,
            method=method,
            start={"b": 1.0, "h": 1.0},
        )
        print(result, end="\n\n")
        result.plot().savefig(folder / f"continuous_{method}.png")
    print(f"The convergence plots are in {folder}")


if __name__ == "__main__":
    main()
