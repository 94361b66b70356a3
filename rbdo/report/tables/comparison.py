"""The tables of a comparison: flat rows for pandas, and the same set for reading."""

from rbdo.report.tables.rows import Rows, chosen
from rbdo.report.tables.table import Table
from rbdo.report.text import MISSING, Record, decimals

_STATISTICS = (
    *("best_kg", "median_kg", "lower_quartile_kg", "upper_quartile_kg", "worst_kg"),
    *("feasible_rate", "success_rate", "evaluations_to_target"),
)


def comparison_rows(record: Record, table: str) -> Rows:
    return chosen({"runs": _runs, "summary": _summary, "tests": _tests, "history": _history}, table, "table")(record)


def _runs(record: Record) -> Rows:
    return [
        {"variant": name, "seed": seed, "mass_kg": mass, "evaluations": evaluations, "seconds": seconds}
        for name, variant in record["variants"].items()
        for seed, mass, evaluations, seconds in zip(
            *(variant[key] for key in ("seeds", "masses_kg", "evaluations", "seconds")), strict=True
        )
    ]


def _summary(record: Record) -> Rows:
    return [
        {"variant": name, "runs": len(variant["seeds"])} | {key: variant[key] for key in _STATISTICS}
        for name, variant in record["variants"].items()
    ]


def _tests(record: Record) -> Rows:
    return [dict(test) for test in record["tests"]]


def _history(record: Record) -> Rows:
    return [
        {"variant": name, "seed": seed} | row
        for name, variant in record["variants"].items()
        for seed, history in zip(variant["seeds"], variant["histories"], strict=True)
        for row in history
    ]


def comparison_line(record: Record) -> str:
    best = record["best"]
    if best is None:
        return "No run found a feasible design"
    return f"Lightest design: {decimals(best['mass_kg'], 1)} kg, by {best['variant']} with seed {best['seed']}"


def summary_table(record: Record) -> Table:
    rows = []
    for row in _summary(record):
        lower, upper, runs = row["lower_quartile_kg"], row["upper_quartile_kg"], row["runs"]
        spread = None if lower is None or upper is None else upper - lower
        masses = (decimals(mass, 1) for mass in (row["best_kg"], row["median_kg"], spread, row["worst_kg"]))
        rates = (f"{round(row[rate] * runs)}/{runs}" for rate in ("feasible_rate", "success_rate"))
        rows.append((row["variant"], *masses, *rates, decimals(row["evaluations_to_target"], 0)))
    note = "Masses in kg; the spread is the distance between the quartiles."
    if record["target_kg"] is not None:
        note += (
            f" A success reaches the target of {decimals(record['target_kg'], 1)} kg;"
            " the last column is the median number of evaluations to get there."
        )
    columns = ("Variant", "Best", "Median", "Spread", "Worst", "Feasible", "Success", "To target")
    return Table("Final masses", columns, "lrrrrrrr", rows, note=note)


def tests_table(record: Record) -> Table:
    rows = [(test["verdict"],) for test in record["tests"]]
    note = "Two-sided Mann-Whitney tests on the final masses, with Holm's correction for their number."
    return Table("Rank tests", ("Pair by pair",), "l", rows, note=note, prose=True)


def runs_table(record: Record) -> Table:
    """A row for each seed and a column for each variant."""
    by_seed: dict[int, dict[str, str]] = {}
    for run in _runs(record):
        mass = "not feasible" if run["mass_kg"] is None else decimals(run["mass_kg"], 1)
        by_seed.setdefault(run["seed"], {})[run["variant"]] = mass
    names = tuple(record["variants"])
    rows = [(str(seed), *(by_seed[seed].get(name, MISSING) for name in names)) for seed in sorted(by_seed)]
    return Table("Final mass of each run (kg)", ("Seed", *names), "l" + "r" * len(names), rows)
