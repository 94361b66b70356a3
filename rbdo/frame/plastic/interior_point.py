"""The limit-analysis LP by Mehrotra's interior-point method, four load points at a time.

    maximize λ  such that  Bᵀ(moduli · s) = λ p  and  C s + λ c + slack = limits · fy,  slack ≥ 0

`s` holds the members' basic forces as stresses, C the yield facets of their sections, and c what the loads along a
member add there. Each facet belongs to one member, so a Newton step is an elastic analysis of the same frame with other
member stiffnesses, and reuses its profile. The dual is a mechanism: node movements `motion`, and a plastic `flow` on
each facet. Every iterate is a safe force field, so λ is a lower bound; its mechanism gives an upper bound.
"""

import math
from typing import Any, NamedTuple

from rbdo._jit.compiling import inner, source_inlined
from rbdo._jit.simd import broadcast, lanes, maximum, minimum, where_greater
from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import TORQUE
from rbdo.frame.linalg.cholesky import assemble, factorize, row_times, substitute
from rbdo.frame.linalg.profile import Assembly, Rows, Skyline
from rbdo.frame.linalg.small_matrices import factorize_small, solve_small

# Keeps a member's stiffness finite where no facet limits a force. It shortens steps and leaves the optimum alone.
_LEAST_DAMPING, _DAMPING_BY_GAP = 1e-7, 1e-6
# A member that could take far more than any force in the frame is damped more, which bounds its stiffness too.
_OVERSTRENGTH = 10.0
_STEP_SHARE = 0.995


class LimitProgram(NamedTuple):
    """One design's LP. Stresses are scaled so that a typical fy is 1."""

    skyline: Skyline
    assembly: Assembly  # parameters: 1, then each member's stiffness matrix, row by row
    compatibility: Rows
    equilibrium: Rows
    starts: Ints  # of each member's sections
    first_spring: int  # springs are members here, and come last
    blend: Floats
    facets: Floats
    limits: Floats  # (sections, facets): the share of fy that each allows
    moduli: Floats  # (members, forces)
    shortness: Floats  # (members,): a short member's moments make large shears, so they are damped more
    nodal: Floats  # (cases, equations)
    free: Floats  # (sections, cases, 3)


class Iterate(NamedTuple):
    """The state of four solves, in lanes."""

    strength: Floats  # (members,)
    load: Floats  # (equations,): p
    offset: Floats  # (sections, 3): c, before the facets' signs
    factor: Floats  # (1,): λ
    stress: Floats  # (members × forces,)
    motion: Floats  # (equations,)
    slack: Floats  # (sections, facets)
    flow: Floats  # (sections, facets)


class NewtonScratch(NamedTuple):
    matrix: Floats
    parameters: Floats
    flexibility: Floats  # (members, 6, 6): the Cholesky factor of H = CᵀDC, with D = flow / slack
    coupling: Floats  # (members × forces,): H⁻¹ CᵀD c
    pull: Floats  # (members × forces,): the flows' deformations, less those of the motion
    forces: Floats  # (members × forces,)
    step: Floats  # (members × forces,)
    border: Floats  # (equations,): the column of λ in the Newton system
    response: Floats  # (1, equations): to `border`
    correction: Floats  # (1, equations)
    inverse: Floats  # (sections, facets): 1 / slack
    rise: Floats  # (sections, facets): the fall of the slack in a full step
    target: Floats  # (sections, facets)
    local: Floats  # (6,)


@inner
def newton_step(program: LimitProgram, state: Iterate, work: NewtonScratch) -> None:
    """Move `state` one predictor-corrector step toward the optimum."""
    members, size = program.moduli.shape
    equations = len(state.load)
    load, factor, stress = lanes(state.load), lanes(state.factor), lanes(state.stress)
    border, response, correction = lanes(work.border), lanes(work.response), lanes(work.correction)
    forces, coupling = lanes(work.forces), lanes(work.coupling)

    curvature, gap = _member_matrices(program, state, work)
    assemble(program.assembly, lanes(work.parameters), lanes(work.matrix), len(work.matrix))
    factorize(program.skyline, lanes(work.matrix))
    for equation in range(equations):
        border[equation] = load[equation] + row_times(program.equilibrium, equation, forces)
        response[0, equation] = border[equation]
    substitute(program.skyline, lanes(work.matrix), response, 1)
    for equation in range(equations):
        curvature += border[equation] * response[0, equation]

    # The predictor aims straight at the optimum; how far it gets sets the corrector's target.
    factor_step = 1.0 / curvature
    for equation in range(equations):
        correction[0, equation] = factor_step * response[0, equation]
    for row in range(members * size):
        lanes(work.pull)[row] = 0.0
    _back_substitute(program, state, work, factor_step)
    _set_target(state, work, gap)

    # The corrector also removes whatever rounding has left of the residuals.
    shortfall = 1.0 - _incompatibility(program, state, work, work.target)
    pull, local = lanes(work.pull), lanes(work.local)
    for member in range(members):
        row = member * size
        for force in range(size):
            local[force] = pull[row + force]
            shortfall += coupling[row + force] * pull[row + force]
        solve_small(lanes(work.flexibility[member]), local, size)
        for force in range(size):
            forces[row + force] = (stress[row + force] - local[force]) * program.moduli[member, force]
    for equation in range(equations):
        correction[0, equation] = factor[0] * load[equation] - row_times(program.equilibrium, equation, forces)
    substitute(program.skyline, lanes(work.matrix), correction, 1)
    for equation in range(equations):
        shortfall -= border[equation] * correction[0, equation]
    factor_step = shortfall / curvature
    for equation in range(equations):
        correction[0, equation] += factor_step * response[0, equation]
    _back_substitute(program, state, work, factor_step)

    _advance(state, work, factor_step)


