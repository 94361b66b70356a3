"""A generated space building of about 3,000 members, and how the cost grows up to it from frame-306.

python -m benchmarks.tower
"""

import itertools
import time

import numpy as np

import rbdo
from benchmarks.measuring import designs_near, reference, run_python
from rbdo.frame.plastic.limit_analysis import LimitAnalysis
from rbdo.safety.evaluator import Evaluator


def tower():
    """Seven by seven columns and 22 storeys: 2,926 members, with the statistics of frame-306."""
    pressure = {"floors": "all", "pressure": 1}
    return rbdo.Problem(
        title="Twenty-two storeys",
        limits={"element_pf": 1.4e-3, "system_pf": 1e-5},
        steel={"E": 210000, "fy": {"distribution": "normal", "mean": 235, "cov": 0.15}},
        grid={
            "bays": [4.5] * 6,
            "bays_y": [4.5] * 6,
            "storeys": [3] * 22,
            "columns": {"sections": "IPB", "group_by": ["position"], "storeys_per_group": 8},
            "beams": {"sections": "IPB", "storeys_per_group": 8},
        },
        loads={
            "floor": {"distribution": "normal", "mean": 4, "cov": 0.1, "on": pressure},
            "wind_x": {"distribution": "gumbel", "mean": 0.3, "cov": 0.3, "on": {"face": "left", "pressure": 1}},
            "wind_y": {"distribution": "gumbel", "mean": 0.3, "cov": 0.3, "on": {"face": "front", "pressure": 1}},
        },
    )


def costs(problem, genes):
    """Members, operations a factorization, and the seconds of one fitness, one limit analysis and one assessment."""
    started = time.process_time()
    rbdo.assess(problem, problem.design(genes))
    assessing = time.process_time() - started
    evaluator, rng = Evaluator(problem), np.random.default_rng(0)
    model, designs = evaluator.model, designs_near(problem, genes, 64, rng)
    evaluator.estimate(designs[:1])
    points = model.variables.physical(rng.standard_normal((16, model.variables.dim)))
    clock = [time.process_time()]
    evaluator.estimate(designs)
    clock.append(time.process_time())
    LimitAnalysis(model.statics).load_factors(genes, *points)
    clock.append(time.process_time())
    fitness, analysis = (after - before for before, after in itertools.pairwise(clock))
    return len(problem.frame.members), model.solver.profile.operations, fitness / len(designs), analysis / 16, assessing


def study():
    problem, started = tower(), time.process_time()
    run = rbdo.optimize(problem, jobs=1)
    print(
        f"Optimized in {time.process_time() - started:.0f} s of processor time and {run.evaluations:,} evaluations: "
        f"{run.mass_kg:,.0f} kg, feasible {run.feasible}, system Pf {run.system.pf:.2e} ± {run.system.pf_error:.1e}, "
        f"{len(run.audits)} audits.\n",
        flush=True,
    )
    small, large = costs(*reference("frame-306")), costs(problem, problem.genes(run.design))
    print("| | frame-306 | tower | growth |\n|---|---|---|---|")
    names = ("members", "operations a factorization", "fitness, s", "limit analysis, s", "`assess`, s")
    for name, before, after in zip(names, small, large, strict=True):
        print(f"| {name} | {before:,.3g} | {after:,.4g} | {after / before:.1f} |")


def main():
    peak = run_python("-c", "from benchmarks.tower import study; study()", quiet=False)[1]
    print(f"\nPeak memory: {peak:,.0f} MB")


if __name__ == "__main__":
    main()
