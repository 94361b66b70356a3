"""What a user would script without rbdo: DEAP's simple GA on OpenSeesPy, with mean-value member checks alone.

python -m benchmarks.plain_deap FRAME POPULATION GENERATIONS
"""

import random
import sys

import numpy as np
from deap import algorithms, base, creator, tools

import rbdo
from benchmarks.yardstick import Peer
from rbdo.frame.geometry import measure
from rbdo.frame.model import MPA


def penalized_mass(problem):
    frame, peer, geometry = problem.frame, Peer(problem.frame), measure(problem.frame)
    loads, fy = problem.uncertainty.loads, problem.uncertainty.yield_stresses[0]
    means, spreads = np.array([[load.mean, load.std] for load in loads] + [[1, 0]]).T

    def evaluate(genes):
        shapes = [group.choices[gene] for group, gene in zip(frame.groups, genes, strict=True)]
        moduli = np.array([(shape.A, shape.Wpl_y, shape.Wpl_z) for shape in shapes])[geometry.groups]
        forces = peer.end_forces(genes)
        stresses = forces / moduli[:, None, : forces.shape[-1]] / MPA
        mean = np.abs(np.tensordot(means, stresses, 1)).sum(axis=-1)
        variance = np.tensordot(spreads**2, np.abs(stresses).sum(axis=-1) ** 2, 1)
        betas = ((fy.mean - mean) / np.sqrt(fy.std**2 + variance)).min(axis=1)
        mass = frame.groups[0].material.density * moduli[:, 0] @ geometry.lengths
        return (mass * (1 + np.maximum(problem.limits.element_beta - betas, 0).sum()),)

    return evaluate


def main():
    problem, size, generations = rbdo.load(rbdo.example(sys.argv[1])), int(sys.argv[2]), int(sys.argv[3])
    tops = [len(group.choices) - 1 for group in problem.frame.groups]
    random.seed(0)
    creator.create("Lightest", base.Fitness, weights=(-1.0,))
    creator.create("Design", list, fitness=creator.Lightest)
    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutUniformInt, low=0, up=tops, indpb=1 / len(tops))
    evaluate = penalized_mass(problem)
    population = [creator.Design(random.randint(0, top) for top in tops) for _ in range(size)]
    for _ in range(generations):
        for design in population:
            design.fitness.values = evaluate(design)
        population = algorithms.varAnd(tools.selTournament(population, size, 3), toolbox, 0.9, 1.0)


if __name__ == "__main__":
    main()
