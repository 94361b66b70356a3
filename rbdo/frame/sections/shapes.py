"""The properties of I, box and tube sections, from their dimensions in m."""

import math
from typing import NamedTuple

from rbdo.errors import InputError
from rbdo.frame.model import Section


class _Bending(NamedTuple):
    """An area, with its second moment and plastic modulus about one axis of symmetry."""

    area: float
    inertia: float
    modulus: float


def _spandrel(r: float) -> tuple[float, float, float]:
    """What lies between a right angle and its fillet: the area, the centroid's distance from each side, and its I."""
    area = (1 - math.pi / 4) * r**2
    inset = r * (10 - 3 * math.pi) / (12 - 3 * math.pi)
    return area, inset, (1 - 5 * math.pi / 16) * r**4 - area * inset**2


def i_section(name: str, h: float, b: float, tw: float, tf: float, r: float = 0.0) -> Section:
    """A doubly symmetric I section with parallel flanges and four root fillets of radius `r`."""
    if 2 * (tf + r) >= h or tw + 2 * r > b:
        raise InputError("these dimensions make no I section: it needs 2 (tf + r) < h and tw + 2 r ≤ b")
    web = h - 2 * tf
    fillet, inset, fillet_inertia = _spandrel(r)
    arm_z, arm_y = web / 2 - inset, tw / 2 + inset
    strong = (b * h**3 - (b - tw) * web**3) / 12 + 4 * (fillet_inertia + fillet * arm_z**2)
    weak = (2 * tf * b**3 + web * tw**3) / 12 + 4 * (fillet_inertia + fillet * arm_y**2)
    return Section(
        name,
        A=2 * b * tf + web * tw + 4 * fillet,
        Iy=strong,
        Iz=weak,
        It=_open_torsion_constant(web, b, tw, tf, r),
        Iw=tf * b**3 * (h - tf) ** 2 / 24,
        Wpl_y=b * tf * (h - tf) + tw * web**2 / 4 + 4 * fillet * arm_z,
        Wpl_z=tf * b**2 / 2 + web * tw**2 / 4 + 4 * fillet * arm_y,
        Wel_y=2 * strong / h,
        Wel_z=2 * weak / b,
        shape="I",
        h=h,
        b=b,
        tw=tw,
        tf=tf,
        r=r,
    )


def _open_torsion_constant(web: float, b: float, tw: float, tf: float, r: float) -> float:
    """Thin plates, less the flange tips, plus El Darwish and Johnston's fit for the two junctions."""
    plates = (2 * b * tf**3 + web * tw**3) / 3 - 0.42 * tf**4
    fit = -0.042 + (0.2204 * tw + 0.1355 * r) / tf - (0.0865 * r * tw + 0.0725 * tw**2) / tf**2
    inscribed = ((tf + r) ** 2 + (r + tw / 4) * tw) / (2 * r + tf)
    return plates + 2 * max(fit, 0.0) * inscribed**4


def standard_radius(t: float, *, cold_formed: bool) -> float:
    """The outer corner radius that EN 10210-2 (hot-finished) and EN 10219-2 take for a wall `t`."""
    return round(t * (1.5 if not cold_formed else 2 if t <= 0.006 else 2.5 if t <= 0.01 else 3), 12)


def inner_radius(r: float, t: float, *, cold_formed: bool) -> float:
    """A box's inner corner radius, for the outer one and the wall. Hot finishing thickens the corners."""
    return max(r - t, 0.0 if cold_formed else min(r / 1.5, t))


def box_section(
    name: str, h: float, b: float, tw: float, tf: float, r: float = 0.0, *, cold_formed: bool = False
) -> Section:
    """A rectangular box with two webs `tw`, two flanges `tf` and the outer corner radius `r`."""
    inner = inner_radius(r, max(tw, tf), cold_formed=cold_formed)
    clear_h, clear_b = h - 2 * tf, b - 2 * tw
    if min(clear_h, clear_b) <= 0 or 2 * r > min(h, b) or 2 * inner > min(clear_h, clear_b):
        raise InputError("these dimensions make no box: its walls or its corners overlap")
    strong = _hollowed(_rounded_rectangle(h, b, r), _rounded_rectangle(clear_h, clear_b, inner))
    weak = _hollowed(_rounded_rectangle(b, h, r), _rounded_rectangle(clear_b, clear_h, inner))

    # Bredt's formula on the walls' centre line, plus the walls' own stiffness, as in EN 10210-2.
    depth, width, corner = h - tf, b - tw, (r + inner) / 2
    enclosed = depth * width - (4 - math.pi) * corner**2
    walls = [(2 * length - (4 - math.pi) * corner, t) for length, t in ((depth, tw), (width, tf))]
    torsion = 4 * enclosed**2 / sum(length / t for length, t in walls) + sum(length * t**3 for length, t in walls) / 3
    warping = depth * width / 4 * (width * tw - depth * tf) / (width * tw + depth * tf)  # at a corner
    return Section(
        name,
        A=strong.area,
        Iy=strong.inertia,
        Iz=weak.inertia,
        It=torsion,
        Iw=2 / 3 * warping**2 * (width * tf + depth * tw),
        Wpl_y=strong.modulus,
        Wpl_z=weak.modulus,
        Wel_y=2 * strong.inertia / h,
        Wel_z=2 * weak.inertia / b,
        shape="box",
        cold_formed=cold_formed,
        h=h,
        b=b,
        tw=tw,
        tf=tf,
        r=r,
    )


def _rounded_rectangle(depth: float, width: float, r: float) -> _Bending:
    cut, inset, cut_inertia = _spandrel(r)
    arm = depth / 2 - inset
    return _Bending(
        depth * width - 4 * cut,
        width * depth**3 / 12 - 4 * (cut_inertia + cut * arm**2),
        width * depth**2 / 4 - 4 * cut * arm,
    )


def _hollowed(outer: _Bending, inner: _Bending) -> _Bending:
    return _Bending(*(whole - hole for whole, hole in zip(outer, inner, strict=True)))


def tube_section(name: str, d: float, t: float, *, cold_formed: bool = False) -> Section:
    """A circular tube of outer diameter `d` and wall `t`."""
    bore = d - 2 * t
    if bore <= 0:
        raise InputError("these dimensions make no tube: it needs 2 t < d")
    inertia, modulus = math.pi * (d**4 - bore**4) / 64, (d**3 - bore**3) / 6
    return Section(
        name,
        A=math.pi * t * (d - t),
        Iy=inertia,
        Iz=inertia,
        It=2 * inertia,
        Iw=0.0,
        Wpl_y=modulus,
        Wpl_z=modulus,
        Wel_y=2 * inertia / d,
        Wel_z=2 * inertia / d,
        shape="tube",
        cold_formed=cold_formed,
        h=d,
        b=d,
        tw=t,
        tf=t,
    )
