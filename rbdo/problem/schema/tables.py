"""Every table and key of a problem file. Released keys keep their meaning for good."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from rbdo.codes import statistics
from rbdo.frame.model import DIRECTIONS, Imperfections
from rbdo.problem import size_limits
from rbdo.problem.schema import fields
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
    Typed,
    Whole,
    must,
)
from rbdo.reliability.variables.distributions import FAMILIES

FORMAT = 1

Direction = Annotated[str, OneOf(*DIRECTIONS, kind="direction")]
Axis = Annotated[str, OneOf("x", "y", "z", kind="direction")]
Curve = Annotated[str, OneOf("a0", "a", "b", "c", "d", kind="buckling curve")]
_EUROCODE_3 = dict.fromkeys(("EN 1993-1-1", "Eurocode 3", "EC3"), "EN 1993")
Release = Annotated[str, OneOf("start", "end", "both", "none")]
Held = Several[Annotated[str, OneOf("fixed", "pinned", *DIRECTIONS, kind="support")]]
_CLASSES = {name.replace("CC", "RC"): name for name in statistics.TARGETS}
_KINDS = {"dead": "permanent", "live": "imposed"}
_CATEGORIES = {word: letter for letter, words in statistics.CATEGORIES.items() for word in words}
_SHAPES = {"H": "I", "SHS": "box", "RHS": "box", "CHS": "tube", "pipe": "tube"}
_ONE_OR_TWO = must(lambda values: len(values) <= 2, "be one value for both axes, or [about y, about z]")


def _floor(value: Any) -> int | str:
    return value if type(value) is int else fields.keyword(value, ("all", "roof", "below-roof"), "floor")


Floor = Annotated[
    Any,
    BeforeValidator(_floor),
    WithJsonSchema({"anyOf": [{"type": "integer", "minimum": 1}, {"enum": ["all", "roof", "below-roof"]}]}),
]


class UnitsTable(FileTable):
    """The units of plain numbers."""

    length: Name | None = None
    force: Name | None = None
    stress: Name | None = None
    density: Name | None = None


class Variable(FileTable):
    """A distribution with its mean and its cov or std, or a constant value."""

    distribution: Annotated[str, OneOf(*FAMILIES, "constant", kind="distribution")] | None = None
    mean: Typed = None
    cov: Annotated[Number, fields.NOT_NEGATIVE, must(lambda cov: cov <= 100, "be at most 100")] | None = None
    std: Typed = None
    low: Typed = None
    high: Typed = None
    value: Typed = None


class _OrConstant:
    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": ["number", "string"]}]}


VariableOrConstant = Annotated[
    Variable, BeforeValidator(lambda value: value if isinstance(value, dict) else {"value": value}), _OrConstant()
]


class BasisTable(FileTable):
    """The basis of design. It sets the targets, the model factors, and how collapse and members are checked."""

    class_: Annotated[str, OneOf(*statistics.TARGETS, "none", kind="class", also=_CLASSES, off="none")] = Field(
        "CC2", alias="class"
    )
    period: fields.Years = statistics.DEFAULT_PERIOD


class SteelTable(FileTable):
    """A steel that groups can name. What it leaves out comes from [steel]."""

    grade: Name | None = None
    fyk: fields.Stress | None = None
    fy_by: Annotated[str, OneOf("EN 1993", "EN 10025", kind="table of yield stresses")] | None = None
    E: fields.Stress | None = None
    G: fields.Stress | None = None
    density: fields.Density | None = None
    fy: VariableOrConstant | None = None


class DefaultSteel(SteelTable):
    """The steel of groups that name none, and how yield stresses vary."""

    fy_varies_by: Annotated[str, OneOf("member", "group", "structure")] = "member"
    fy_correlation: Annotated[Number, must(lambda rho: 0 <= rho < 1, "be at least 0 and below 1")] = 0.0


_Imperfection = Annotated[
    fields.Number, must(lambda share: 0 <= share <= 0.05, "lie between 0 and 0.05, as 0.002 for 1/500")
]


class ImperfectionsTable(FileTable):
    """The frame's lean, each member's bow over its length, and whether sections have residual stresses."""

    sway: _Imperfection = Imperfections.sway
    bow: _Imperfection = Imperfections.bow
    residual: Switch = Imperfections.residual


class ModelTable(FileTable):
    """How yield and collapse are checked."""

    collapse: Annotated[str, OneOf("plastic", "advanced")] = "plastic"
    imperfections: ImperfectionsTable = ImperfectionsTable()
    interaction: Annotated[str, OneOf("axial-bending", "bending")] = "axial-bending"
    span_hinges: Switch = True
    span_divisions: Annotated[
        Whole,
        must(
            lambda count: count % 8 == 0 and count <= size_limits.SPAN_DIVISIONS,
            f"be a multiple of 8, up to {size_limits.SPAN_DIVISIONS}",
        ),
    ] = 8
    self_weight: Switch = True
    model_factor: VariableOrConstant | None = None
    load_effect_factor: VariableOrConstant | None = None


class OwnSection(FileTable):
    """A section by its properties; those of an I, a box or a tube follow from its dimensions where left out."""

    A: fields.Area | None = None
    Iy: fields.Inertia | None = None
    Wpl_y: fields.Modulus | None = None
    Iz: fields.Inertia | None = None
    It: fields.Inertia | None = None
    Wpl_z: fields.Modulus | None = None
    Wel_y: fields.Modulus | None = None
    Wel_z: fields.Modulus | None = None
    Iw: fields.WarpingConstant | None = None
    shape: Annotated[str, OneOf("I", "box", "tube", kind="shape", also=_SHAPES)] | None = None
    cold_formed: Switch | None = None
    d: Length | None = None
    t: Length | None = None
    h: Length | None = None
    b: Length | None = None
    tw: Length | None = None
    tf: Length | None = None
    r: Annotated[fields.Coordinate, fields.NOT_NEGATIVE] | None = None
    curve_y: Curve | None = None
    curve_z: Curve | None = None


class CatalogueTable(FileTable):
    """A family of sections from a CSV file or an xlsx workbook."""

    file: Annotated[str, must(bool, "name a file")]
    sheet: Name | None = None
    cold_formed: Switch | None = None
    encoding: Name | None = None
    decimal: Annotated[str, OneOf(".", ",", kind="decimal mark")] | None = None


class Capacities(FileTable):
    """The most that springs give in a collapse: forces, and moments."""

    x: fields.Force | None = None
    y: fields.Force | None = None
    z: fields.Force | None = None
    rx: fields.Moment | None = None
    ry: fields.Moment | None = None
    rz: fields.Moment | None = None


class Springs(FileTable):
    """Stiffnesses to the ground: force per length, and moment per radian."""

    x: fields.Stiffness | None = None
    y: fields.Stiffness | None = None
    z: fields.Stiffness | None = None
    rx: fields.RotationalStiffness | None = None
    ry: fields.RotationalStiffness | None = None
    rz: fields.RotationalStiffness | None = None
    capacity: Capacities | None = None


class JointTable(FileTable):
    """A rotational spring between a member's end and its node: moment per radian, and the moment at which it yields."""

    stiffness: fields.RotationalStiffness
    capacity: fields.Moment | None = None


