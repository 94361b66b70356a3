"""The table of every section that a design may choose, in the form that the kernels read."""

import functools

import numpy as np

from rbdo.arrays import Floats, Ints
from rbdo.frame.geometry import limit_rigid
from rbdo.frame.inelastic import layout
from rbdo.frame.inelastic.fibres import cut
from rbdo.frame.model import Frame, Group, Material, Section
from rbdo.frame.statics import Statics
from rbdo.frame.yielding import torsion_modulus

_STIFFEST_REAL = np.array([1e8, 1e8, 1e8, 1e8])  # EA, EIy, EIz and GIt, in kN and m; anything stiffer is a dummy's
_DUMMY_STIFFNESS = 1e4  # times the stiffest real section


def fy_factors(frame: Frame) -> Floats:
    """(groups, choices): what thick plates leave of the yield stress."""
    table = np.ones((len(frame.groups), max(len(group.choices) for group in frame.groups)))
    for row, group in zip(table, frame.groups, strict=True):
        row[: len(group.choices)] = [group.material.fy_factor(section) for section in group.choices]
    return table


def section_table(statics: Statics, kinds: list[tuple[int, tuple[int, ...]]], *, residual: bool) -> tuple[Floats, Ints]:
    """(kinds, choices, columns), and each kind's largest number of fibres. Spare fibres have no area."""
    groups = statics.frame.groups
    rows = [
        [
            _row(section, groups[group].material, axes, residual, _can_hinge(groups[group], choice))
            for choice, section in enumerate(groups[group].choices)
        ]
        for group, axes in kinds
    ]
    widths = np.array([max(map(len, choices)) for choices in rows])
    table = np.zeros((len(rows), max(map(len, rows)), widths.max()))
    for kind, choices in enumerate(rows):
        for choice, row in enumerate(choices):
            table[kind, choice, : len(row)] = row
    stiffness = limit_rigid(statics.frame, statics.properties[:, :, :4], _STIFFEST_REAL, _DUMMY_STIFFNESS)
    for own, (group, axes) in zip(table, kinds, strict=True):
        columns = [0, *(1 + axis for axis in axes)]
        own[:, layout.COMPLIANCE : layout.COMPLIANCE + len(columns)] = 1 / stiffness[group, : len(own)][:, columns]
        own[:, layout.TORSION] = stiffness[group, : len(own), 3]
    return table, (widths - layout.FIBRES) // (2 + len(kinds[0][1]))


def _can_hinge(group: Group, choice: int) -> bool:
    return not group.classes or group.classes[choice] < 3


@functools.lru_cache(maxsize=4096)
def _row(section: Section, steel: Material, axes: tuple[int, ...], residual: bool, hinges: bool) -> Floats:
    fibres = cut(section, axes)
    radii = np.sqrt(fibres.areas @ fibres.arms**2)
    arms = fibres.arms / radii
    row = np.zeros(layout.FIBRES)
    for column, values in (
        (layout.SCALE, 1 / (section.A * np.r_[1, radii])),
        (layout.OUTERMOST, np.r_[1, np.abs(arms).max(axis=0)]),
        (layout.BRITTLE, [] if hinges else 1 / np.r_[section.A, _elastic_moduli(section)[list(axes)]]),
    ):
        row[column : column + len(values)] = values
    row[layout.TORSION_MODULUS], row[layout.AREA_OVER_E] = (
        torsion_modulus(section) or section.Wpl_y,
        section.A / steel.E,
    )
    largest = np.abs(fibres.residuals).max()
    if residual:
        row[layout.RESIDUAL], row[layout.RESIDUAL_OF_FY] = largest * fibres.peak, largest * fibres.peak_of_fy
    return np.concatenate([row, np.column_stack([fibres.areas, fibres.residuals / largest, arms]).ravel()])


def _elastic_moduli(section: Section) -> Floats:
    """Where they are not known, the plastic moduli over a solid rectangle's shape factor."""
    return np.array([section.Wel_y or section.Wpl_y / 1.5, section.Wel_z or (section.Wpl_z or section.Wpl_y) / 1.5])
