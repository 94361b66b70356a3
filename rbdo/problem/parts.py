"""What a problem says beyond its frame: the random variables and the limits, resolved to indices, kN and m."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rbdo._util.records import brief
from rbdo.codes.en1990 import PartialFactors
from rbdo.reliability.variables.distributions import Distribution


@dataclass(frozen=True)
class Basis:
    consequence_class: str | None  # CC1, CC2 or CC3
    period: float  # years


@dataclass(frozen=True)
class LoadKind:
    kind: str  # permanent, imposed, snow or wind
    category: str | None  # A to H, of an imposed load
    characteristic: float | None  # what multiplies the pattern


@dataclass(frozen=True)
class ListedVariable:
    """A variable as a checker reads it: before model factors are multiplied in, and with its source."""

    name: str
    role: str
    unit: str
    distribution: Distribution
    source: str  # "given", or "what was derived from; the publication"


@dataclass(frozen=True)
class Uncertainty:
    """The random variables. Constants are distributions too; correlations are those of the variables themselves."""

    loads: tuple[Distribution, ...]  # one for each of the frame's patterns
    steel_names: tuple[str, ...]
    yield_stresses: tuple[Distribution, ...]  # one for each steel, in MPa
    group_steels: tuple[int, ...]
    fy_varies_by: Literal["member", "group", "structure"] = "member"
    fy_correlation: float = 0.0  # between any two yield stresses of one steel, 0 ≤ ρ < 1
    load_correlations: tuple[tuple[int, int, float], ...] = ()
    model_factor: Distribution | None = None  # one factor on every resistance, over that on every load effect
    # Empty, or an entry for each load. A load with either varies in time, and `loads` has its maximum.
    companions: tuple[Distribution | None, ...] = ()  # its value while another load is at its maximum
    exclusive: tuple[str | None, ...] = ()  # loads that share a label never act together
    actions: tuple[LoadKind | None, ...] = ()  # one for each load
    grades: tuple[str | None, ...] = ()  # one for each steel
    listed: tuple[ListedVariable, ...] = field(default=(), compare=False)

    __repr__ = brief


@dataclass(frozen=True)
class DisplacementLimit:
    """|displacement| ≤ `allowed` (m), with a reliability index of at least `beta`.

    A drift is the movement of `nodes[1]` relative to `nodes[0]` in a global `direction`, a displacement that of
    `nodes[0]`, and a deflection that of `member` from its chord, across it, at the worst point of its span. Where the
    member is part of a longer span, a deflection's two `nodes` are the ends of the chord, on the member's own line;
    on a cantilever, its one node is the root, and the chord is the unbent line moved with that node, but not turned.
    """

    name: str
    kind: Literal["drift", "displacement", "deflection"]
    allowed: float
    beta: float | None  # None for a plain limit, under the characteristic combinations
    nodes: tuple[int, ...] = ()
    direction: str = ""
    member: int = -1
    loads: tuple[int, ...] | None = None  # the patterns that count; None is all of them and the self-weight


@dataclass(frozen=True)
class Limits:
    element_beta: float | None = None
    system_beta: float | None = None
    critical_load_factor: float | None = None
    member_buckling: bool = False  # true with the full checks too
    full_checks: bool = False
    code: PartialFactors | None = None
    displacements: tuple[DisplacementLimit, ...] = ()
    no_larger: tuple[tuple[int, int], ...] = ()  # groups (upper, lower): see frame.sections.oversize
    max_depths: tuple[tuple[int, float], ...] = ()  # (group, m)

    __repr__ = brief


@dataclass(frozen=True)
class Labels:
    """The file's own wording, for reports."""

    sections: Mapping[str, tuple[str, ...]]  # each group's families, ranges and names
    units: Mapping[str, str]  # each load's unit; empty for a plain multiplier

    __repr__ = brief
