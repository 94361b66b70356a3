"""How much faster a whole run is on two cores than on one. Run it on an idle machine.

    python -m benchmarks.two_cores [--repeats 1] [CASE ...]

Each run is `rbdo.optimize` in a new process, timed by the clock from the call to its return, and stage by stage.
"""

import argparse
import json
import subprocess
import sys
import time
from collections import Counter

import rbdo
from benchmarks.many_groups import frame

CASES = {
    "auto": lambda: (frame("plane-108"), {}),
    "msm": lambda: (rbdo.load(rbdo.example("frame-306")), {"variant": "msm"}),
}


def one_run(case, jobs):
    problem, options = CASES[case]()
    rbdo.optimize(rbdo.load(rbdo.example("frame-15")), generations=1, jobs=1)  # to load the kernels
    stages, clock = Counter(), ["preparing", time.perf_counter()]

    def progress(now):
        stages[clock[0]] += time.perf_counter() - clock[1]
        clock[:] = now.stage, time.perf_counter()

    run = rbdo.optimize(problem, jobs=jobs, progress=progress, **options)
    stages[clock[0]] += time.perf_counter() - clock[1]
    print(json.dumps({"mass": run.mass_kg, "seconds": {"all": stages.total(), **stages}}))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    print("| case | stage | one core, s | two, s | ratio |\n" + "|---" * 5 + "|")
    for case in options.cases * options.repeats:
        code = f"from benchmarks.two_cores import one_run; one_run({case!r}, %d)"
        one, two = (json.loads(subprocess.check_output([sys.executable, "-c", code % jobs])) for jobs in (1, 2))
        assert one["mass"] == two["mass"]
        for stage, alone in one["seconds"].items():
            shared = two["seconds"][stage]
            print(f"| {case} | {stage} | {alone:.1f} | {shared:.1f} | {alone / shared:.2f} |", flush=True)


if __name__ == "__main__":
    main()