@source_inlined
def _set_target(state: Iterate, work: NewtonScratch, gap: Any) -> None:
    """The flows that the corrector aims at: the farther the predictor gets, the nearer to the optimum."""
    flow, (sections, facets) = lanes(state.flow), state.slack.shape[:2]
    inverse, rise, target = lanes(work.inverse), lanes(work.rise), lanes(work.target)
    most, least = broadcast(1.0), broadcast(0.0)
    linear, square = broadcast(0.0), broadcast(0.0)
    for section in range(sections):
        for facet in range(facets):
            share = rise[section, facet] * inverse[section, facet]
            most, least = maximum(share, most), minimum(share, least)
            product = flow[section, facet] * rise[section, facet]
            linear += product
            square += product * share
            target[section, facet] = product * (share - 1.0)
    primal, dual = 1.0 / most, 1.0 / (1.0 - least)
    left = (gap - primal * linear + dual * (linear - gap) - primal * dual * (square - linear)) / gap
    left = minimum(maximum(left, 0.03), 1.0)
    centre = left * left * gap / (sections * facets)
    for section in range(sections):
        for facet in range(facets):
            target[section, facet] = (centre + target[section, facet]) * inverse[section, facet]


@source_inlined
def _advance(state: Iterate, work: NewtonScratch, factor_step: Any) -> None:
    """Go as far along the step as keeps every slack and flow positive."""
    slack, flow, (sections, facets) = lanes(state.slack), lanes(state.flow), state.slack.shape[:2]
    inverse, rise, target = lanes(work.inverse), lanes(work.rise), lanes(work.target)
    most, least = broadcast(_STEP_SHARE), broadcast(-_STEP_SHARE)
    for section in range(sections):
        for facet in range(facets):
            share = rise[section, facet] * inverse[section, facet]
            change = target[section, facet] + flow[section, facet] * (share - 1.0)
            target[section, facet] = change
            most, least = maximum(share, most), minimum(change / flow[section, facet], least)
    primal, dual = _STEP_SHARE / most, -_STEP_SHARE / least
    for section in range(sections):
        for facet in range(facets):
            slack[section, facet] -= primal * rise[section, facet]
            flow[section, facet] += dual * target[section, facet]
    for row in range(len(state.stress)):
        lanes(state.stress)[row] += primal * lanes(work.step)[row]
    for equation in range(len(state.motion)):
        lanes(state.motion)[equation] += dual * lanes(work.correction)[0, equation]
    lanes(state.factor)[0] += primal * factor_step


@inner
def bounds(program: LimitProgram, state: Iterate, work: NewtonScratch) -> Any:
    """The mechanism's upper bound on λ, and how far the force field is from equilibrium, against its largest force."""
    members, size = program.moduli.shape
    strength, flow, pull, forces = lanes(state.strength), lanes(state.flow), lanes(work.pull), lanes(work.forces)
    load, stress = lanes(state.load), lanes(state.stress)
    load_work = _incompatibility(program, state, work, state.flow)
    dissipation = largest = unbalanced = unlimited = broadcast(0.0)
    for equation in range(len(state.load)):
        unlimited += 100 * abs(load[equation]) * maximum(lanes(state.factor)[0], 1.0)
    weakest = broadcast(1e300)  # stands in where all basic forces are zero, as in a simply supported beam
    for member in range(members):
        motion = broadcast(0.0)
        for section in range(program.starts[member], program.starts[member + 1]):
            for facet in range(len(program.facets)):
                motion += program.limits[section, facet] * flow[section, facet]
        for force in range(size):
            row = member * size + force
            # What the flow leaves of a member's deformation is a further hinge at its end. An axial force that no
            # facet limits is priced far above any that the loads could make.
            price = maximum(4 * abs(stress[row]), unlimited / program.moduli[member, 0]) / strength[member]
            motion += abs(pull[row]) * (price if force == 0 and not program.facets[0, 0] else broadcast(1.0))
            forces[row] = stress[row] * program.moduli[member, force]
            largest = maximum(abs(forces[row]), largest)
        dissipation += strength[member] * motion
        if member < program.first_spring:
            weakest = minimum(strength[member] * program.moduli[member, 1], weakest)
    for equation in range(len(state.load)):
        residual = lanes(state.factor)[0] * load[equation] - row_times(program.equilibrium, equation, forces)
        unbalanced = maximum(unbalanced, abs(residual))
    return dissipation / maximum(load_work, 1e-300), unbalanced / maximum(largest, weakest)


