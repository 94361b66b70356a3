"""The convergence plot of a search for a parameter or a design."""

from collections.abc import Collection, Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from rbdo.reliability.figures.axes import literal, new_figure

Curves = ArrayLike | Mapping[str, ArrayLike]


def convergence_figure(
    title: str, panels: Mapping[str, Curves], *, logarithmic: Collection[str] = (), vanishing: Collection[str] = ()
) -> Figure:
    """A panel for each entry, one above the other, against the iteration. `vanishing` ones tend to zero."""
    figure = new_figure(6.4, 1.0 + 1.7 * len(panels))
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (label, curves) in zip(column, panels.items(), strict=True):
        named = curves if isinstance(curves, Mapping) else {label: curves}
        table = np.array(list(named.values()), dtype=float)
        table[~np.isfinite(table)] = np.nan
        lines = axes.plot(table.T, marker="o", markersize=3, linewidth=1)
        sizes = np.abs(table[np.isfinite(table) & (table != 0)])
        if label in logarithmic and len(sizes):
            axes.set_yscale("log", nonpositive="mask")
        elif label in vanishing:
            axes.set_yscale("symlog", linthresh=0.01)
        elif len(sizes) and sizes.max() > 1e3 * max(np.median(sizes), 1.0):  # a scan, or a distant start
            axes.set_yscale("symlog", linthresh=max(np.median(sizes), 1.0))
        if isinstance(curves, Mapping) and len(lines) <= 12:
            axes.legend(lines, map(literal, named), fontsize="small", ncols=4)
        axes.set_ylabel(literal(label))
        axes.grid(alpha=0.3)
    column[0].set_title(literal(title), fontsize="medium")
    column[-1].set_xlabel("iteration")
    column[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
