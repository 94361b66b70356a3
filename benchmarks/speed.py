"""Speed and memory, against OpenSeesPy's time for one design's forces, which is measured beside each figure.

    python -m benchmarks.speed [--repeats 3] [PART ...]

Run it on an idle machine. Each figure is a median with its range.
"""

import argparse
import itertools
import json
import os
import tempfile
import time
from pathlib import Path

import numpy as np

import rbdo
from benchmarks import tower
from benchmarks.measuring import designs_near, reference, run_python, spread, yardstick
from benchmarks.yardstick import Peer
from rbdo.safety.model import SafetyModel
from rbdo.safety.warm_up import warm_up

TIMED = ("frame-35", "frame-58", "frame-306")


def row(measure, frame, measured):
    print(f"| {measure} | {frame} | {measured} |", flush=True)


def in_peer_analyses(seconds, unit):
    return f"{np.median(seconds):.1f} s, or {spread([time / unit for time in seconds], ',.0f')} of the peer's analyses"


def command(*arguments, out=True):
    with tempfile.TemporaryDirectory() as folder:
        return run_python("-m", "rbdo", *arguments, *(("--out", Path(folder, "run")) if out else ()))


def fitness(repeats):
    for name in ("frame-15", "office", *TIMED):
        problem, genes = reference(name)
        check_the_peer(problem, genes)
        score = rbdo.Fitness(problem, jobs=1)
        score.refine(genes)
        score(genes)
        rounds, ratios, peers = 5 * repeats, {200: [], 2000: []}, []
        designs = designs_near(problem, genes, 4000 * rounds, np.random.default_rng(1))
        for fresh, batch in zip(np.array_split(designs, 2 * rounds), itertools.cycle(ratios)):
            peers.append(yardstick(problem, genes, 0.1))
            started = time.perf_counter()
            for start in range(0, len(fresh), batch):
                score(fresh[start : start + batch])
            ratios[batch].append(peers[-1] * len(fresh) / (time.perf_counter() - started))
        for batch, values in ratios.items():
            row(f"the fitness, in batches of {batch:,}", name, f"{spread(values, '.0f')} times as fast as the peer")


def check_the_peer(problem, genes):
    """The yardstick must do the same work: its forces are ours."""
    model = SafetyModel(problem)
    starts, theirs = model.statics.sections.starts, np.abs(Peer(problem.frame).end_forces(genes))
    ours = model.solver.section_forces(model.respond(genes[None]))[0][:, np.column_stack([starts[:-1], starts[1:] - 1])]
    np.testing.assert_allclose(np.abs(ours[..., : theirs.shape[-1]]), theirs, atol=1e-8 * theirs.max())


def optimize(repeats):
    for name in TIMED:
        runs = [command("optimize", rbdo.example(name), "--seed", seed, "--jobs", 1) for seed in range(repeats)]
        unit, seconds = yardstick(*reference(name)), [run[0] for run in runs]
        measured = in_peer_analyses(seconds, unit)
        row("`rbdo optimize`", name, measured)
    row("peak memory of `optimize`", name, f"{spread([run[1] for run in runs], '.0f')} MB")


def assess(repeats):
    problem, genes = reference("frame-306")
    with tempfile.TemporaryDirectory() as folder:
        (design := Path(folder, "design.json")).write_text(json.dumps(problem.design(genes)))
        arguments = ("assess", rbdo.example("frame-306"), "--design", design, "--seed")
        seconds = [command(*arguments, seed, out=False)[0] for seed in range(repeats)]
    unit = yardstick(problem, genes)
    measured = in_peer_analyses(seconds, unit)
    row("`rbdo assess`", "frame-306", measured)


def workers(repeats):
    msm = ("optimize", "--variant", "msm")
    jobs = {
        ("`compare`, 3 variants × 10 seeds", "frame-35"): ("compare", "--variants", "sga,msm,scga", "--seeds", 10),
        ("`msm` with its defaults", "frame-306"): msm,
        ("`msm`, 1,000 × 200 designs", "frame-306"): (*msm, "--population", 1000, "--generations", 200),
    }
    for (label, name), (verb, *options) in jobs.items():
        pairs = [[command(verb, rbdo.example(name), *options, "--jobs", n)[0] for n in (1, 2)] for _ in range(repeats)]
        measured = f"{spread([one / two for one, two in pairs], '.2f')} times; {np.median(pairs, 0)[0]:.0f} s with one"
        row(f"{label}, 2 workers against 1", name, measured)


def script(repeats):
    name, population, generations = "frame-35", 200, 100
    ours = (
        "optimize",
        rbdo.example(name),
        "--variant",
        "sga",
        "--population",
        population,
        "--generations",
        generations,
        "--jobs",
        1,
    )
    ratios = [
        run_python("-m", "benchmarks.plain_deap", name, population, generations)[0] / command(*ours)[0]
        for _ in range(repeats)
    ]
    row("plain DEAP and OpenSeesPy over our `sga`, 20,000 evaluations", name, f"{spread(ratios, '.1f')} times")


def memory(_):
    arguments = ("optimize", rbdo.example("frame-306"), "--variant", "sga", "--population", 100, "--generations")
    short, long = (command(*arguments, generations)[1] for generations in (100, 1000))
    row("peak memory, 100 and 1,000 generations", "frame-306", f"{short:.0f} and {long:.0f} MB")


def compilation(repeats):
    arguments, extras = ("-m", "rbdo", "optimize", rbdo.example("office-buildable"), "--generations", 2, "--out"), []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            environment = {**os.environ, "NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
            cold, warm = (run_python(*arguments, Path(folder, run), environment=environment)[0] for run in "ab")
        extras.append(cold - warm)
    row("compilation in the first run", "office-buildable", f"{spread(extras, '.0f')} s")


PARTS = {part.__name__: part for part in (fitness, optimize, assess, workers, script, memory, compilation)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=[*PARTS, "tower"], help=", ".join([*PARTS, "tower"]))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    warm_up()
    print("| measure | frame | measured |\n|---|---|---|")
    for part in options.parts:
        if part == "tower":
            print()
            tower.main()
        else:
            PARTS[part](options.repeats)


if __name__ == "__main__":
    main()
