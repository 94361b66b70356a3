"""The search for failure paths: greedy paths, then the tree, then the static bound if the tree leaves too much out."""

import math
import time
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from rbdo.arrays import Floats, Ints
from rbdo.frame.plastic.mechanisms import Mechanisms, no_mechanisms
from rbdo.reliability.systems.bounds import ditlevsen_bounds
from rbdo.results import FailurePath
from rbdo.safety.collapse.plastic.mechanisms import margins_at
from rbdo.safety.collapse.plastic.paths.equilibrium import Equilibrium
from rbdo.safety.collapse.plastic.paths.greedy_paths import FoundMechanisms, first_hinges, large_loads
from rbdo.safety.collapse.plastic.paths.margins import FacetMargins
from rbdo.safety.collapse.plastic.paths.probabilities import equivalent_normals, equivalent_tail, form, union
from rbdo.safety.collapse.plastic.paths.sequences import dominant_paths
from rbdo.safety.collapse.plastic.paths.static_bound import StaticField
from rbdo.safety.collapse.plastic.paths.tree import Tree
from rbdo.safety.model import SafetyModel

DEFAULT_GAMMA = 3.0
_GREEDY, _GREEDY_AND_TREE = 0.35, 0.75  # shares of the budget
_TYPICAL_REACH = 3.0  # how far out a load is at a typical first hinge
_QUICK_MEMBERS, _QUICK_RETURNS, _QUICK_PAIRED = 64, 12, 12
_MOST_HINTS = 30
_SAFEST = 40.0

_equilibria: WeakKeyDictionary[SafetyModel, Equilibrium] = WeakKeyDictionary()


@dataclass(frozen=True)
class PathsResult:
    """`pf` is the probability of the mechanisms found. `nodes` counts greedy paths, branches and trial fields."""

    pf: float
    lower: float
    upper: float
    paths: tuple[FailurePath, ...]
    mechanisms: Mechanisms
    nodes: int
    warnings: tuple[str, ...] = ()


