"""The catalogues of rolled I sections, with properties computed from their nominal dimensions."""

import csv
import math
import re
from functools import cache

from rbdo._util.spelling import fold
from rbdo.errors import InputError
from rbdo.frame.model import Section
from rbdo.resources import data_folder

FAMILIES = ("IPB", "IPE", "HEA", "HEM")
SPELLINGS = {name.lower(): name for name in FAMILIES} | {"heb": "IPB", "ipbl": "HEA", "ipbv": "HEM"}


def i_section(name: str, h: float, b: float, tw: float, tf: float, r: float = 0.0) -> Section:
    """A doubly symmetric I section with parallel flanges and four root fillets of radius `r`."""
    web = h - 2 * tf
    fillet = (1 - math.pi / 4) * r**2
    inset = r * (10 - 3 * math.pi) / (12 - 3 * math.pi)  # from a fillet's corner to its centroid
    fillet_inertia = (1 - 5 * math.pi / 16) * r**4 - fillet * inset**2
    arm_z, arm_y = web / 2 - inset, tw / 2 + inset
    return Section(
        name,
        A=2 * b * tf + web * tw + 4 * fillet,
        Iy=(b * h**3 - (b - tw) * web**3) / 12 + 4 * (fillet_inertia + fillet * arm_z**2),
        Iz=(2 * tf * b**3 + web * tw**3) / 12 + 4 * (fillet_inertia + fillet * arm_y**2),
        It=_torsion_constant(web, b, tw, tf, r),
        Wpl_y=b * tf * (h - tf) + tw * web**2 / 4 + 4 * fillet * arm_z,
        Wpl_z=tf * b**2 / 2 + web * tw**2 / 4 + 4 * fillet * arm_y,
        h=h,
        b=b,
        tw=tw,
        tf=tf,
        r=r,
    )


def _torsion_constant(web: float, b: float, tw: float, tf: float, r: float) -> float:
    """Thin plates, less the flange tips, plus El Darwish and Johnston's fit for the two junctions."""
    plates = (2 * b * tf**3 + web * tw**3) / 3 - 0.42 * tf**4
    fit = -0.042 + (0.2204 * tw + 0.1355 * r) / tf - (0.0865 * r * tw + 0.0725 * tw**2) / tf**2
    inscribed = ((tf + r) ** 2 + (r + tw / 4) * tw) / (2 * r + tf)
    return plates + 2 * max(fit, 0.0) * inscribed**4


def family_name(name: str) -> str | None:
    """The catalogue's name for a family in any spelling: HEB is IPB, IPBl is HEA, IPBv is HEM."""
    return SPELLINGS.get(fold(name))


def family(name: str) -> tuple[Section, ...]:
    """A family's sections, lightest first."""
    known = family_name(name)
    if known is None:
        raise InputError(f"unknown family of sections {name!r}; choose from IPB (HEB), IPE, HEA (IPBl), HEM (IPBv)")
    return tuple(_read(known).values())


def find_section(name: str) -> Section | None:
    """A catalogue section in any spelling: IPB 160, ipb16, HEB160, HE 160 B. Millimetres win over centimetres."""
    parts = re.fullmatch(r"([a-z]+)([0-9]{1,4})([abm]?)", fold(name))
    known = SPELLINGS.get(parts[1] + parts[3]) if parts and (parts[1] == "he" or not parts[3]) else None
    if parts is None or known is None:
        return None
    sections = _read(known)
    return sections.get(known + parts[2]) or sections.get(f"{known}{parts[2]}0")


@cache
def _read(name: str) -> dict[str, Section]:
    with (data_folder("sections") / f"{name.lower()}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {row[0]: i_section(row[0], *(float(f"{size}e-3") for size in row[1:])) for row in rows}


def oversize(upper: Section, lower: Section) -> float:
    """The largest ratio of depth, width and area, of those that both sections give; 1 or less is "no larger"."""
    sizes = ((upper.h, lower.h), (upper.b, lower.b), (upper.A, lower.A))
    return max(above / below for above, below in sizes if above is not None and below is not None)
