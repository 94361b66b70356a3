"""What the member checks cost a search. Run from the project's root: python -m benchmarks.member_checks_speed"""

from functools import partial

import numpy as np

import rbdo
from benchmarks.further_limits import timed
from rbdo.safety.evaluator import Evaluator

CHECKS = {
    "`member_buckling`": {"member_buckling": True},
    '`member_checks = "full"`': {"member_checks": "full"},
    "`code`": {"code": "EN 1993"},
    "both": {"member_checks": "full", "code": "EN 1993"},
}
KINDS = {"dead": ("permanent", 22), "live": ("imposed", 12), "wind": ("wind", 25)}


def office(checks, *, other_limits):
    """The buildable office, with the kinds and characteristic values that the code needs."""
    tables = rbdo.load(rbdo.example("office-buildable")).to_dict()
    tables["steel"]["fyk"] = 355
    for name, (kind, value) in KINDS.items():
        tables["loads"][name] |= {"kind": kind, "characteristic": value}
    kept = {key: value for key, value in tables["limits"].items() if other_limits or key.endswith("_pf")}
    return rbdo.Problem(**tables | {"limits": kept | {"member_buckling": False} | checks})


def main():
    best = rbdo.optimize(office(CHECKS["both"], other_limits=True), jobs=1, generations=30).design
    print(
        "| checks | with the Pf limits alone, µs a design | ratio | with every limit | ratio |\n|---|---|---|---|---|"
    )
    times = {}
    for label, checks in CHECKS.items():
        for other_limits in (False, True):
            problem = office(checks, other_limits=other_limits)
            last = [len(group.choices) - 1 for group in problem.frame.groups]
            genes = np.clip(problem.genes(best) + np.random.default_rng(0).integers(-1, 3, (200, len(last))), 0, last)
            times[label, other_limits] = timed(partial(Evaluator(problem).estimate, genes), 10)[1] / len(genes)
        cells = (
            f"{1e6 * times[label, all_]:.0f} | {times[label, all_] / times['`member_buckling`', all_]:.1f}"
            for all_ in (False, True)
        )
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
