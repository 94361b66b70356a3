"""What many runs say together. A run that found nothing feasible counts as infinitely heavy, never as missing."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from rbdo.arrays import Floats
from rbdo.results import Curve, MassStep, RankTest, Run, VariantSummary

SIGNIFICANCE = 0.05
CURVE_POINTS = 200
SAME_KG = 6  # decimals: designs of one mass tie, in whatever order their groups were summed


def summary(runs: Sequence[Run], target: float | None) -> VariantSummary:
    masses = final_masses(runs)
    reached = np.array([_evaluations_to(run, target) for run in runs])
    best, lower, median, upper, worst = (_finite(quantile(masses, share)) for share in (0, 0.25, 0.5, 0.75, 1))
    return VariantSummary(
        seeds=[run.options["seed"] for run in runs],
        masses_kg=[run.mass_kg if run.feasible else None for run in runs],
        evaluations=[run.evaluations for run in runs],
        seconds=[run.seconds[-1] for run in runs],
        best_kg=best,
        median_kg=median,
        lower_quartile_kg=lower,
        upper_quartile_kg=upper,
        worst_kg=worst,
        feasible_rate=float(np.isfinite(masses).mean()),
        success_rate=float(np.isfinite(reached).mean()),
        evaluations_to_target=_finite(quantile(reached, 0.5)),
        options={key: value for key, value in runs[0].options.items() if key != "seed"},
        histories=[_steps(run) for run in runs],
        curves={axis: _curve(runs, axis) for axis in ("evaluations", "generations", "seconds")},
    )


def final_masses(runs: Sequence[Run]) -> Floats:
    return np.array([run.mass_kg if run.feasible else math.inf for run in runs])


def quantile(values: Floats, share: float) -> Floats:
    """Along the first axis, by linear interpolation, which NumPy's own does not manage beside infinities."""
    ordered, place = np.sort(values, axis=0), share * (len(values) - 1)
    below, part = math.floor(place), place % 1
    return ordered[below] if part == 0 else (1 - part) * ordered[below] + part * ordered[below + 1]


def rank_tests(masses: Mapping[str, Floats]) -> list[RankTest]:
    """A two-sided Mann-Whitney test of each pair, with Holm's correction for there being many pairs."""
    pairs = list(combinations(masses, 2))
    tests = [_mann_whitney(masses[first], masses[second]) for first, second in pairs]
    records = []
    for (first, second), (_, first_wins), p_value in zip(pairs, tests, holm([p for p, _ in tests]), strict=True):
        significant = p_value < SIGNIFICANCE
        lighter, heavier = (first, second) if first_wins else (second, first)
        sizes = len(masses[first]), len(masses[second])
        if significant:
            verdict = f"{lighter} ends lighter than {heavier} (p = {p_value:.2g})."
        else:
            verdict = f"The difference between {first} and {second} is not significant (p = {p_value:.2g})."
            if 2 * len(pairs) / math.comb(sum(sizes), sizes[0]) >= SIGNIFICANCE:
                verdict += " There are too few seeds to show one."
        records.append(RankTest(first, second, p_value, significant, lighter if significant else None, verdict))
    return records


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def _mann_whitney(first: Floats, second: Floats) -> tuple[float, bool]:
    """The p-value, and whether the first tends to be lighter."""
    levels, ranks = np.unique(np.round(np.concatenate([first, second]), SAME_KG), return_inverse=True)
    if len(levels) == 1:
        return 1.0, False
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(ranks[: len(first)], ranks[len(first) :], alternative="two-sided")
    return float(test.pvalue), bool(test.statistic < len(first) * len(second) / 2)


def _evaluations_to(run: Run, target: float | None) -> float:
    reached = (row for row in run.history if target and (row["best_mass_kg"] or math.inf) <= target)
    return next((row["evaluations"] for row in reached), math.inf)


def _steps(run: Run) -> list[MassStep]:
    """The first and last rows of the history, and those where the mass changes."""
    rows, last = run.history, len(run.history) - 1
    kept = [i for i in range(len(rows)) if i in (0, last) or rows[i]["best_mass_kg"] != rows[i - 1]["best_mass_kg"]]
    return [MassStep(**rows[index], seconds=run.seconds[index]) for index in kept]


def _curve(runs: Sequence[Run], axis: str) -> Curve:
    """Quartiles of the best mass so far. A run that has ended keeps its last."""
    key = "generation" if axis == "generations" else axis
    steps = [_steps(run) for run in runs]
    places = np.unique([getattr(row, key) for rows in steps for row in rows])
    if len(places) > CURVE_POINTS:
        places = places[np.linspace(0, len(places) - 1, CURVE_POINTS).round().astype(int)]
    masses = np.empty((len(runs), len(places)))
    for index, rows in enumerate(steps):
        best = np.array([math.inf, *(math.inf if row.best_mass_kg is None else row.best_mass_kg for row in rows)])
        masses[index] = best[np.searchsorted([getattr(row, key) for row in rows], places, side="right")]
    return Curve(places.tolist(), *(list(map(_finite, quantile(masses, share))) for share in (0.25, 0.5, 0.75)))


def _finite(value: float | Floats) -> float | None:
    return float(value) if np.isfinite(value) else None
