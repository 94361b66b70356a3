"""The second-order inelastic solver beside publications and OpenSeesPy's fibre elements: accuracy, and speed.

python -m benchmarks.second_order [published] [reference] [random] [speed]
"""

import os
import sys
import time

import numpy as np
import openseespy.opensees as ops

from tests.frame.inelastic.comparing import REFERENCE, crooked_as, crooked_simply, random_case, reference_case
from tests.frame.inelastic.fibre_peer import Fineness, peer_collapse
from tests.frame.inelastic.members import HEB200, IPE300, column_strength, curve, factor_of
from tests.frame.inelastic.published import AISC, VOGEL, aisc, vogel

RANDOM = [(seed, True) for seed in range(28)] + [(seed, False) for seed in range(12)]
CONVERGED = Fineness(elements=16, points=3, rise=0.02)
# From the cheapest mesh up. The first that is about as accurate as the solver is the one that is timed.
MESHES = [Fineness(elements, points=3, strips=4, rise=0.08, drop=3e-3) for elements in (2, 3, 4, 6, 8, 12)]
CLOSE_ENOUGH = 0.005


def peer(analysis, point, crooked, guess, fineness=Fineness()):  # noqa: B008
    genes, loads, strengths = point
    return peer_collapse(ops, analysis.statics.frame, genes, loads[0], strengths[0], crooked, guess, fineness)


def published():
    errors = [np.divide(aisc(case, axial), known) - 1 for case, table in AISC.items() for axial, known in table.items()]
    print(f"AISC: the largest error in a moment or a deflection is {np.abs(errors).max():.2%}")
    for name, known in VOGEL.items():
        print(f"Vogel's {name}: {factor_of(*vogel(name)):.3f}, published {known}")
    for section, weak, alpha in (
        (IPE300, False, 0.21),
        (IPE300, True, 0.34),
        (HEB200, False, 0.34),
        (HEB200, True, 0.49),
    ):
        for fy in (235e3, 355e3):
            slendernesses = np.arange(0.2, 3.01, 0.2)
            ratios = [column_strength(section, own, weak=weak, fy=fy) / curve(own, alpha) for own in slendernesses]
            print(f"{section.name} about {'yz'[weak]}, fy {fy / 1e3:.0f}: {min(ratios):.3f} to {max(ratios):.3f}")


def reference():
    print("| frame | factor | reference | ratio | over the peer's with the same imperfections |\n|---|---|---|---|---|")
    for name, known in REFERENCE.items():
        analysis, point = reference_case(name)
        found = analysis.analyse(*point)
        ours, theirs = found.factors[0], known["collapse_factor"]
        same = peer(analysis, point, crooked_as(analysis, found), ours)[0]
        print(f"| {name} | {ours:.3f} | {theirs} | {ours / theirs:.3f} | {ours / same:.3f} |", flush=True)
        if not analysis.statics.frame.plane:
            for lean in ((1, 0), (0, 1)):
                factor = peer(analysis, point, crooked_simply(analysis.statics.frame, 1, lean), ours)[0]
                print(f"The peer's {name}, leaning along {'xy'[lean[1]]}: {factor:.3f}", flush=True)


def random():
    """Ratios to the peer with the same imperfections, and with a lean along x and the worse of two common bows."""
    rows = []
    for seed, plane in RANDOM:
        analysis, point = random_case(seed, plane=plane)
        found, frame = analysis.analyse(*point), analysis.statics.frame
        crooked = [crooked_as(analysis, found), *(crooked_simply(frame, sign) for sign in (1, -1))]
        factors, endings, _ = zip(*(peer(analysis, point, own, found.factors[0]) for own in crooked), strict=True)
        rows.append(found.factors[0] / np.array([factors[0], min(factors[1:])]))
        kind = "plane" if plane else "space"
        print(f"{kind} {seed}, {len(frame.members)} members: {rows[-1][0]:.3f} {rows[-1][1]:.3f}", *endings, flush=True)
    for label, ratios in zip(("the same imperfections", "simple ones"), np.transpose(rows), strict=True):
        within = np.count_nonzero((ratios >= 0.97) & (ratios <= 1.02))
        low, middle, high = np.quantile(ratios, [0, 0.5, 1])
        print(
            f"With {label}: {low:.3f} to {high:.3f}, median {middle:.3f}; {within} of {len(rows)} within 0.97 to 1.02"
        )


def seconds_each(analysis, point, count):
    genes, loads, strengths = point
    loads = loads * np.exp(np.random.default_rng(0).normal(0, 0.1, (count, loads.shape[1])))
    times = []
    for _ in range(3):
        started = time.process_time()
        analysis.load_factors(genes, loads, np.repeat(strengths, count, axis=0))
        times.append((time.process_time() - started) / count)
    return float(np.median(times))


def speed():
    """The peer is told the answer, to size its steps, and only its building and solving are timed."""
    print("| frame | our error | ms, in a batch | ms, alone | the peer's elements | its error | its ms | ratio |")
    print("|---" * 8 + "|")
    for name in REFERENCE:
        analysis, point = reference_case(name)
        found = analysis.analyse(*point)
        given = analysis, point, crooked_as(analysis, found), found.factors[0]
        exact = peer(*given, CONVERGED)[0]
        error = found.factors[0] / exact - 1
        for mesh in MESHES:
            factor, _, seconds = peer(*given, mesh)
            if abs(factor / exact - 1) <= max(abs(error), CLOSE_ENOUGH):
                break
        batched, alone = seconds_each(analysis, point, 64), seconds_each(analysis, point, 1)
        figures = (
            f"{error:+.1%} | {1e3 * batched:.2f} | {1e3 * alone:.1f} | {mesh.elements} | {factor / exact - 1:+.1%}"
        )
        print(f"| {name} | {figures} | {1e3 * seconds:.0f} | {seconds / batched:.0f} |", flush=True)


if __name__ == "__main__":
    ops.logFile(os.devnull, "-noEcho")
    parts = {part.__name__: part for part in (published, reference, random, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