@inner
def _incompatibility(program: LimitProgram, state: Iterate, work: NewtonScratch, flows: Floats) -> Any:
    """Put Cᵀ flows, less the deformations of the motion, in `pull`. Returns the work of the loads."""
    members, size = program.moduli.shape
    flow, offset, pull, motion = lanes(flows), lanes(state.offset), lanes(work.pull), lanes(state.motion)
    load_work = broadcast(0.0)
    for equation in range(len(state.load)):
        load_work += lanes(state.load)[equation] * motion[equation]
    for member in range(members):
        row = member * size
        for force in range(size):
            pull[row + force] = -program.moduli[member, force] * row_times(program.compatibility, row + force, motion)
        for section in range(program.starts[member], program.starts[member + 1]):
            stretch, about_y, about_z = broadcast(0.0), broadcast(0.0), broadcast(0.0)
            for facet in range(len(program.facets)):
                stretch += program.facets[facet, 0] * flow[section, facet]
                about_y += program.facets[facet, 1] * flow[section, facet]
                about_z += program.facets[facet, 2] * flow[section, facet]
            load_work += stretch * offset[section, 0] + about_y * offset[section, 1] + about_z * offset[section, 2]
            pull[row] += stretch
            for end in range(2):
                pull[row + 1 + end] += program.blend[section, end] * about_y
                if size > 3:
                    pull[row + 3 + end] += program.blend[section, end] * about_z
            for facet in range(len(program.facets) if size > TORQUE else 0):
                pull[row + TORQUE] += program.facets[facet, 3] * flow[section, facet]
    return load_work


@inner
def _back_substitute(program: LimitProgram, state: Iterate, work: NewtonScratch, factor_step: Any) -> None:
    """The steps of the stresses and of the facets that go with the motion in `correction`."""
    members, size = program.moduli.shape
    motion, local = lanes(work.correction[0]), lanes(work.local)
    step, rise, offset = lanes(work.step), lanes(work.rise), lanes(state.offset)
    for member in range(members):
        row = member * size
        for force in range(size):
            deformation = program.moduli[member, force] * row_times(program.compatibility, row + force, motion)
            local[force] = deformation - lanes(work.pull)[row + force]
        solve_small(lanes(work.flexibility[member]), local, size)
        for force in range(size):
            step[row + force] = local[force] - factor_step * lanes(work.coupling)[row + force]
        for section in range(program.starts[member], program.starts[member + 1]):
            first, second = program.blend[section, 0], program.blend[section, 1]
            axial = step[row] + factor_step * offset[section, 0]
            about_y = first * step[row + 1] + second * step[row + 2] + factor_step * offset[section, 1]
            about_z = factor_step * offset[section, 2]
            if size > 3:
                about_z += first * step[row + 3] + second * step[row + 4]
            for facet in range(len(program.facets)):
                signs = program.facets[facet]
                rise[section, facet] = signs[0] * axial + signs[1] * about_y + signs[2] * about_z
            for facet in range(len(program.facets) if size > TORQUE else 0):
                rise[section, facet] += program.facets[facet, 3] * step[row + TORQUE]


