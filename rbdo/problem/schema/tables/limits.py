"""The tables of what a feasible design meets."""

from typing import Annotated

from rbdo.problem.schema.fields import (
    Allowance,
    Beta,
    Factor,
    FileTable,
    Length,
    Name,
    Number,
    OneOf,
    Probability,
    Several,
    Switch,
    must,
)

Axis = Annotated[str, OneOf("x", "y", "z", kind="direction")]
_EUROCODE_3 = dict.fromkeys(("EN 1993-1-1", "Eurocode 3", "EC3"), "EN 1993")


class Movement(FileTable):
    max: Allowance
    pf: Probability | None = None
    beta: Beta | None = None
    loads: Several[Name] | None = None


class Deflection(Movement):
    """A beam's deflection from its chord: a length, or a ratio such as span/250."""

    members: Several[Name] | None = None
    groups: Several[Name] | None = None


class Drift(Deflection):
    """The sway of each column over its storey: a length, or a ratio such as height/300."""

    directions: Several[Annotated[str, OneOf("x", "y", kind="direction")]] | None = None


class Displacement(Movement):
    """The movement of nodes: a length, or a ratio such as height/500."""

    nodes: Several[Name]
    directions: Several[Axis]


class CodeTable(FileTable):
    """The partial factors of a national annex. `psi_0` goes by a load's name, category or kind."""

    gamma_G: Factor | None = None
    gamma_G_inf: Factor | None = None
    gamma_Q: Factor | None = None
    gamma_M0: Factor | None = None
    gamma_M1: Factor | None = None
    psi_0: dict[str, Annotated[Number, must(lambda psi: 0 <= psi <= 1, "be from 0 to 1")]] | None = None


class LimitsTable(FileTable):
    """What a feasible design meets. A limit that is left out is not checked."""

    element_pf: Probability | None = None
    element_beta: Beta | None = None
    system_pf: Probability | None = None
    system_beta: Beta | None = None
    critical_load_factor: Factor | None = None
    member_buckling: Switch = False
    member_checks: Annotated[str, OneOf("full", "yield", kind="set of checks", off="yield")] | None = None
    code: Annotated[str, OneOf("EN 1993", "none", kind="code", also=_EUROCODE_3, off="none")] | None = None
    column_order: Switch = False
    max_depth: Length | None = None
    drift: Several[Drift] | None = None
    displacement: Several[Displacement] | None = None
    deflection: Several[Deflection] | None = None
