"""What a displacement limit measures, as a share of what it allows.

A deflection has two components across its beam, and varies along it. For each load case and component it is a sum of
five terms: the offsets of its two ends, the curves that its two end moments bend it to, and the curve of a simply
supported beam under its own loads. A drift or a node's displacement has one component and the first term alone.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rbdo._jit.compiling import inner, kernel
from rbdo._jit.simd import WIDTH
from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.frame.linalg.profile import Rows, rows_of
from rbdo.frame.model import DIRECTIONS, Frame
from rbdo.frame.statics import WEIGHT
from rbdo.problem.parts import DisplacementLimit

INTERVALS = 48
EIGHTH = INTERVALS // 8
TERMS = 5


class RatioTables(NamedTuple):
    offsets: Rows  # (limits × 2 components × 2 ends, equations)
    members: Ints  # −1 for a drift or a displacement
    groups: Ints
    counted: Bools  # (limits, cases)
    bending: Floats  # (limits, components): L² over what is allowed, signed so that a positive moment adds
    shapes: Floats  # (points, 4): the first four terms
    tables: Ints  # (limits,): its row in the next two, which beams that are loaded alike share
    free: Floats  # (tables, points, cases, components): the last term's deflection, times EI/L²
    free_moments: Floats  # (tables, cases, components): its largest moment
    force_count: int


def ratio_tables(solver: ElasticSolver, limits: Sequence[DisplacementLimit]) -> RatioTables:
    statics = solver.statics
    frame, geometry, loading = statics.frame, statics.geometry, statics.loading
    members = np.array([limit.member if limit.kind == "deflection" else -1 for limit in limits], dtype=np.int64)
    allowed = np.array([limit.allowed for limit in limits])
    cases = range(len(frame.patterns) + 1)
    components = geometry.bending_axes

    rows, columns, values = [], [], []
    for index, limit in enumerate(limits):
        for row, node, vector in _offsets(frame, geometry.axes, limit):
            for place, direction in enumerate(geometry.directions[geometry.directions < 3]):
                rows.append(4 * index + row)
                columns.append(node * len(geometry.directions) + place)
                values.append(vector[direction] / limit.allowed)
    offsets = sparse.csr_array((values, (rows, columns)), shape=(4 * len(limits), len(geometry.held)))

    along = np.linspace(0, 1, INTERVALS + 1)
    bow = along * (1 - along) / 6
    beams, beam_of = np.unique(np.maximum(members, 0), return_inverse=True)
    _, first, alike = np.unique(loading.alike(beams), return_index=True, return_inverse=True)
    places = np.repeat(beams[first], len(along)), np.tile(along, len(first))
    shape = (len(first), len(along), len(cases), 2)
    free = loading.free_deflections(*places).reshape(shape) / geometry.lengths[beams[first], None, None, None] ** 2
    moments = loading.free_forces(*places, np.zeros(len(places[0])))[..., 1:].reshape(shape)
    return RatioTables(
        offsets=rows_of(offsets @ solver.profile.spread),
        members=members,
        groups=geometry.groups[members],
        counted=np.array([[limit.loads is None or case in limit.loads for case in cases] for limit in limits]),
        bending=np.outer(geometry.lengths[members] ** 2 / allowed, [1.0, -1.0][:components]),
        shapes=np.column_stack([1 - along, along, bow * (2 - along), bow * (1 + along)]),
        tables=alike[beam_of],
        free=np.ascontiguousarray(free[..., :components]),
        free_moments=np.abs(moments[..., :components]).max(axis=1),
        force_count=geometry.force_count,
    )


def _offsets(frame: Frame, axes: Floats, limit: DisplacementLimit) -> Iterator[tuple[int, int, Floats]]:
    """Triples (2 × component + end, node, the vector that multiplies the node's movement)."""
    if limit.kind != "deflection":
        direction = np.eye(3)[DIRECTIONS.index(limit.direction)]
        for node, sign in zip(reversed(limit.nodes), (1, -1), strict=False):
            yield 0, node, sign * direction
        return
    if not limit.nodes:
        return
    start, finish = (np.array(frame.nodes[limit.nodes[end]].position) for end in (0, -1))
    chord = finish - start
    for end, node in enumerate(frame.members[limit.member].nodes):
        share = (frame.nodes[node].position - start) @ chord / (chord @ chord) if len(limit.nodes) == 2 else 0.0
        for component, across in enumerate(axes[limit.member, [2, 1]]):
            for moving, weight in ((node, 1.0), (limit.nodes[0], share - 1), (limit.nodes[-1], -share)):
                yield 2 * component + end, moving, weight * across


@inner
def read_terms(
    ratios: RatioTables, parameters: Floats, movements: Floats, forces: Floats, design: int, limit: int, terms: Floats
) -> None:
    """Fill terms (cases, components, TERMS) from the fields of a response."""
    block, lane = design // WIDTH, design % WIDTH
    cases, components, _ = terms.shape
    member, own = ratios.members[limit], 1 + 5 * ratios.groups[limit]
    for case in range(cases):
        for component in range(components):
            for term in range(TERMS):
                terms[case, component, term] = 0.0
            if not ratios.counted[limit, case]:
                continue
            for end in range(2):
                row = 4 * limit + 2 * component + end
                for entry in range(ratios.offsets.starts[row], ratios.offsets.starts[row + 1]):
                    moved = movements[block, case, ratios.offsets.columns[entry], lane]
                    terms[case, component, end] += ratios.offsets.values[entry] * moved
            if member >= 0:
                flexibility = ratios.bending[limit, component] / parameters[block, own + 1 + component, lane]
                row = member * ratios.force_count + 1 + 2 * component
                terms[case, component, 2] = flexibility * forces[block, case, row, lane]
                terms[case, component, 3] = flexibility * forces[block, case, row + 1, lane]
                weight = parameters[block, own + WEIGHT, lane] if case == cases - 1 else 1.0
                terms[case, component, 4] = abs(flexibility) * weight


@inner
def reading(ratios: RatioTables, limit: int, terms: Floats, point: int, case: int, component: int) -> float:
    total = terms[case, component, 4] * ratios.free[ratios.tables[limit], point, case, component]
    for term in range(TERMS - 1):
        total += terms[case, component, term] * ratios.shapes[point, term]
    return total


@kernel
def read_curves(
    ratios: RatioTables,
    parameters: Floats,
    movements: Floats,
    forces: Floats,
    designs: Ints,
    chosen: Ints,
    terms: Floats,
    curves: Floats,
) -> None:
    """Fill curves (pairs, points, components, cases) for pairs of a design and a chosen limit."""
    pairs, points, components, cases = curves.shape
    for pair in range(pairs):
        read_terms(ratios, parameters, movements, forces, designs[pair], chosen[pair], terms)
        for point in range(points):
            for component in range(components):
                for case in range(cases):
                    curves[pair, point, component, case] = reading(ratios, chosen[pair], terms, point, case, component)