@inner
def _member_matrices(program: LimitProgram, state: Iterate, work: NewtonScratch) -> Any:
    """Each member's stiffness and coupling with λ. Returns the curvature left for λ itself, and the duality gap."""
    members, size = program.moduli.shape
    slack, flow, offset, inverse = lanes(state.slack), lanes(state.flow), lanes(state.offset), lanes(work.inverse)
    parameters, local = lanes(work.parameters), lanes(work.local)
    curvature, gap = broadcast(1e-30), _duality_gap(state)
    damping = maximum(_DAMPING_BY_GAP * gap / members, _LEAST_DAMPING)
    parameters[0] = 1.0
    per_force = 1.0 / (_OVERSTRENGTH * _force_scale(program, state))
    for member in range(members):
        matrix = lanes(work.flexibility[member])
        for one in range(size):
            local[one] = 0.0
            for other in range(one):
                matrix[one, other] = 0.0
            excess = maximum(program.moduli[member, one] * per_force * (program.shortness[member] if one else 1.0), 1.0)
            matrix[one, one] = damping * excess * excess
        for section in range(program.starts[member], program.starts[member + 1]):
            nn = yn = yy = zn = zy = zz = broadcast(0.0)
            for facet in range(len(program.facets)):
                inverse[section, facet] = 1.0 / slack[section, facet]
                weight = flow[section, facet] * inverse[section, facet]
                n, y, z = program.facets[facet, 0], program.facets[facet, 1], program.facets[facet, 2]
                nn, yn, yy = nn + n * n * weight, yn + y * n * weight, yy + y * y * weight
                zn, zy, zz = zn + z * n * weight, zy + z * y * weight, zz + z * z * weight
            cn, cy, cz = offset[section, 0], offset[section, 1], offset[section, 2]
            hn, hy, hz = nn * cn + yn * cy + zn * cz, yn * cn + yy * cy + zy * cz, zn * cn + zy * cy + zz * cz
            curvature += hn * cn + hy * cy + hz * cz
            matrix[0, 0] += nn
            local[0] += hn
            for one in range(2):
                share = program.blend[section, one]
                matrix[1 + one, 0] += share * yn
                local[1 + one] += share * hy
                for other in range(one + 1):
                    matrix[1 + one, 1 + other] += share * program.blend[section, other] * yy
                if size > 3:
                    matrix[3 + one, 0] += share * zn
                    local[3 + one] += share * hz
                    for other in range(2):
                        matrix[3 + one, 1 + other] += share * program.blend[section, other] * zy
                        matrix[3 + one, 3 + other] += share * program.blend[section, other] * zz
        if size > TORQUE:
            _add_torque(program, state, work, member)
        # Through the factor, since near the optimum H is too ill-conditioned for a product with its inverse.
        factorize_small(matrix, size)
        curvature -= solve_small(matrix, local, size)
        for force in range(size):
            lanes(work.coupling)[member * size + force] = local[force]
            lanes(work.forces)[member * size + force] = local[force] * program.moduli[member, force]
        for one in range(size):
            for other in range(size):
                local[other] = program.moduli[member, one] if one == other else 0.0
            solve_small(matrix, local, size)
            for other in range(size):
                parameters[1 + (member * size + one) * size + other] = local[other] * program.moduli[member, other]
    return maximum(curvature, 1e-30), gap


@source_inlined
def _duality_gap(state: Iterate) -> Any:
    gap = broadcast(0.0)
    for section in range(len(state.slack)):
        for facet in range(state.slack.shape[1]):
            gap += lanes(state.flow)[section, facet] * lanes(state.slack)[section, facet]
    return gap


@inner
def _force_scale(program: LimitProgram, state: Iterate) -> Any:
    """The largest basic force so far, or the weakest member's modulus; infinite before the first step."""
    members, size = program.moduli.shape
    stress, largest, weakest = lanes(state.stress), broadcast(0.0), math.inf
    for member in range(members):
        for force in range(size):
            largest = maximum(abs(stress[member * size + force]) * program.moduli[member, force], largest)
        if member < program.first_spring:
            weakest = min(program.moduli[member, 1], weakest)
    return maximum(largest, where_greater(lanes(state.factor)[0], 0.0, weakest, math.inf))


@inner
def _add_torque(program: LimitProgram, state: Iterate, work: NewtonScratch, member: int) -> None:
    """Add the torque's row of a member's H, and of its coupling with λ."""
    flow, offset, inverse = lanes(state.flow), lanes(state.offset), lanes(work.inverse)
    matrix, local = lanes(work.flexibility[member]), lanes(work.local)
    for section in range(program.starts[member], program.starts[member + 1]):
        for facet in range(len(program.facets)):
            signs = program.facets[facet]
            weight = signs[3] * flow[section, facet] * inverse[section, facet]
            matrix[TORQUE, 0] += signs[0] * weight
            matrix[TORQUE, TORQUE] += signs[3] * weight
            for end in range(2):
                matrix[TORQUE, 1 + end] += program.blend[section, end] * signs[1] * weight
                matrix[TORQUE, 3 + end] += program.blend[section, end] * signs[2] * weight
            for component in range(3):
                local[TORQUE] += signs[component] * weight * offset[section, component]
