"""The audit and the fast estimate against a closed form, on frames with thousands of equally likely mechanisms.

python -m benchmarks.clamped_spans [SPANS ...]
"""

import sys
import time

import numpy as np

import rbdo
from rbdo.safety.evaluator import Evaluator
from tests.safety.spans import clamped_spans

PF = 1.5e-5


def main(counts):
    print("| spans | members a span | audit / exact | its error | fast estimate / exact | seconds to assess |")
    for count in counts:
        for halved in (False, True) if count <= 1000 else (False,):
            problem, started = clamped_spans(count, PF, halved=halved), time.process_time()
            system = rbdo.assess(problem).system
            seconds = time.process_time() - started
            fast = Evaluator(problem).system_pf(np.zeros((1, len(problem.frame.groups))))[0]
            figures = f"{system.pf / PF:.3f} | {system.pf_error / PF:.1%} | {fast / PF:.3f} | {seconds:.0f}"
            print(f"| {count:,} | {1 + halved} | {figures} |", flush=True)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [100, 1000, 3000])