class DiaphragmTable(FileTable):
    """A floor that is rigid in its plane: these nodes, or all at this level."""

    nodes: Several[Name] | None = None
    level: fields.Coordinate | None = None


class DetailingTable(FileTable):
    """What a member says for itself, or a group for its members."""

    web: (
        Annotated[list[Number], must(lambda web: len(web) in (2, 3) and any(web), "be a direction, [x, y, z]")] | None
    ) = None
    roll: fields.Angle | None = None
    release: Release | None = None
    truss: Switch | None = None
    tension_only: Switch | None = None
    joint: JointTable | None = None
    joint_start: JointTable | None = None
    joint_end: JointTable | None = None
    restraint: fields.Restraint = None
    top_restraint: fields.Restraint = None
    buckling_length: Annotated[Several[Length], _ONE_OR_TWO] | None = None
    buckling_factor: Annotated[Several[Factor], _ONE_OR_TWO] | None = None
    load_height: Annotated[str, OneOf("top", "centre", "bottom", also={"center": "centre"})] | None = None


class MemberTable(DetailingTable):
    """A straight member between two nodes."""

    nodes: Annotated[list[Name], must(lambda names: len(names) == 2, "name two nodes")]
    group: Name


class GroupTable(DetailingTable):
    """Members that share a section: one fixed section, or families, ranges and names to choose from."""

    section: Name | None = None
    sections: Several[Name] | None = None
    current: Name | None = None
    steel: Name | None = None
    max_depth: Length | None = None


