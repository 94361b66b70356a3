"""Numbers and quantities as people type them. Results are in kN, m and kg.

pint is asked only about single unit names; products and powers are read here, so that nothing is evaluated.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple

from rbdo.errors import InputError
from rbdo.problem import size_limits
from rbdo.problem.faults import quoted


class Dimension(NamedTuple):
    force: int = 0
    length: int = 0
    mass: int = 0

    def times(self, other: "Dimension", power: int = 1) -> "Dimension":
        return Dimension(*(mine + power * theirs for mine, theirs in zip(self, other, strict=True)))

    @property
    def unit(self) -> str:
        powers = [(name, power) for name, power in zip(("kN", "kg", "m"), (self[0], self[2], self[1]), strict=True)]
        above = " ".join(name + f"^{power}" * (power > 1) for name, power in powers if power > 0)
        below = "".join(f"/{name}" + f"^{-power}" * (power < -1) for name, power in powers if power < 0)
        return (above or "1") + below

    def __str__(self) -> str:
        return f"{_NAMES[self]} ({self.unit})" if self in _NAMES else "a pure number" if self == NONE else self.unit


NONE, FORCE, LENGTH = Dimension(), Dimension(force=1), Dimension(length=1)
MOMENT, LINE_LOAD, STRESS, DENSITY = Dimension(1, 1), Dimension(1, -1), Dimension(1, -2), Dimension(0, -3, 1)
_NAMES = {
    FORCE: "a force",
    LENGTH: "a length",
    MOMENT: "a moment",
    LINE_LOAD: "a force per length",
    STRESS: "a force per area",
    DENSITY: "a density",
    Dimension(length=2): "an area",
    Dimension(mass=1): "a mass",
}


@dataclass(frozen=True)
class Unit:
    size: Decimal
    dimension: Dimension


@dataclass(frozen=True)
class Amount:
    """A number as typed, with its unit if it had one."""

    number: float
    unit: Unit | None = None

    def times(self, other: "Amount") -> "Amount":
        unit = self.unit or other.unit
        if self.unit and other.unit:
            unit = Unit(self.unit.size * other.unit.size, self.unit.dimension.times(other.unit.dimension))
        return Amount(bounded(float(Decimal(repr(self.number)) * Decimal(repr(other.number)))), unit)

    def scaled(self, default: Decimal = Decimal(1), per: int = 1) -> float:
        """In kN and m, divided by `per`. Decimal arithmetic makes 4200 mm the very same float as 4.2 m."""
        size = (default if self.unit is None else self.unit.size) / per
        return bounded(self.number if size == 1 else float(Decimal(repr(self.number)) * size))


@dataclass(frozen=True)
class Units:
    """The sizes of a file's default units."""

    length: Decimal = Decimal(1)
    force: Decimal = Decimal(1)
    stress: Decimal = Decimal(1000)
    density: Decimal = Decimal(1)

    def size(self, dimension: Dimension) -> Decimal:
        return self.force**dimension.force * self.length**dimension.length


def bounded(number: float) -> float:
    if not math.isfinite(number):
        raise InputError(f"must be a finite number, not {number}")
    if abs(number) > size_limits.MAGNITUDE:
        raise InputError(f"{number:g} is too large; the limit is {size_limits.MAGNITUDE:g}")
    # Rounding dust, such as cos(90°), is zero; its powers would underflow.
    return number if abs(number) * size_limits.MAGNITUDE >= 1 else 0.0


def expect(found: Dimension, wanted: Dimension, what: str) -> None:
    if found != wanted:
        hint = "; a weight is written kgf, tf or lbf" if found.mass and wanted.force else ""
        raise InputError(f"{what} is {found}, but {wanted} is needed{hint}")


def ascii_numerals(text: str) -> str:
    """Digits of any script, their separators, raised digits and typeset signs, in ASCII."""
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–٫٬·⋅×’٪", "--.'***'%"))
    letters = (letter for letter in text if unicodedata.category(letter) != "Cf")
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in letters).strip()


_DIGITS = r"(?:[0-9]{1,3}(?:[ '_][0-9]{3})+(?![0-9])|[0-9]*)(?:[.,][0-9]*)*"
NUMBER = re.compile(rf"([+-]?(?=[.,]?[0-9]){_DIGITS})([eE][+-]?[0-9]{{1,3}}(?![0-9]))?")


_TIMES = re.compile(r"(?<=[^*])\*(?= *[+-]?\.?[0-9])")  # before a number, and no part of **


