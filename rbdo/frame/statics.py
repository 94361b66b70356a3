"""Everything about a frame that is worked out once, whatever its design."""

import itertools
from dataclasses import dataclass

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import Geometry, measure
from rbdo.frame.loading import Loading, resolve_loads
from rbdo.frame.model import GRAVITY, Frame, Group, Section

WEIGHT = 4  # the column of a group's weight per length, after EA, EIy, EIz and GIt


@dataclass(frozen=True)
class CriticalSections:
    """The places where a hinge may form, member by member. A section's forces are linear in the basic forces:

    N = N̄ + free N, and M = blend · (M1, M2) + free M, with the self-weight's free forces scaled by the member's weight.
    """

    starts: Ints  # (members + 1,)
    members: Ints
    positions: Floats
    blend: Floats  # (sections, 2); zero for a released end
    free: Floats  # (sections, cases, 3)


@dataclass(frozen=True)
class Statics:
    frame: Frame
    geometry: Geometry
    loading: Loading
    sections: CriticalSections
    facets: Floats  # (facets, 3): a section is within yield if facets @ (N/A, My/Wy, Mz/Wz) ≤ fy
    properties: Floats  # (groups, choices, 5): EA, EIy, EIz, GIt and kN/m
    moduli: Floats  # (groups, choices, 3): A, Wpl_y and Wpl_z
    group_masses: Floats  # (groups, choices); infinite past a group's last choice

    def chosen(self, table: Floats, genes: Ints) -> Floats:
        """A table's entries for designs (..., groups)."""
        return table[np.arange(len(table)), genes]


def prepare(frame: Frame) -> Statics:
    geometry = measure(frame)
    loading = resolve_loads(frame, geometry)
    most = max(len(group.choices) for group in frame.groups)
    tables = np.ones((len(frame.groups), most, 8))
    masses = np.full((len(frame.groups), most), np.inf)
    lengths = np.bincount(geometry.groups, geometry.lengths, len(frame.groups))
    for index, group in enumerate(frame.groups):
        tables[index, : len(group.choices)] = [_figures(group, section) for section in group.choices]
        masses[index, : len(group.choices)] = [s.A * group.material.density * lengths[index] for s in group.choices]
    return Statics(
        frame=frame,
        geometry=geometry,
        loading=loading,
        sections=_critical_sections(frame, geometry, loading),
        facets=yield_facets(geometry.bending_axes, axial=frame.axial_interaction),
        properties=np.ascontiguousarray(tables[..., :5]),
        moduli=np.ascontiguousarray(tables[..., 5:]),
        group_masses=masses,
    )


def yield_facets(bending_axes: int, *, axial: bool) -> Floats:
    if axial:
        return np.array(list(itertools.product((1.0, -1.0), (1.0, -1.0), (1.0, -1.0) if bending_axes == 2 else (0.0,))))
    return np.array([sign * np.eye(3)[1 + axis] for axis in range(bending_axes) for sign in (1, -1)])


def _figures(group: Group, section: Section) -> list[float]:
    """A missing weak-axis property is one that the frame never uses; the strong axis's stands in to stay finite."""
    steel = group.material
    return [
        steel.E * section.A,
        steel.E * section.Iy,
        steel.E * (section.Iz or section.Iy),
        steel.G * (section.It or section.Iy),
        GRAVITY * steel.density * section.A,
        section.A,
        section.Wpl_y,
        section.Wpl_z or section.Wpl_y,
    ]


def _critical_sections(frame: Frame, geometry: Geometry, loading: Loading) -> CriticalSections:
    sizes = np.abs(loading.uniform)
    crossed = (sizes[..., 1:].max(axis=2) > 1e-12 * sizes[..., 0]).any(axis=1)
    places: list[set[tuple[float, float]]] = [{(0.0, 0.0), (1.0, 0.0)} for _ in frame.members]
    if frame.span_hinges:
        for point in loading.points:
            places[point.member].add((point.at, 0.0))
            if point.force[0]:  # the axial force jumps here
                places[point.member].add((point.at, 1.0))
        span = {(step / frame.span_divisions, 0.0) for step in range(1, frame.span_divisions)}
        for member in np.flatnonzero(crossed):
            places[member] |= span
    counts = [len(found) for found in places]
    members = np.repeat(np.arange(len(places)), counts)
    positions, after = np.array([place for found in places for place in sorted(found)]).T
    return CriticalSections(
        starts=np.concatenate([[0], np.cumsum(counts)]),
        members=members,
        positions=positions,
        blend=np.column_stack([1 - positions, positions]) * geometry.carried[members, 1:3],
        free=loading.free_forces(members, positions, after),
    )