class Action(FileTable):
    """One part of a load's pattern: where it acts, and with what. Directions are global unless axes says local."""

    nodes: Several[Name] | None = None
    members: Several[Name] | None = None
    groups: Several[Name] | None = None
    floors: Several[Floor] | None = None
    face: (
        Annotated[str, OneOf("left", "right", "front", "back", "left-or-right", "front-or-back", "any", kind="face")]
        | None
    ) = None
    force: list[Typed] | None = None
    moment: Several[Typed] | None = None
    uniform: list[Typed] | None = None
    linear: (
        Annotated[list[list[Typed]], must(lambda ends: len(ends) == 2, "be two vectors: at the start and at the end")]
        | None
    ) = None
    pressure: Typed = None
    at: Typed = None
    from_: Typed = Field(None, alias="from")
    to: Typed = None
    axes: Annotated[str, OneOf("global", "local")] | None = None
    projected: Switch | None = None
    carried_by: Annotated[str, OneOf("x", "y", "both", kind="direction")] | None = None
    spans: Annotated[str, OneOf("all", "odd", "even", "alternate")] | None = None


class LoadVariableTable(Variable):
    """A load's size: a variable, or a kind with its characteristic value, which what is given beside them overrules."""

    kind: Annotated[str, OneOf(*statistics.LOADS, kind="kind of load", also=_KINDS)] | None = None
    characteristic: Typed = None
    category: Annotated[str, OneOf(*statistics.CATEGORIES, kind="category", also=_CATEGORIES)] | None = None
    companion: VariableOrConstant | None = None
    exclusive: Name | None = None
    model_factor: VariableOrConstant | None = None


class Load(LoadVariableTable):
    """A variable, and the pattern that it multiplies."""

    on: Several[Action]


class Correlation(FileTable):
    """The correlation coefficient of every pair of these loads."""

    loads: Annotated[list[Name], must(lambda names: len(names) >= 2, "name two or more loads")]
    rho: Annotated[Number, must(lambda rho: -1 < rho < 1, "lie between -1 and 1, both excluded")]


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


class GridMembers(GroupTable):
    """The keys of a group, and the rule that splits these members into groups."""

    group_by: list[Annotated[str, OneOf("position", "span", "direction", "roof")]] = Field(default_factory=list)
    storeys_per_group: Whole | None = None


class GridBraces(GridMembers):
    """Pin-ended braces in the numbered bays; in space, on both outer faces."""

    bays: Several[Whole] | None = None
    bays_y: Several[Whole] | None = None
    pattern: Annotated[str, OneOf("diagonal", "cross")] = "diagonal"


class GridTable(FileTable):
    """A regular building: bay widths along x (and y, in space), and storey heights from the ground up."""

    bays: Several[Length]
    bays_y: Several[Length] | None = None
    storeys: Several[Length]
    spacing: Length | None = None
    base: Held | None = None
    simple: Switch = False
    diaphragms: Switch | None = None
    slabs: Annotated[str, OneOf("x", "y", "two-way")] | None = None
    columns: GridMembers
    beams: GridMembers
    braces: GridBraces | None = None


Position = Annotated[
    list[fields.Coordinate], must(lambda position: len(position) in (2, 3), "be [x, z] or, in space, [x, y, z]")
]


class LabelsTable(FileTable):
    """What a stored problem keeps of its file's wording, for reports. It changes no result."""

    sections: dict[str, Several[Name]] = Field(default_factory=dict)
    units: dict[str, Name] = Field(default_factory=dict)


class ProblemFile(FileTable):
    """A steel frame, its random variables and its limits, for rbdo."""

    format: Annotated[int, Field(ge=1, le=FORMAT)] | None = None
    title: str | None = None
    units: UnitsTable | None = None
    basis: BasisTable | None = None
    limits: LimitsTable | None = None
    code: CodeTable | None = None
    steel: DefaultSteel | None = None
    steels: dict[str, SteelTable] | None = None
    model: ModelTable | None = None
    grid: GridTable | None = None
    nodes: dict[str, Position] | None = None
    supports: dict[str, Held] | None = None
    springs: dict[str, Springs] | None = None
    diaphragms: dict[str, DiaphragmTable | list[Name]] | None = None
    members: dict[str, MemberTable] | None = None
    groups: dict[str, GroupTable] | None = None
    sections: dict[str, OwnSection] | None = None
    catalogues: dict[str, str | CatalogueTable] | None = None
    loads: dict[str, Load] | None = None
    correlations: Several[Correlation] | None = None
    labels: LabelsTable | None = None
