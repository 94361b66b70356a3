"""What an assessment says. Field names are the JSON's keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class MemberResult:
    """A member's smallest first-hinge index, and where it is found."""

    beta: float
    pf: float
    group: str
    section: str
    position: float  # share of the length from the first node
    limit_state: str  # "yield" or "buckling"
    importance: Mapping[str, float]  # variable → share of the margin's variance at the design point


@dataclass(frozen=True)
class GroupResult:
    section: str
    governing_member: str | None  # None for a group with no members
    beta: float | None
    members: int
    length_m: float
    mass_kg: float


@dataclass(frozen=True)
class Hinge:
    """Plastic motion at one section, scaled so that the mechanism's largest is about 1."""

    member: str
    position: float
    rotation_y: float
    rotation_z: float
    stretch: float
    twist: float = 0.0
    spring: str | None = None  # the direction of the spring that gives way at this end of the member, by `stretch`


@dataclass(frozen=True)
class Mode:
    """A collapse mechanism. `share` is its part of the system's Pf, with overlaps split evenly."""

    beta: float
    pf: float
    share: float
    hinges: tuple[Hinge, ...]
    motion: Mapping[str, tuple[float, float, float]]  # x, y, z movement of the nodes that move


@dataclass(frozen=True)
class PathStep:
    member: str
    position: float
    beta: float  # of this hinge, given those before it
    spring: str | None = None  # the direction of the spring that gives way at this end of the member


@dataclass(frozen=True)
class FailurePath:
    """Hinges in the order in which they form. `beta` is that of the mechanism in which the path ends."""

    hinges: tuple[PathStep, ...]
    pf: float
    beta: float


@dataclass(frozen=True)
class Estimate:
    pf: float
    pf_error: float | None = None  # one standard error; None where nothing was sampled


@dataclass(frozen=True)
class SystemResult:
    """The probability of plastic collapse by `method`. `estimates` holds every figure found, the audit's among them."""

    method: str
    pf: float
    pf_error: float
    beta: float | None
    modes: tuple[Mode, ...] = ()
    importance: Mapping[str, float] = field(default_factory=dict)
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    limit_analyses: int = 0
    lower: float | None = None
    upper: float | None = None
    paths: tuple[FailurePath, ...] = ()


@dataclass(frozen=True)
class Check:
    """One limit of the problem, and how the design stands to it.

    `kind` is "element", "system", "drift", "displacement" or "deflection", where `value` and `limit` are probabilities
    (the system's includes two standard errors); "critical_load_factor", where `limit` is the least allowed; or
    "depth" (m) and "column_order" (a ratio), where it is the most. `name` says where: a member, a limit or a group.
    """

    kind: str
    name: str
    value: float | None
    limit: float
    passed: bool
    beta: float | None = None
    limit_beta: float | None = None


@dataclass(frozen=True)
class LoadFactor:
    """The factors on `load` (None is all loads) at which the design just meets each limit; None where it has none."""

    load: str | None
    element: float | None
    system: float | None
    notes: tuple[str, ...] = ()  # why a factor is None although its limit is stated
