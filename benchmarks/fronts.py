"""`front`'s sweep beside a separate run for each target, and beside DEAP's NSGA-II with as many evaluations.

    python -m benchmarks.fronts [--betas 3.5,4,4.5,5] [FRAME ...]

NSGA-II minimizes the mass and maximizes the system's β by `Fitness.parts`, and its front is refined as it goes. For
each target, its designs are audited from the lightest until one passes. The status is 1 if the sweep is over 0.5%
heavier than a separate run, or takes longer than all of them.
"""

import argparse
import random
import sys
import time

import numpy as np
from deap import base, tools

import rbdo
from rbdo.study.front import checked_targets, with_target

POPULATION = 100
REFINEMENTS = 5


class Objectives(base.Fitness):
    weights = (-1.0, 1.0)


class Individual(list):
    def __init__(self, genes):
        super().__init__(genes)
        self.fitness = Objectives()


def nsga2(problem, targets, evaluations):
    random.seed(0)
    fitness = rbdo.Fitness(with_target(problem, targets[len(targets) // 2]))
    top = [len(choices) - 1 for choices in fitness.choices]

    def scored(individuals):
        parts = fitness.parts(individuals)
        missed = parts.member_shortfall + parts.other_shortfall
        betas = np.minimum(parts.system_beta, targets[-1] + 0.2) - 100 * missed  # no reward beyond the range
        for individual, *values in zip(individuals, parts.mass_kg + 1e9 * missed, betas, strict=True):
            individual.fitness.values = values
        return individuals

    def reaching(target):
        return sorted({(*one.fitness.values, tuple(one)) for one in population if one.fitness.values[1] >= target})

    population = [Individual(random.randint(0, most) for most in top) for _ in range(POPULATION)]
    population, generations = tools.selNSGA2(scored(population), POPULATION), evaluations // POPULATION
    for generation in range(1, generations):
        children = [Individual(parent) for parent in tools.selTournamentDCD(population, POPULATION)]
        for first, second in zip(children[::2], children[1::2], strict=True):
            tools.cxUniform(first, second, 0.5)
        for child in children:
            gene = random.randrange(len(top))
            child[gene] = min(max(child[gene] + random.choice((-2, -1, -1, 1, 1, 2)), 0), top[gene])
        population = tools.selNSGA2(population + scored(children), POPULATION)
        if generation % (generations // (REFINEMENTS + 1)) == 0:
            fitness.refine([found[0][-1] for target in targets if (found := reaching(target))] or [top])
            scored(population)
    masses = []
    for target in targets:
        audits = (rbdo.assess(with_target(problem, target), fitness.design(found[-1])) for found in reaching(target))
        masses.append(next((audit.mass_kg for audit in audits if audit.feasible), float("inf")))
    return masses, evaluations


def timed(name, label, work):
    started = time.process_time()
    masses, evaluations = work()
    seconds = time.process_time() - started
    cells = name, label, "; ".join(f"{mass:,.1f}" for mass in masses), f"{evaluations:,}", f"{seconds:.1f}"
    print("| " + " | ".join(cells) + " |", flush=True)
    return np.array(masses), evaluations, seconds


def measure(name, targets):
    problem = rbdo.load(rbdo.example(name))

    def sweep():
        front = rbdo.front(problem, targets, jobs=1)
        return [point.mass_kg or float("inf") for point in front.points], front.evaluations

    def separate():
        runs = [rbdo.optimize(with_target(problem, target), jobs=1) for target in targets]
        return [run.mass_kg if run.feasible else float("inf") for run in runs], sum(run.evaluations for run in runs)

    rbdo.optimize(problem, jobs=1)  # to load the kernels
    swept, alone = timed(name, "sweep", sweep), timed(name, "separate runs", separate)
    timed(name, "NSGA-II", lambda: nsga2(problem, targets, swept[1]))
    return bool((swept[0] <= 1.005 * alone[0]).all() and swept[2] < alone[2])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("frames", nargs="*", default=["office", "frame-35"])
    parser.add_argument("--betas", default="3.5,4,4.5,5")
    options = parser.parse_args()
    print("| frame | method | masses, kg | evaluations | CPU s |\n" + "|---" * 5 + "|")
    held = [measure(name, checked_targets(options.betas)) for name in options.frames]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