def failure_paths(
    model: SafetyModel,
    genes: Ints,
    *,
    known: Mechanisms | None = None,
    gamma: float | None = None,
    max_nodes: int | None = None,
    max_seconds: float | None = None,
) -> PathsResult:
    """Bounds on Pf, and the dominant paths. `known` mechanisms start greedy paths, and count in `pf` and `lower`."""
    started, gamma = time.monotonic(), DEFAULT_GAMMA if gamma is None else gamma
    variables, margins = model.variables, FacetMargins(_equilibrium(model), genes)
    budget = max_nodes or int(np.clip(4e8 / max(margins.elastic.size, 1), 200, 2000))
    seconds = math.inf if max_seconds is None else max_seconds

    found = FoundMechanisms(variables, margins, gamma)
    greedy, deadline = math.ceil(_GREEDY * budget / found.path_cost), started + _GREEDY * seconds
    weakest = first_hinges(margins, equivalent_normals(variables, _TYPICAL_REACH))[: math.ceil(0.6 * greedy)]
    given = _rows_of(model, known, genes)
    hints = _leading_points(model, given, min(greedy // 3, _MOST_HINTS))
    found.explore(np.vstack([hints, weakest, large_loads(variables, 5.0)]), greedy, deadline)
    found.explore_around(greedy, deadline)
    spent_nodes = min(found.followed * found.path_cost, budget)

    reach = float(np.clip(found.betas.min(initial=np.inf) + 1.5, 3, 12))
    linear = equivalent_normals(variables, reach)
    tree = Tree(found, linear, equivalent_tail(variables, reach))
    tree.search(int(_GREEDY_AND_TREE * budget) - spent_nodes, started + _GREEDY_AND_TREE * seconds)
    nodes = spent_nodes + tree.nodes

    rows = np.vstack([found.rows, given])
    exhausted = _exhausted(model, margins) if len(rows) or tree.left_out else rows
    complete = union(variables, np.vstack([rows, exhausted]))
    upper = min(complete.upper + tree.left_out, 1.0)
    if upper > 1.25 * complete.upper:
        field = StaticField(variables, margins, equivalent_normals(variables, _TYPICAL_REACH))
        field.tune(reach - 1.5, budget - nodes, started + seconds)
        upper = max(min(upper, union(variables, np.vstack([field.rows(), exhausted])).upper), complete.pf)
        nodes += field.trials

    warnings = []
    if not tree.finished:
        timed = spent_nodes + tree.nodes < int(_GREEDY_AND_TREE * budget)
        spent, option = (f"{seconds:g} s", "max_seconds") if timed else (f"{budget:,} nodes", "max_nodes")
        warnings.append(
            f"The search for failure paths ended at its budget of {spent} ({option}) with branches still open. "
            f"The bounds include them, and are the wider for it: {complete.lower:.2e} to {upper:.2e}."
        )
    paths = dominant_paths(found, started + seconds)
    return PathsResult(complete.pf, complete.lower, upper, paths, _mechanisms(found), nodes, tuple(warnings))


def path_betas(model: SafetyModel, genes: Ints, *, gamma: float | None = None) -> Floats:
    """The system index of each design (designs, groups), from a few greedy paths. It is an estimate, and no bound."""
    gamma, variables = DEFAULT_GAMMA if gamma is None else gamma, model.variables
    equilibrium, linear, loads = (
        _equilibrium(model),
        equivalent_normals(variables, _TYPICAL_REACH),
        large_loads(variables, 5.0),
    )
    betas = np.empty(len(genes))
    for index, design in enumerate(genes):
        found = FoundMechanisms(variables, FacetMargins(equilibrium, design), gamma)
        starts = np.vstack([first_hinges(found.margins, linear)[: max(_QUICK_MEMBERS // found.path_cost**2, 1)], loads])
        found.explore(starts, len(starts) + _QUICK_RETURNS // found.path_cost, rounds=2)
        betas[index] = _system_beta(found)
    return betas


def _system_beta(found: FoundMechanisms) -> float:
    """From Ditlevsen's upper bound on the mechanisms, which moves smoothly with the design."""
    leading = found.leading()
    if not len(leading) or abs(found.betas[leading[0]]) > 8:
        return float(found.betas.min(initial=_SAFEST))
    # Near twins add next to nothing, and the pairs cost most of the time.
    correlation = found.alphas[leading] @ found.alphas[leading].T
    distinct = np.flatnonzero(~np.tril(correlation > 0.999, -1).any(axis=1))
    paired, rest = distinct[:_QUICK_PAIRED], leading[distinct[_QUICK_PAIRED:]]
    pf = ditlevsen_bounds(found.betas[leading[paired]], np.clip(correlation[np.ix_(paired, paired)], -1, 1))[1]
    pf += special.ndtr(-found.betas[rest]).sum()
    # The bound reaches 1 early. Independence is as much of a bound for like margins, and keeps weak designs in order.
    independent = special.ndtri_exp(special.log_ndtr(found.betas[leading[distinct]]).sum())
    return float(max(-special.ndtri(min(pf, 1.0)), independent))


def _equilibrium(model: SafetyModel) -> Equilibrium:
    if model not in _equilibria:
        _equilibria[model] = Equilibrium(model.statics)
    return _equilibria[model]


def _rows_of(model: SafetyModel, mechanisms: Mechanisms | None, genes: Ints) -> Floats:
    given = no_mechanisms(model.statics) if mechanisms is None else mechanisms
    margins = margins_at(model, given, genes)
    return np.column_stack([margins.capacities.toarray(), -margins.work, -margins.constant])[margins.loaded]


def _leading_points(model: SafetyModel, rows: Floats, most: int) -> Floats:
    points = form(model.variables, rows)
    leading = points.take(np.argsort(points.betas, kind="stable")[:most])
    return np.clip(leading.betas, -8, 30)[:, None] * leading.alphas


def _exhausted(model: SafetyModel, margins: FacetMargins) -> Floats:
    """Each yield stress as a margin: no force field is within a negative one."""
    members = np.unique(model.variables.strength_of, return_index=True)[1]
    return (members[:, None] == np.arange(margins.elastic.shape[1])).astype(float)


def _mechanisms(found: FoundMechanisms) -> Mechanisms:
    equilibrium, endings = found.margins.equilibrium, list(found.endings.values())
    hinges = [(end.facets[end.multipliers > 0], end.multipliers[end.multipliers > 0]) for end in endings]
    chosen = [hinges[index] for index in found.leading()]
    return equilibrium.mechanisms(found.margins.moduli, chosen) if chosen else no_mechanisms(equilibrium.statics)
