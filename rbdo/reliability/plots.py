"""Figures of design-point searches. They are plain Matplotlib figures, made without pyplot."""

import io
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rbdo._util.text import printable
from rbdo.arrays import Floats
from rbdo.errors import InputError
from rbdo.reliability.checks import one_of
from rbdo.reliability.first_order.analysis import form
from rbdo.reliability.first_order.results import FormResult
from rbdo.reliability.limit_states.system import margin_of
from rbdo.reliability.variables.vector import RandomVector

Results = FormResult | Iterable[FormResult] | Mapping[str, FormResult]
_FAILURE, _MARKERS = "#f4c7c3", "os^Dv<>ph*X"


class _NotebookFigure(Figure):
    """Shows itself in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_axes(width: float = 6.4, height: float = 4.4) -> tuple[Figure, Axes]:
    figure = _NotebookFigure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def _literal(text: Any) -> str:
    """A user's text, which must not be read as a formula."""
    return printable(str(text)).replace("$", r"\$")


def _labelled(results: Results) -> list[tuple[str, FormResult]]:
    listed = list(results.values() if isinstance(results, Mapping) else results) if np.iterable(results) else [results]
    if not listed or not all(isinstance(result, FormResult) for result in listed):
        raise InputError("give one result of form(), or a list or mapping of them")
    names = results if isinstance(results, Mapping) else [result.method for result in listed]
    return [
        (f"{_literal(name)}: " + (f"β = {result.beta:.4f}" if result.converged else result.status), result)
        for name, result in zip(names, listed, strict=True)
    ]


def _style(index: int, result: FormResult) -> dict[str, Any]:
    marker, linestyle = _MARKERS[index % len(_MARKERS)], "-" if result.converged else ":"
    alpha = 1.0 if result.converged else 0.45
    return {
        "color": f"C{index}",
        "marker": marker,
        "markersize": 3,
        "linewidth": 1,
        "linestyle": linestyle,
        "alpha": alpha,
    }


def plot_history(results: Results, *, against: str = "iterations") -> Figure:
    """Each search's distance from the origin, and how far its limit state is from 0, by `"iterations"` or `"calls"`."""
    one_of(against, ("iterations", "calls"), "axis")
    labelled = _labelled(results)
    figure = _NotebookFigure(figsize=(8.5, 5.5), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True)
    handles = []
    for index, (_, result) in enumerate(labelled):
        steps = [item.calls for item in result.history] if against == "calls" else range(len(result.history))
        sizes = np.abs([item.value for item in result.history])
        handles += upper.plot(steps, [item.distance for item in result.history], **_style(index, result))
        lower.plot(steps, np.maximum(sizes / (sizes[:1].sum() or 1.0), 1e-12), **_style(index, result))
    if indices := [abs(result.beta) for _, result in labelled if result.beta]:
        upper.set_ylim(0, min(upper.get_ylim()[1], 2 * max(indices)))  # a diverging search must not flatten the rest
    upper.set_ylabel("distance |u|")
    lower.set(xlabel=against, ylabel="|g| over its first value", yscale="log")
    if lower.get_xlim()[1] > 60:
        lower.set_xscale("symlog", linthresh=10)
        lower.set_xlim(left=0)
    else:
        lower.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(handles, [label for label, _ in labelled], loc="outside right upper", fontsize="small")
    return figure


def plot_importance(result: FormResult) -> Figure:
    """The importance factors of the twenty weightiest variables."""
    if not isinstance(result, FormResult) or result.importance is None:
        raise InputError("importance factors need a result of form() that converged")
    shares = sorted(result.importance.items(), key=lambda item: -item[1])
    if len(shares) > 20:
        shares[19:] = [(f"{len(shares) - 19} others", sum(share for _, share in shares[19:]))]
    figure, axes = new_axes(height=1.4 + 0.3 * len(shares))
    bars = axes.barh(range(len(shares)), [share for _, share in shares])
    axes.bar_label(bars, [f"{share:.1%}" for _, share in shares], padding=3)
    axes.set_yticks(range(len(shares)), [_literal(name) for name, _ in shares])
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.xaxis.set_major_formatter(PercentFormatter(1.0))
    axes.set(xlabel="importance", title=f"β = {result.beta:.4f}")
    return figure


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
    one_of(space, ("normal", "physical"), "space")
    margin = margin_of(limit_state, variables)
    if margin.dim != 2:
        raise InputError(f"a limit state can be drawn for two random variables, not for {margin.dim}")
    labelled = _labelled(form(limit_state, variables, on_failure="status") if results is None else results)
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
    figure, axes = new_axes(7.5, 5.0)
    if np.any(values <= 0):
        axes.contourf(across, up, values, levels=[-2 * top, 0], colors=[_FAILURE])
        if np.any(values > 0):
            axes.contour(across, up, values, levels=[0], colors="#a50e0e", linewidths=1.2)
    handles: list[Any] = [Patch(color=_FAILURE), Line2D([], [], color="black", marker="*", linestyle="")]
    for index, (_, result) in enumerate(labelled):
        path = np.array([item.u for item in result.history]).reshape(-1, 2)
        handles += axes.plot(*placed(path), **_style(index, result))
    axes.plot(*placed(found), "k*", markersize=10)
    names = [_literal(name) for name in variables.random_names]
    if space == "normal":
        names = [f"u ({name})" for name in names]
        axes.set_aspect("equal")
        if len(found):
            axes.add_patch(Circle((0, 0), np.hypot(*found.T).min(), fill=False, color="grey", linestyle="--"))
    axes.set(xlabel=names[0], ylabel=names[1], xlim=(across.min(), across.max()), ylim=(up.min(), up.max()))
    labels = ["failure", "design point", *(label for label, _ in labelled)]
    figure.legend(handles, labels, loc="outside right upper", fontsize="small")
    return figure
