"""Everything about a frame that is worked out once, whatever its design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.critical_sections import CriticalSections, place_sections
from rbdo.frame.free_motion import needs_torsion
from rbdo.frame.geometry import Geometry, limit_rigid, measure
from rbdo.frame.loading import Loading, resolve_loads
from rbdo.frame.model import GRAVITY, Frame, Group
from rbdo.frame.yielding import Yielding, find_yielding, yield_facets

WEIGHT = 4  # the column of a group's weight per length, after EA, EIy, EIz and GIt
_STIFFEST_REAL = np.array([1e8, 1e8, 1e8, 1e8, np.inf])  # in kN and m: about 0.5 m² and 0.5 m⁴ of steel
_DUMMY_STIFFNESS, _SHORT_DUMMY_STIFFNESS = 1e6, 100.0  # times the stiffest real section


@dataclass(frozen=True)
class Statics:
    frame: Frame
    geometry: Geometry
    loading: Loading
    sections: CriticalSections
    facets: Floats  # (facets, 3): a section is within yield if facets @ (N/A, My/Wy, Mz/Wz) ≤ fy
    properties: Floats  # (groups, choices, 5): EA, EIy, EIz, GIt and kN/m
    moduli: Floats  # (groups, choices, 3): A, Wpl_y and Wpl_z, less what thickness takes off the yield stress
    group_masses: Floats  # (groups, choices); infinite past a group's last choice

    @cached_property
    def yielding(self) -> Yielding:
        """Torsion counts in a collapse only if the frame needs it to carry a load."""
        torsion = bool(needs_torsion(self.geometry, self.loading).any())
        return find_yielding(self.frame, self.geometry, self.sections, self.moduli, torsion=torsion)

    def place(self, section: int) -> tuple[str, float, str | None]:
        """Where one of `yielding`'s sections is: the member, the share of its length, and what gives way.

        That is a spring's direction, "joint", or None for the member itself.
        """
        sections, spring, directions = self.yielding.sections, self.yielding.spring_at(section), self.frame.directions
        direction = None
        if spring is not None:
            direction = directions[spring % len(directions)] if spring < self.geometry.node_freedoms else "joint"
        return self.frame.members[sections.members[section]].name, float(sections.positions[section]), direction

    def section_forces(self, basic: Floats, weights: Floats) -> Floats:
        """(cases, critical sections, 3): N, My and Mz, from basic forces (cases, members, ·) and groups' kN/m."""
        sections = self.sections
        basic, forces = basic[:, sections.members], sections.free.swapaxes(0, 1).copy()
        forces[-1] *= weights[self.geometry.groups[sections.members], None]
        forces[..., 0] += basic[..., 0]
        for axis in range(self.geometry.bending_axes):
            forces[..., 1 + axis] += (basic[..., 1 + 2 * axis : 3 + 2 * axis] * sections.blend).sum(axis=-1)
        return forces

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
        tables[index, : len(group.choices)] = [_figures(group, choice) for choice in range(len(group.choices))]
        masses[index, : len(group.choices)] = [s.A * group.material.density * lengths[index] for s in group.choices]
    return Statics(
        frame=frame,
        geometry=geometry,
        loading=loading,
        sections=place_sections(frame, geometry, loading),
        facets=yield_facets(geometry.bending_axes, axial=frame.axial_interaction),
        properties=_limit_stiffness(frame, geometry, tables[..., :5]),
        moduli=np.ascontiguousarray(tables[..., 5:]),
        group_masses=masses,
    )


def _limit_stiffness(frame: Frame, geometry: Geometry, properties: Floats) -> Floats:
    """A short dummy is cut further, since a member's stiffness against shear grows as the cube of its shortness."""
    shortest = np.full(len(properties), np.inf)
    np.minimum.at(shortest, geometry.groups, geometry.shortness)
    shares = np.maximum(shortest**-3.0, _SHORT_DUMMY_STIFFNESS / _DUMMY_STIFFNESS)[:, None, None]
    return limit_rigid(frame, properties, _STIFFEST_REAL, _DUMMY_STIFFNESS, shares)


def _figures(group: Group, choice: int) -> list[float]:
    """A missing weak-axis property is one that the frame never uses; the strong axis's stands in to stay finite."""
    steel, section = group.material, group.choices[choice]
    moduli = section.Wpl_y, section.Wpl_z or section.Wpl_y
    if group.classes and group.classes[choice] > 2:  # it buckles locally before it is plastic
        moduli = section.Wel_y or moduli[0], section.Wel_z or moduli[1]
    return [
        steel.E * section.A,
        steel.E * section.Iy,
        steel.E * (section.Iz or section.Iy),
        steel.G * (section.It or section.Iy),
        GRAVITY * steel.density * section.A,
        *(steel.fy_factor(section) * size for size in (section.A, *moduli)),
    ]
