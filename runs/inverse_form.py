"""Three inverse questions about a steel tie. Run: python runs/inverse_form.py"""

import warnings
from pathlib import Path

from rbdo import reliability

TARGET = 3.8
variables = reliability.RandomVector(
    {
        "fy": {"distribution": "lognormal", "mean": 280, "cov": 0.07},  # MPa
        "dead": {"distribution": "normal", "mean": 200, "cov": 0.1},  # kN
        "live": {"distribution": "gumbel", "mean": 150, "cov": 0.25},
    }
)


def tie(fy, dead, live, area=2500.0):
    """The reserve in kN, for an area in mm²."""
    return fy * area / 1000 - dead - live


def main():
    warnings.simplefilter("ignore", reliability.TargetWarning)  # each result prints its own warnings
    print("The area that the tie needs:")
    needed = reliability.inverse_form(tie, variables, beta=TARGET, parameter="area", start=1000)
    print(needed)

    print("\nThe mean live load, at the same cov, that 2500 mm2 can carry:")
    print(reliability.inverse_form(tie, variables, beta=TARGET, parameter="live.mean"))

    print("\nThe scatter of fy at which 2500 mm2 would reach beta = 5:")
    print(reliability.inverse_form(tie, variables, beta=5, parameter="fy.cov", bounds=(0.01, 0.3), on_failure="status"))

    plot = Path(__file__).parent / "out" / "inverse_form.png"
    plot.parent.mkdir(exist_ok=True)
    needed.plot().savefig(plot)
    print(f"\nThe first search is plotted in {plot}")


if __name__ == "__main__":
    main()
