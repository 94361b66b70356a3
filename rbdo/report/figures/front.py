"""Mass against the system's β."""

from pathlib import Path

from matplotlib.figure import Figure

from rbdo.report.figures.canvas import finished, new_figure, save_figure, set_title, style_chart
from rbdo.report.figures.charts import plain_numbers, say_instead
from rbdo.report.figures.palette import BLUE, ORANGE
from rbdo.report.files import write_csv
from rbdo.report.tables.search import front_rows
from rbdo.results import Front


def front_figure(front: Front, *, titled: bool = True) -> Figure:
    figure = new_figure(3.6)
    axes = figure.subplots()
    style_chart(axes, "", "The system's reliability index β", "Mass (kg)")
    if titled:
        set_title(figure, front.title or "What safety costs")
    found = [(point.target_beta, point.system_beta, point.mass_kg) for point in front.points if point.feasible]
    if not found:
        say_instead(axes, "No design passed")
        return finished(figure)
    targets, betas, masses = zip(*found, strict=True)
    axes.plot(targets, masses, color=BLUE, linewidth=1.6, marker="o", ms=4, label="Lightest design, at its target")
    axes.plot(betas, masses, "o", color=BLUE, ms=6, fillstyle="none", label="The same, at its audited β")
    if (code := front.code_design) and code.system_beta is not None and code.mass_kg is not None:
        axes.plot(code.system_beta, code.mass_kg, "D", color=ORANGE, ms=6, label="The code's design")
    axes.margins(0.08, 0.12)
    plain_numbers(axes, "y")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    return finished(figure)


def save_front_files(front: Front, folder: str | Path) -> None:
    write_csv(front_rows(front), Path(folder, "front.csv"))
    save_figure(front_figure(front), Path(folder, "front.png"))
