"""The elastic response of a frame with tension-only members, made linear in the loads.

The frame is solved exactly under the steady loads, and again with each other load added at its design value. That
load's effect is the difference, per unit of the load. So every sum of effects is in equilibrium, and it is exact at
each of those design loads. A load that can reverse has an effect for each sign, and makes several responses.

Gravity shortens the columns and leaves crossed braces slack, so the frame bends a little before one takes hold. A small
wind causes all of that bending, where the difference gives it only a part. So if the bending matters, there is one more
response for each such load, in which its braces are taut from the start.
"""

from dataclasses import replace

import numpy as np

from rbdo._jit.simd import from_lanes, to_lanes
from rbdo.arrays import Floats, Ints
from rbdo.frame.elastic.solver import ElasticSolver, Response
from rbdo.frame.geometry import PROPERTY_OF_FORCE, TORQUE
from rbdo.problem import Problem

_USUAL_BETA = 3.8  # how far out a design value lies, where no limit on the members says
_LEAST_BETA = 1.0
_STEADY_COV = 0.15  # a load that is always there and scatters no more counts as steady
_SLIGHT_REVERSAL = 0.1  # of its design value: a load that reverses by less is only checked to be carried at all
_NOTICED = 0.01  # of the yield stress: less bending from taking up slack needs no response of its own
_FAR_SOFTER = 4.0  # a load needs other members taut if it moves the frame this many times as far, or uses them less


class Bracing:
    def __init__(self, problem: Problem, solver: ElasticSolver) -> None:
        self._solver, loads = solver, problem.uncertainty.loads
        reach = max(problem.limits.element_beta or _USUAL_BETA, _LEAST_BETA)
        varying = problem.situations.varying
        self._steady = np.array([*(load.mean for load in loads), 1.0])
        self._design_values: dict[int, list[float]] = {}  # one for each way in which the load acts
        leading = [(0, 0.0)]
        for case, load in enumerate(loads):
            larger, other = sorted(load.design_value(np.array([reach, -reach])).tolist(), key=abs, reverse=True)
            if larger and (varying[case] or load.std > _STEADY_COV * abs(load.mean)):
                self._steady[case] = 0.0
                self._design_values[case] = [larger, -larger] if other / larger < -_SLIGHT_REVERSAL else [larger]
                leading += [(case, value) for value in self._design_values[case]]
                leading += [(case, other)] * (-_SLIGHT_REVERSAL <= other / larger < 0)

        self._sizes = self._steady.copy()  # of each case, when it is large
        self._sizes[list(self._design_values)] = [values[0] for values in self._design_values.values()]

        # Designs mostly leave the same members slack, so a middling one gives the first guess for all.
        middling = np.array([[len(group.choices) // 2 for group in problem.frame.groups]])
        self._guesses = {each: solver.settled(middling, self._factors(*each)).slack[0] for each in leading}

    def respond(self, genes: Ints) -> Response:
        """For designs (designs, groups). Where one response is not enough, `states` has them all."""
        steady, *_ = solved = [
            self._solver.settled(genes, self._factors(*each), guess) for each, guess in self._guesses.items()
        ]
        exact = dict(zip(self._guesses, solved, strict=True))
        reversing = [case for case, values in self._design_values.items() if len(values) > 1]
        flips = dict.fromkeys([(), tuple(reversing), *((case,) for case in reversing)])
        states, unheld = [], np.any([each.unheld for each in solved], axis=0)
        for flipped in flips:
            state = replace(steady, movements=steady.movements.copy(), forces=steady.forces.copy(), unheld=unheld)
            for case, values in self._design_values.items():
                value = values[case in flipped]
                loaded = exact[case, value]
                state.movements[:, case] = self._secant(loaded.movements, steady.movements, case, value)
                state.forces[:, case] = self._secant(loaded.forces, steady.forces, case, value)
            states.append(state)
        for case, values in self._design_values.items():
            for value, usual in zip(values, states, strict=False):
                states += self._taut(genes, usual, exact[case, value], case)
        return replace(states[0], states=tuple(states)) if len(states) > 1 else states[0]

    def _taut(self, genes: Ints, usual: Response, loaded: Response, case: int) -> list[Response]:
        """The response with the members taut that `case` makes so, if that differs enough from the `usual` one.

        Designs in which it does not, and loads that need other members taut, keep their usual effects.
        """
        statics, sizes = self._solver.statics, self._sizes
        moved, usually = (np.abs(each.movements).max(axis=2, initial=0.0) for each in (loaded, usual))
        rows = statics.geometry.force_count * np.flatnonzero(statics.geometry.tension_only)
        pulled, as_a_rule = (np.abs(each.forces[:, :, rows]).sum(axis=2) for each in (loaded, usual))
        taken = (moved <= _FAR_SOFTER * usually) & (pulled >= as_a_rule)  # (blocks, cases, lanes)
        taken[:, case] = True
        others = sizes * (np.arange(len(sizes)) != case)
        change = ((loaded.forces - usual.forces) * (taken * others[:, None])[:, :, None]).sum(axis=1)
        moments = np.abs(from_lanes(change, len(genes))).reshape(len(genes), *statics.geometry.carried.shape)[
            ..., 1:TORQUE
        ]
        moduli = statics.chosen(statics.moduli, genes)[:, statics.geometry.groups][
            ..., PROPERTY_OF_FORCE[1 : 1 + moments.shape[2]]
        ]
        matters = to_lanes((moments / moduli).max(axis=(1, 2)) > _NOTICED * statics.frame.groups[0].material.fy)
        taken &= (matters & taken[:, self._steady != 0].all(axis=1))[:, None]
        if not taken.any():
            return []
        pairs = (loaded.movements, usual.movements), (loaded.forces, usual.forces)
        movements, forces = (np.where(taken[:, :, None], *pair) for pair in pairs)
        return [replace(usual, movements=movements, forces=forces)]

    def _factors(self, case: int, value: float) -> Floats:
        return self._steady + value * (np.arange(len(self._steady)) == case)

    def _secant(self, loaded: Floats, steady: Floats, case: int, value: float) -> Floats:
        """One case's part of a response's field, with what it changes in the effects of the steady loads."""
        change = sum(factor * (loaded[:, each] - steady[:, each]) for each, factor in enumerate(self._steady) if factor)
        return loaded[:, case] + change / value
