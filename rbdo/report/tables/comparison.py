"""The tables of a comparison: flat rows for pandas, and the same set for reading."""

from collections.abc import Callable

from rbdo._util.records import encode
from rbdo._util.tables import Table
from rbdo.report.tables.rows import Rows, flat
from rbdo.report.text import MISSING, decimals
from rbdo.results import Comparison


def _runs(comparison: Comparison) -> Rows:
    return [
        {"variant": name, "seed": seed, "mass_kg": mass, "evaluations": evaluations, "seconds": seconds}
        for name, one in comparison.summaries.items()
        for seed, mass, evaluations, seconds in zip(one.seeds, one.masses_kg, one.evaluations, one.seconds, strict=True)
    ]


def _summary(comparison: Comparison) -> Rows:
    return [{"variant": name, "runs": len(one.seeds)} | flat(one) for name, one in comparison.summaries.items()]


def _history(comparison: Comparison) -> Rows:
    return [
        {"variant": name, "seed": seed} | encode(step)
        for name, variant in comparison.summaries.items()
        for seed, history in zip(variant.seeds, variant.histories, strict=True)
        for step in history
    ]


COMPARISON_TABLES: dict[str, Callable[[Comparison], Rows]] = {
    "runs": _runs,
    "summary": _summary,
    "tests": lambda comparison: comparison.tests,
    "history": _history,
}


def comparison_line(comparison: Comparison) -> str:
    best = comparison.best
    if best is None:
        return "No run found a feasible design"
    finds = {name: zip(one.seeds, one.masses_kg, strict=True) for name, one in comparison.summaries.items()}
    label = next((name for name in finds if (best.seed, best.mass_kg) in finds[name]), best.variant)
    return f"Lightest design: {decimals(best.mass_kg, 1)} kg, by {label} with seed {best.seed}"


def summary_table(comparison: Comparison) -> Table:
    rows = []
    for name, row in comparison.summaries.items():
        lower, upper, runs = row.lower_quartile_kg, row.upper_quartile_kg, len(row.seeds)
        spread = None if lower is None or upper is None else upper - lower
        masses = (decimals(mass, 1) for mass in (row.best_kg, row.median_kg, spread, row.worst_kg))
        rates = (f"{round(rate * runs)}/{runs}" for rate in (row.feasible_rate, row.success_rate))
        rows.append((name, *masses, *rates, decimals(row.evaluations_to_target, 0)))
    note = "Masses in kg; the spread is the distance between the quartiles."
    if comparison.target_kg is not None:
        note += (
            f" A success reaches the target of {decimals(comparison.target_kg, 1)} kg;"
            " the last column is the median number of evaluations to get there."
        )
    columns = ("Variant", "Best", "Median", "Spread", "Worst", "Feasible", "Success", "To target")
    return Table("Final masses", columns, "lrrrrrrr", rows, note=note)


def tests_table(comparison: Comparison) -> Table:
    """A matrix, whose cells say how the row's variant ends against the column's."""
    cells = {}
    for test in comparison.rank_tests:
        for own, other in ((test.first, test.second), (test.second, test.first)):
            outcome = "" if test.lighter is None else "lighter, " if test.lighter == own else "heavier, "
            cells[own, other] = f"{outcome}{test.p_value:#.2g}"
    names = list(comparison.summaries) if cells else []
    rows = [
        (f"{number} {own}", *(cells.get((own, other), "") for other in names)) for number, own in enumerate(names, 1)
    ]
    note = (
        "Each cell has p, by a two-sided Mann-Whitney test on the final masses, with Holm's correction. It says if the "
        "row's variant ends lighter or heavier than the column's; otherwise the difference is not significant."
    )
    if any("too few seeds" in test.verdict for test in comparison.rank_tests):
        note += " There are too few seeds to show a difference."
    return Table(
        "Rank tests", ("Variant", *map(str, range(1, len(names) + 1))), "l" + "r" * len(names), rows, note=note
    )


def runs_table(comparison: Comparison) -> Table:
    """A row for each seed and a column for each variant."""
    by_seed: dict[int, dict[str, str]] = {}
    for name, variant in comparison.summaries.items():
        for seed, mass in zip(variant.seeds, variant.masses_kg, strict=True):
            by_seed.setdefault(seed, {})[name] = "not feasible" if mass is None else decimals(mass, 1)
    names = tuple(comparison.summaries)
    rows = [(str(seed), *(by_seed[seed].get(name, MISSING) for name in names)) for seed in sorted(by_seed)]
    return Table("Final mass of each run (kg)", ("Seed", *names), "l" + "r" * len(names), rows)
