"""What an assessment says of each member and group."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rbdo._util.records import brief


@dataclass(frozen=True)
class CalculationStep:
    symbol: str
    value: float
    unit: str = ""
    formula: str = ""  # or where the value comes from


@dataclass(frozen=True)
class CodeCheck:
    """One check of EN 1993-1-1, in the combination of loads that is worst for it."""

    name: str
    clause: str
    utilisation: float
    combination: str
    position: float
    steps: tuple[CalculationStep, ...] = ()  # in working order, ending with the utilisation

    __repr__ = brief


@dataclass(frozen=True)
class MemberResult:
    """A member's smallest index, and where it is found."""

    beta: float
    pf: float
    group: str
    section: str
    position: float  # share of the length from the first node
    limit_state: str  # "yield", "buckling", "lateral-torsional buckling", "shear" or "class"
    importance: Mapping[str, float]  # variable → share of the margin's variance at the design point
    design_point: Mapping[str, float] = field(default_factory=dict)  # variable → its value there; stresses in MPa
    situation: str | None = None  # the load situation that governs, by its leading load; None if no load varies in time
    utilisation: float | None = None  # with partial factors, if the problem has `code`
    code_checks: tuple[CodeCheck, ...] = ()  # the governing one first

    __repr__ = brief


@dataclass(frozen=True)
class GroupResult:
    section: str
    governing_member: str | None  # None for a group with no members
    beta: float | None
    members: int
    length_m: float
    mass_kg: float