def marks_allowed(digits: str) -> set[str]:
    """The decimal marks under which these digits make sense, the other mark then grouping thousands."""
    return {
        mark
        for mark, group in ((".", ","), (",", "."))
        if re.fullmatch(rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+|[0-9 '_]*)(?:[{mark}][0-9]*)?", digits)
    }


def to_float(number: re.Match[str], mark: str) -> float:
    return float(re.sub(rf"[^0-9+\-{mark}]", "", number[1]).replace(",", ".") + (number[2] or ""))


def amount(value: Any) -> Amount:
    """A number, or a string such as "210 GPa", or a product of them such as "0.8 * 6 m"."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, int) and abs(value) > size_limits.MAGNITUDE:
            raise InputError(f"is too large; the limit is {size_limits.MAGNITUDE:g}")
        return Amount(bounded(float(value)))
    text = ascii_numerals(value) if isinstance(value, str) and len(value) <= size_limits.NAME_LENGTH else ""
    if len(factors := _TIMES.split(text, 1)) == 2:
        return amount(factors[0]).times(amount(factors[1]))
    number = NUMBER.match(text)
    marks = marks_allowed(number[1]) if number else set()
    if number is None or not marks:
        raise InputError(f"must be a number, or a number with a unit such as '4.5 m', not {quoted(value)}")
    if len(marks) == 2 and "," in number[1]:
        raise InputError(
            f"{quoted(value)} is ambiguous: write {number[1].replace(',', '')} or {number[1].replace(',', '.')}"
        )
    rest = text[number.end() :].strip()
    return Amount(bounded(to_float(number, "." if "." in marks else ",")), unit(rest) if rest else None)


_FACTOR = re.compile(r" *([*/.-]?) *([^\W\d]+|[%°'\"])(?: *(?:\^|\*\*) *([+-]?[0-9])|(-?[0-9]))?(?![0-9])")
# What engineers type, where pint would read something else (kn is its knot, Nm a yarn count) or nothing.
_TYPED = {
    **{name.lower(): name for name in ("N", "kN", "daN", "Pa", "kPa", "MPa", "GPa", "mm", "cm", "m", "kg", "kgf")},
    **{name: name for name in ("ft", "in", "tf", "lbf", "kip", "psi", "ksi")},
    **{"knm": "kN m", "nm": "N m", "nmm": "N mm", "kncm": "kN cm", "knmm": "kN mm", "mnm": "MN m", "kgfm": "kgf m"},
    **{"psf": "lbf/ft^2", "ksf": "kip/ft^2", "plf": "lbf/ft", "klf": "kip/ft", "pcf": "lb/ft^3", "kips": "kip"},
    **{"tonf": "tf", "kp": "kgf", "'": "ft", '"': "in", "°": "deg", "%": "percent"},
}

# pint takes most of a second to start, which these everyday units are spared.
METRIC = {
    name: Unit(Decimal(10) ** power, dimension)
    for dimension, powers in (
        (LENGTH, {"mm": -3, "cm": -2, "m": 0}),
        (FORCE, {"N": -3, "kN": 0, "MN": 3}),
        (STRESS, {"Pa": -3, "kPa": 0, "MPa": 3, "GPa": 6}),
        (Dimension(mass=1), {"kg": 0}),
        (NONE, {"rad": 0, "percent": -2}),
    )
    for name, power in powers.items()
}


@lru_cache(maxsize=256)
def unit(text: str) -> Unit:
    """A product of named units with small whole powers, such as kgf/cm^2, kN·m or N/mm²."""
    plain = re.sub(r"/ *\(([^()/]*)\)", r"/\1", ascii_numerals(text)[: size_limits.NAME_LENGTH])
    size, dimension, position, sign = Decimal(1), NONE, 0, 1
    while position < len(plain) or position == 0:
        factor = _FACTOR.match(plain, position)
        if factor is None or (position == 0 and factor[1]) or (sign < 0 and factor[1] != "/" and "(" not in text):
            raise InputError(f"cannot read the unit {quoted(text)}; write it like kN/m^2")
        sign = -1 if factor[1] == "/" else sign
        named, power = _named_unit(factor[2]), sign * int(factor[3] or factor[4] or 1)
        size, dimension, position = size * named.size**power, dimension.times(named.dimension, power), factor.end()
    return Unit(size, dimension)


def _named_unit(name: str) -> Unit:
    if name.lower() in ("ton", "tons"):
        raise InputError("'ton' is ambiguous: write tf (9.807 kN), tonne (1,000 kg) or kip")
    spelled = _TYPED.get(name.lower(), name)
    if not spelled.isidentifier():
        return unit(spelled)
    return METRIC.get(spelled) or looked_up(spelled)


def looked_up(name: str) -> Unit:
    import pint

    try:
        base = _registry().Quantity(1.0, _registry().get_name(name)).to_base_units()
    except (pint.PintError, ValueError, AttributeError, KeyError):
        raise InputError(f"unknown unit {quoted(name)}") from None
    powers = dict(base.dimensionality)
    time, length, mass = (powers.pop(f"[{kind}]", 0) for kind in ("time", "length", "mass"))
    if powers or time % 2 or length % 1 or mass % 1 or base.magnitude <= 0:
        raise InputError(f"{quoted(name)} is not a unit of length, force, stress or mass")
    force = -int(time) // 2
    size = Decimal(f"{base.magnitude:.15g}") / Decimal(1000) ** force
    return Unit(size, Dimension(force, int(length) - force, int(mass) - force))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
