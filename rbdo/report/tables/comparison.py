"""The tables of a comparison: flat rows for pandas, and the same set for reading."""

from rbdo._util.records import encode
from rbdo._util.tables import Table
from rbdo.report.tables.rows import Rows, chosen, flat
from rbdo.report.text import MISSING, decimals
from rbdo.results import Comparison


def comparison_rows(comparison: Comparison, table: str) -> Rows:
    tables = {"runs": _runs, "summary": _summary, "tests": lambda _: comparison.tests, "history": _history}
    return chosen(tables, table, "table")(comparison)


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


def comparison_line(comparison: Comparison) -> str:
    best = comparison.best
    if best is None:
        return "No run found a feasible design"
    return f"Lightest design: {decimals(best.mass_kg, 1)} kg, by {best.variant} with seed {best.seed}"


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
    rows = [(test.verdict,) for test in comparison.rank_tests]
    note = "Two-sided Mann-Whitney tests on the final masses, with Holm's correction for their number."
    return Table("Rank tests", ("Pair by pair",), "l", rows, note=note)


def runs_table(comparison: Comparison) -> Table:
    """A row for each seed and a column for each variant."""
    by_seed: dict[int, dict[str, str]] = {}
    for name, variant in comparison.summaries.items():
        for seed, mass in zip(variant.seeds, variant.masses_kg, strict=True):
            by_seed.setdefault(seed, {})[name] = "not feasible" if mass is None else decimals(mass, 1)
    names = tuple(comparison.summaries)
    rows = [(str(seed), *(by_seed[seed].get(name, MISSING) for name in names)) for seed in sorted(by_seed)]
    return Table("Final mass of each run (kg)", ("Seed", *names), "l" + "r" * len(names), rows)
