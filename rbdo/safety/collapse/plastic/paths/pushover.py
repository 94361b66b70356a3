"""One failure path: the hinges in the order in which they form as given loads grow from zero, in a kernel.

The hinges' influences are kept as L Q, with L lower triangular and the rows of Q orthonormal. A new hinge adds a row to
each, and one that unloads is rotated out, so hundreds of steps lose no accuracy.
"""

import math
from typing import NamedTuple

import numpy as np

from rbdo._jit.compiling import inner, kernel
from rbdo.arrays import Floats, Ints
from rbdo.safety.collapse.plastic.paths.margins import SINGULAR, FacetMargins

_ROUNDING = 1e-9


class _Frame(NamedTuple):
    forces: Ints
    entries: Floats
    self_stress: Floats
    sizes: Floats


class _State(NamedTuple):
    hinges: Ints
    rotations: Floats
    weights: Floats  # of the latest pivot, or the rotations' rates
    lower: Floats
    basis: Floats
    rest: Floats  # (redundants,)
    forces: Floats
    rates: Floats  # (facets,)


class Pushover:
    def __init__(self, margins: FacetMargins) -> None:
        self._margins = margins
        self._frame = _Frame(margins.equilibrium.facets.forces, margins.entries, margins.self_stress, margins.sizes)
        most, redundancy = margins.redundancy + 1, margins.redundancy
        self._state = _State(
            hinges=np.empty(most, dtype=np.int64),
            rotations=np.empty(most),
            weights=np.empty(most),
            lower=np.empty((most, most)),
            basis=np.empty((most, redundancy)),
            rest=np.empty(redundancy),
            forces=np.empty(len(margins.self_stress)),
            rates=np.empty(len(margins.sizes)),
        )

    def follow(self, values: Floats) -> tuple[Ints, Floats]:
        """The facets at yield on collapse, oldest first, and their multipliers in the mechanism; none if there is none.

        `values` holds the yield stresses, which must be positive, the loads and a 1.
        """
        margins, state = self._margins, self._state
        members = len(margins.equilibrium.statics.geometry.groups)
        reserves = values[margins.equilibrium.facets.members] * margins.equilibrium.facets.limits
        count = _follow(self._frame, state, reserves, margins.elastic[:, members:] @ values[members:])
        return state.hinges[:count].copy(), state.rotations[:count].copy()


@kernel
def _follow(frame: _Frame, state: _State, reserves: Floats, elastic_rates: Floats) -> int:
    count, noise = 0, 0.0
    for rate in elastic_rates:
        noise = max(noise, _ROUNDING * abs(rate))
    for _ in range(20 * len(state.hinges)):
        _find_rates(frame, state, count, elastic_rates)
        step, facet = math.inf, -1
        for other in range(len(reserves)):
            if state.rates[other] < -noise and reserves[other] < -state.rates[other] * step:
                step, facet = reserves[other] / -state.rates[other], other
        if facet < 0:
            return 0
        step, unloading = _first_to_unload(state, count, -1.0, _ROUNDING * _largest(state.weights, count), step)
        for other in range(len(reserves)):
            reserves[other] = max(reserves[other] + step * state.rates[other], 0.0)
        for place in range(count):
            state.rotations[place] = max(state.rotations[place] + step * state.weights[place], 0.0)
        if unloading >= 0:
            count = _unload(state, count, unloading)
            continue

        stiffness, turn = _pivot(frame, state, count, facet), 0.0
        if count == len(state.rest) or stiffness <= SINGULAR * frame.sizes[facet]:
            least = 10 * _ROUNDING * max(_largest(state.weights, count), 1.0)
            turn, unloading = _first_to_unload(state, count, 1.0, least, math.inf)
            if unloading < 0:
                for place in range(count):
                    state.rotations[place] = -state.weights[place] if state.weights[place] < -least else 0.0
                state.hinges[count], state.rotations[count] = facet, 1.0
                return count + 1
            # The freed motion turns a hinge backward, so it is no collapse: the new hinge takes over from that one.
            for place in range(count):
                state.rotations[place] = max(state.rotations[place] - turn * state.weights[place], 0.0)
            count = _unload(state, count, unloading)
            stiffness = _pivot(frame, state, count, facet)
        state.lower[count, count] = stiffness
        for column in range(len(state.rest)):
            state.basis[count, column] = state.rest[column] / stiffness
        state.hinges[count], state.rotations[count] = facet, turn
        count += 1
    return 0


