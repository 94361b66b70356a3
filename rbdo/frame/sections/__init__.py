"""Cross-sections: the built-in catalogues, and properties from dimensions. A family is a module of this package."""

from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.frame.sections import hollow, rolled
from rbdo.frame.sections.shapes import box_section, i_section, inner_radius, tube_section

__all__ = [
    "FAMILIES",
    "box_section",
    "family",
    "family_name",
    "find_section",
    "i_section",
    "inner_radius",
    "oversize",
    "tube_section",
]

FAMILIES = (*rolled.FAMILIES, *hollow.FAMILIES)


def family_name(name: str) -> str | None:
    """The catalogue's name for a family in any spelling: HEB is IPB, and CFSHS is SHS CF."""
    return rolled.family_name(name) or hollow.family_name(name)


def family(name: str) -> tuple[Section, ...]:
    """A family's sections under the catalogue's names, lightest first."""
    known = family_name(name)
    if known is None:
        raise InputError(f"unknown family of sections {name!r}; choose from HEB or {', '.join(FAMILIES)}")
    return rolled.family(known) if known in rolled.FAMILIES else hollow.family(known)


def find_section(name: str) -> Section | None:
    """A built-in section in any spelling, under the catalogue's name."""
    return rolled.find_section(name) or hollow.find_section(name)


def oversize(upper: Section, lower: Section) -> float:
    """The largest ratio of depth, width and area, of those that both sections give; 1 or less is "no larger"."""
    sizes = ((upper.h, lower.h), (upper.b, lower.b), (upper.A, lower.A))
    return max(above / below for above, below in sizes if above is not None and below is not None)
