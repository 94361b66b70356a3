"""Clocks and gauges that the speed benchmarks share."""

import statistics
import subprocess
import sys
import time

import numpy as np
import psutil

import rbdo
from benchmarks.yardstick import Peer
from tests.safety.frames import REFERENCE


def reference(name):
    problem = rbdo.load(rbdo.example(name))
    return problem, problem.genes(REFERENCE[name]["design"])


def designs_near(problem, genes, count, rng):
    """Distinct designs with each group within two sizes of `genes`."""
    tops = np.array([len(group.choices) - 1 for group in problem.frame.groups])
    drawn = rng.integers(np.maximum(genes - 2, 0), np.minimum(genes + 2, tops) + 1, (count, len(genes)))
    return rng.permutation(np.unique(drawn, axis=0))


def yardstick(problem, genes, seconds=0.3):
    """T: the median time of the peer over designs near `genes`."""
    peer, times = Peer(problem.frame), []
    for design in designs_near(problem, genes, 1000, np.random.default_rng(0)).tolist():
        started = time.perf_counter()
        peer.forces(design)
        times.append(time.perf_counter() - started)
        if sum(times) > seconds and len(times) >= 3:
            break
    return statistics.median(times)


def run_python(*arguments, environment=None, quiet=True):
    """The seconds from a process's start to its end, and its largest memory in MB."""
    started, peak = time.perf_counter(), 0
    command = [sys.executable, *map(str, arguments)]
    output = subprocess.DEVNULL if quiet else None
    process = psutil.Popen(command, stdout=output, stderr=output, env=environment)
    while True:
        try:
            peak = max(peak, process.memory_info().rss)
            status = process.wait(0.05)
            break
        except (psutil.TimeoutExpired, psutil.NoSuchProcess):
            continue
    if status:
        raise RuntimeError(f"{' '.join(command)} ended with status {status}")
    return time.perf_counter() - started, peak / 2**20


def spread(values, form):
    """The median, with the range if there are several values."""
    middle = format(statistics.median(values), form)
    return f"{middle} ({min(values):{form}} to {max(values):{form}})" if len(values) > 1 else middle