@inner
def _first_to_unload(state: _State, count: int, sign: float, least: float, step: float) -> tuple[float, int]:
    """The step, if less than `step`, at which a rotation that falls at `sign` × its weight runs out; and its hinge."""
    unloading = -1
    for place in range(count):
        rate = sign * state.weights[place]
        if rate > least and state.rotations[place] < rate * step:
            step, unloading = state.rotations[place] / rate, place
    return step, unloading


@inner
def _find_rates(frame: _Frame, state: _State, count: int, elastic_rates: Floats) -> None:
    """Of every margin, and of the hinges' rotations, per unit of the load factor."""
    state.rest[:] = 0.0
    for place in range(count):
        known = _dot(state.lower[place][:place], state.weights)
        state.weights[place] = -(elastic_rates[state.hinges[place]] + known) / state.lower[place, place]
        _add(state.rest, state.weights[place], state.basis[place])
    _substitute_back(state, count)
    for force in range(len(state.forces)):
        state.forces[force] = _dot(frame.self_stress[force], state.rest)
    for facet in range(len(elastic_rates)):
        rate = elastic_rates[facet]
        for term in range(frame.entries.shape[1]):
            rate += frame.entries[facet, term] * state.forces[frame.forces[facet, term]]
        state.rates[facet] = rate
    for place in range(count):
        state.rates[state.hinges[place]] = 0.0


@inner
def _pivot(frame: _Frame, state: _State, count: int, facet: int) -> float:
    """Splits the facet's influence into `weights` on the hinges' and a `rest`, and returns the size of that."""
    state.rest[:] = 0.0
    for term in range(frame.entries.shape[1]):
        _add(state.rest, frame.entries[facet, term], frame.self_stress[frame.forces[facet, term]])
    state.weights[:] = 0.0
    for _ in range(2):  # the second pass removes the rounding of the first
        for place in range(count):
            part = _dot(state.basis[place], state.rest)
            state.weights[place] += part
            _add(state.rest, -part, state.basis[place])
    for place in range(count):
        state.lower[count, place] = state.weights[place]
    _substitute_back(state, count)
    return math.sqrt(_dot(state.rest, state.rest))


@inner
def _substitute_back(state: _State, count: int) -> None:
    for place in range(count - 1, -1, -1):
        state.weights[place] /= state.lower[place, place]
        _add(state.weights[:place], -state.weights[place], state.lower[place])


@inner
def _unload(state: _State, count: int, gone: int) -> int:
    lower, basis = state.lower, state.basis
    for place in range(gone, count - 1):
        state.hinges[place], state.rotations[place] = state.hinges[place + 1], state.rotations[place + 1]
        for column in range(place + 2):
            lower[place, column] = lower[place + 1, column]
    for place in range(gone, count - 1):
        size = math.hypot(lower[place, place], lower[place, place + 1])
        cos, sin = lower[place, place] / size, lower[place, place + 1] / size
        for row in range(place, count - 1):
            one, other = lower[row, place], lower[row, place + 1]
            lower[row, place], lower[row, place + 1] = cos * one + sin * other, cos * other - sin * one
        for column in range(len(state.rest)):
            one, other = basis[place, column], basis[place + 1, column]
            basis[place, column], basis[place + 1, column] = cos * one + sin * other, cos * other - sin * one
    return count - 1


@inner
def _dot(one: Floats, other: Floats) -> float:
    # Four sums side by side, since the compiler may not reorder one.
    first = second = third = fourth = 0.0
    for block in range(len(one) // 4):
        first += one[4 * block] * other[4 * block]
        second += one[4 * block + 1] * other[4 * block + 1]
        third += one[4 * block + 2] * other[4 * block + 2]
        fourth += one[4 * block + 3] * other[4 * block + 3]
    for index in range(len(one) // 4 * 4, len(one)):
        first += one[index] * other[index]
    return first + second + third + fourth


@inner
def _add(target: Floats, factor: float, source: Floats) -> None:
    for index in range(len(target)):
        target[index] += factor * source[index]


@inner
def _largest(values: Floats, count: int) -> float:
    largest = 0.0
    for index in range(count):
        largest = max(largest, abs(values[index]))
    return largest
