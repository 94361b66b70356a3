"""The history of design-point searches, and a design point's importance factors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rbdo.errors import InputError
from rbdo.reliability.figures.axes import literal, new_figure

_MARKERS = "os^Dv<>ph*X"
_MOST_BARS = 20


class Trace(NamedTuple):
    """One search. `beta` is None unless it converged. `history` has an item with `u`, `value` and `calls` a step."""

    name: str
    status: str
    beta: float | None
    history: Sequence[Any]

    @property
    def label(self) -> str:
        return f"{literal(self.name)}: " + (self.status if self.beta is None else f"β = {self.beta:.4f}")

    def style(self, index: int) -> dict[str, Any]:
        """Keywords for the line of the `index`th search. One that failed is faint and dotted."""
        style = {"color": f"C{index}", "marker": _MARKERS[index % len(_MARKERS)], "markersize": 3, "linewidth": 1}
        return style | ({"linestyle": ":", "alpha": 0.45} if self.beta is None else {})


def history_figure(traces: Sequence[Trace], against: str = "iterations") -> Figure:
    """The distance from the origin and the size of g, against `"iterations"` or `"calls"`."""
    figure = new_figure(8.5, 5.5)
    upper, lower = figure.subplots(2, sharex=True)
    handles = []
    for index, trace in enumerate(traces):
        steps = [item.calls for item in trace.history] if against == "calls" else range(len(trace.history))
        sizes = np.abs([item.value for item in trace.history])
        handles += upper.plot(steps, [item.distance for item in trace.history], **trace.style(index))
        lower.plot(steps, np.maximum(sizes / (sizes[:1].sum() or 1.0), 1e-12), **trace.style(index))
    if indices := [abs(trace.beta) for trace in traces if trace.beta]:
        upper.set_ylim(0, min(upper.get_ylim()[1], 2 * max(indices)))  # a diverging search must not flatten the rest
    upper.set_ylabel("distance |u|")
    lower.set(xlabel=against, ylabel="|g| over its first value", yscale="log")
    if lower.get_xlim()[1] > 60:
        lower.set_xscale("symlog", linthresh=10)
        lower.set_xlim(left=0)
    else:
        lower.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(handles, [trace.label for trace in traces], loc="outside right upper", fontsize="small")
    return figure


def importance_figure(importance: Mapping[str, float] | None, beta: float | None) -> Figure:
    """A bar for each of the largest shares."""
    if importance is None:
        raise InputError("importance factors need a result of form() that converged")
    shares = sorted(importance.items(), key=lambda item: -item[1])
    if len(shares) > _MOST_BARS:
        rest = shares[_MOST_BARS - 1 :]
        shares[_MOST_BARS - 1 :] = [(f"{len(rest)} others", sum(share for _, share in rest))]
    figure = new_figure(6.4, 1.4 + 0.3 * len(shares))
    axes = figure.add_subplot()
    bars = axes.barh(range(len(shares)), [share for _, share in shares])
    axes.bar_label(bars, [f"{share:.1%}" for _, share in shares], padding=3)
    axes.set_yticks(range(len(shares)), [literal(name) for name, _ in shares])
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.xaxis.set_major_formatter(PercentFormatter(1.0))
    axes.set(xlabel="importance", title=f"β = {beta:.4f}")
    return figure
