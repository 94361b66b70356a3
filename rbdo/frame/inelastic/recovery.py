"""From the movements of a member's ends back to its forces, deflections and inelastic strains."""

from rbdo._jit.compiling import inner
from rbdo._jit.simd import broadcast, lanes, local
from rbdo.frame.inelastic.element import LEVER, RESISTING, STIFFNESS
from rbdo.frame.inelastic.kinks import ACTING, PIVOT, REDUCED
from rbdo.frame.inelastic.layout import NEWTON, POSITION, SHORTENING, TRIAL, Mesh, Work
from rbdo.frame.inelastic.yielding import FLOW, OFFSET


@inner
def recover_members(mesh: Mesh, work: Work, side: int) -> None:
    """Complete the state NEWTON (`side` 0) or RATE (1), whose strains hold their change, from the basic forces on."""
    axes, size, equations = len(mesh.axes), 1 + len(mesh.axes), mesh.offsets.strains - 1
    count, goal, rest = 1 + 2 * axes, NEWTON + side, float(1 - side)
    states, terms, own, loads = (
        lanes(work.states),
        lanes(work.station_terms),
        lanes(work.member_terms),
        lanes(work.loads),
    )
    change, basic, bent, following, forces = local(5), local(5), local(2), local(2), local(3)
    factor = states[goal, 0]
    for member in range(len(mesh.kinds)):
        strains, first, last = (
            mesh.offsets.strains + 4 * axes * member,
            mesh.starts[member],
            mesh.starts[member + 1] - 1,
        )
        axial = states[TRIAL, mesh.offsets.forces + member * count]
        for row in range(count):
            change[row] = states[goal, strains + row]
        for axis in range(axes):
            change[0] += own[member, LEVER + axis] * states[goal, strains + count + axis]
            bent[axis] = 0.0
        for row in range(count):
            total = own[member, RESISTING + 8 * side + row]
            for column in range(count):
                total += own[member, STIFFNESS + 5 * row + column] * change[column]
            basic[row] = states[goal, mesh.offsets.forces + member * count + row] = total
        for row in range(4 * axes):
            states[goal, strains + row] += rest * states[TRIAL, strains + row]
        for station in range(last, first - 1, -1):
            place, at = mesh.stations[station, POSITION], mesh.offsets.sections + 2 * size * station
            for axis in range(axes):
                following[axis] = bent[axis]
            forces[0] = basic[0] + factor * loads[equations + 2 * size * station]
            for axis in range(axes):
                total = broadcast(0.0)
                if first < station < last:
                    total = terms[station, REDUCED + 2 * (count + 1 - side) + axis]
                    for column in range(count):
                        total += basic[column] * terms[station, REDUCED + 2 * column + axis]
                    for other in range(axes):
                        total -= terms[station, PIVOT + 2 * axis + other] * following[other]
                bent[axis] = states[goal, mesh.offsets.deflections + axes * station + axis] = total
                moment = terms[station, ACTING + 4 - 2 * side + axis] + basic[0] * terms[station, ACTING + axis]
                moment += (1 - place) * basic[1 + 2 * axis] + place * basic[2 + 2 * axis]
                forces[1 + axis] = moment - mesh.members[member, SHORTENING + axis] * axial * total
            for k in range(size):
                total = rest * terms[station, OFFSET + k]
                for j in range(size):
                    total += terms[station, FLOW + 3 * k + j] * forces[j]
                states[goal, at + k], states[goal, at + size + k] = forces[k], total
