"""How a design stands to each limit of its problem."""

from dataclasses import dataclass

from rbdo._util.text import rounded_down


@dataclass(frozen=True)
class Check:
    """One limit of the problem, and how the design stands to it.

    `kind` is "element", "system", "drift", "displacement" or "deflection", where `value` and `limit` are probabilities
    (the system's includes two standard errors); "critical_load_factor", where `limit` is the least allowed; or
    "utilisation", "frame_stability", "depth" (m) and "column_order" (a ratio), where it is the most. A limit on
    movement that has no `limit_beta` is a plain one, in m.
    `name` says where: a member, a limit or a group.
    """

    kind: str
    name: str
    value: float | None
    limit: float
    passed: bool
    beta: float | None = None
    limit_beta: float | None = None
    situation: str | None = None  # the load situation that governs, by its leading load; None if no load varies in time


@dataclass(frozen=True)
class LoadFactor:
    """The factors on `load` (None is all loads) at which the design just meets each limit; None where it has none."""

    load: str | None
    element: float | None
    system: float | None
    notes: tuple[str, ...] = ()  # why a factor is None although its limit is stated


def failure(check: Check) -> str:
    """A sentence that says by how much a limit is missed."""
    value, limit = check.value or 0.0, check.limit
    if check.kind == "critical_load_factor":
        return f"The critical load factor is {rounded_down(value)}, below the least allowed, {limit:.3g}."
    if check.kind == "depth":
        return f"The depth of {check.name} is {1000 * value:.0f} mm, over its limit of {1000 * limit:.0f} mm."
    if check.kind == "frame_stability":
        return f"The code's checks fail: the frame as a whole buckles, with a utilisation of {value:.3f}."
    if check.kind == "utilisation":
        return f"The code's checks fail: member {check.name} has a utilisation of {value:.3f}."
    if check.kind in ("drift", "displacement", "deflection") and check.limit_beta is None:
        return f"The {check.name} is {1000 * value:.1f} mm, over its limit of {1000 * limit:.1f} mm."
    if check.kind == "column_order":
        return f"The column order fails at {check.name}: the upper column is {value:.2f} times the size of the lower."
    subject = {
        "element": f"The element limit fails: member {check.name} has a Pf of",
        "system": "The system limit fails: the Pf of collapse, with two standard errors, is",
    }.get(check.kind, f"The {check.kind} limit fails: {check.name} has a Pf of")
    times = f"{value / limit:,.2f}" if limit and value < 1e4 * limit else f"{value / max(limit, 1e-300):.1e}"
    return f"{subject} {value:.2e}, {times} times the limit of {limit:.2e}."
