"""The public plots of design-point searches and limit states."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from rbdo._util.options import named
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.figures.axes import literal, new_figure
from rbdo.reliability.figures.searches import Trace, history_figure
from rbdo.reliability.first_order.analysis import form
from rbdo.reliability.first_order.results import FormResult
from rbdo.reliability.limit_states.system import margin_of
from rbdo.reliability.variables.vector import RandomVector

Results = FormResult | Iterable[FormResult] | Mapping[str, FormResult]
_FAILURE_COLOUR = "#f4c7c3"


def _named(results: Results) -> list[tuple[str, FormResult]]:
    listed = list(results.values() if isinstance(results, Mapping) else results) if np.iterable(results) else [results]
    if not listed or not all(isinstance(result, FormResult) for result in listed):
        raise InputError("give one result of form(), or a list or mapping of them")
    return list(zip(results if isinstance(results, Mapping) else [one.method for one in listed], listed, strict=True))


def _traces(results: list[tuple[str, FormResult]]) -> list[Trace]:
    return [Trace(name, result.status, result.beta, result.history) for name, result in results]


def plot_history(results: Results, *, against: str = "iterations") -> Figure:
    """Each search's distance from the origin, and how far its limit state is from 0, by `"iterations"` or `"calls"`."""
    return history_figure(_traces(_named(results)), named("against", against, ("iterations", "calls")))


def plot_importance(result: FormResult) -> Figure:
    """The importance factors of the twenty weightiest variables."""
    if not isinstance(result, FormResult):
        raise InputError("importance factors need a result of form() that converged")
    return result.plot()


def plot_limit_state(
    limit_state: Callable[..., Any],
    variables: RandomVector,
    results: Results | None = None,
    *,
    space: str = "normal",
) -> Figure:
    """The failure region of two random variables, with the path of each search, in `"normal"` or `"physical"` space.

    Without `results`, it runs `form`. Drawing takes 10,201 calls.
    """
    space = named("space", space, ("normal", "physical"))
    margin = margin_of(limit_state, variables)
    if margin.dim != 2:
        raise InputError(f"a limit state can be drawn for two random variables, not for {margin.dim}")
    labelled = _named(form(limit_state, variables, on_failure="status") if results is None else results)
    if any(result._vector.random_names != variables.random_names for _, result in labelled):
        raise InputError("the results belong to other variables")
    found = np.array([point.u for _, result in labelled for point in result.design_points]).reshape(-1, 2)
    reach = max(4.0, np.abs(found).max(initial=0.0) + 1.5)

    def placed(u: Floats) -> Floats:
        return (u if space == "normal" else variables.from_normal(u)[:, variables._columns]).T

    grid = np.stack(np.meshgrid(*[np.linspace(-reach, reach, 101)] * 2), axis=-1).reshape(-1, 2)
    values = margin(grid).reshape(101, 101)
    top = 2 * np.abs(values[np.isfinite(values)]).max(initial=0.0) or 1.0
    across, up = placed(grid).reshape(2, 101, 101)
    values = np.ma.masked_invalid(np.clip(values, -top, top))
    figure, traces = new_figure(7.5, 5.0), _traces(labelled)
    axes = figure.add_subplot()
    if np.any(values <= 0):
        axes.contourf(across, up, values, levels=[-2 * top, 0], colors=[_FAILURE_COLOUR])
        if np.any(values > 0):
            axes.contour(across, up, values, levels=[0], colors="#a50e0e", linewidths=1.2)
    handles: list[Any] = [Patch(color=_FAILURE_COLOUR), Line2D([], [], color="black", marker="*", linestyle="")]
    for index, trace in enumerate(traces):
        path = np.array([item.u for item in trace.history]).reshape(-1, 2)
        handles += axes.plot(*placed(path), **trace.style(index))
    axes.plot(*placed(found), "k*", markersize=10)
    names = [literal(name) for name in variables.random_names]
    if space == "normal":
        names = [f"u ({name})" for name in names]
        axes.set_aspect("equal")
        if len(found):
            axes.add_patch(Circle((0, 0), np.hypot(*found.T).min(), fill=False, color="grey", linestyle="--"))
    axes.set(xlabel=names[0], ylabel=names[1], xlim=(across.min(), across.max()), ylim=(up.min(), up.max()))
    labels = ["failure", "design point", *(trace.label for trace in traces)]
    figure.legend(handles, labels, loc="outside right upper", fontsize="small")
    return figure
