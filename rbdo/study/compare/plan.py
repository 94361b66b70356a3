"""What a comparison is to run: its variants, each with its options, and its seeds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rbdo._util.options import named, number, whole
from rbdo.errors import InputError
from rbdo.genetic.names import VARIANTS
from rbdo.genetic.settings import OPTIONS, RUN_OPTIONS, STOPS, applies
from rbdo.problem import Problem
from rbdo.study.errors import FolderError, resume_command
from rbdo.study.loop.snapshot import Record
from rbdo.study.options import Options, checked_proof
from rbdo.study.storage import files

RESULT = "comparison.json"
MOST_SEEDS = 10_000


@dataclass(frozen=True)
class ComparisonPlan:
    variants: dict[str, Options]  # by label
    seeds: list[int]
    target: float | None
    prove: bool | int = False

    @classmethod
    def checked(cls, variants: Any, seeds: Any, target: Any, shared: Mapping[str, Any]) -> "ComparisonPlan":
        """`shared` options go to each variant that has them."""
        shared = {key: value for key, value in shared.items() if value is not None}
        if "variant" in shared:
            raise InputError("variant: a comparison takes `variants`, a list of them")
        checked, used = {}, set()
        labelled = _labelled(variants)
        names = {label: named("variants", own.get("variant", label), VARIANTS) for label, own in labelled.items()}
        for label, own in labelled.items():
            variant = names[label]
            taken = {key: value for key, value in shared.items() if _shares(key, variant, set(names.values()))}
            used |= set(taken)
            for option in ("seed", *STOPS, "generations", "population", "prove"):
                if own.get(option) is not None or (option in shared and option not in ("generations", "population")):
                    raise InputError(f"{option}: a comparison gives every variant the same seeds and evaluations")
            checked[label] = Options.checked({**taken, **own, "variant": variant})
        for option in shared.keys() - used:
            raise InputError(f"{option}: none of the variants compared has this option")
        return cls(checked, _seeds(seeds), None if target is None else number("target", target, 0.0))

    @classmethod
    def restored(cls, manifest: Record, functions: Mapping[str, Any]) -> "ComparisonPlan":
        variants = {label: Options.restored(record, functions) for label, record in manifest["variants"].items()}
        return cls(
            variants, _seeds(manifest.get("seeds")), manifest.get("target"), checked_proof(manifest.get("prove"))
        )

    @property
    def generations(self) -> int:
        return max(options.search.generations or 0 for options in self.variants.values())

    def manifest(self, problem: Problem) -> Record:
        return {
            "kind": "comparison",
            "variants": {label: options.record() for label, options in self.variants.items()},
            "seeds": self.seeds,
            "target": self.target,
            **({"prove": self.prove} if self.prove else {}),
            "problem": problem.to_dict(),
        }

    def options(self, label: str, seed: int) -> Options:
        options = self.variants[label]
        return replace(options, search=replace(options.search, seed=seed))

    def with_total(self, generations: int, manifest: Record, folder: Path) -> "ComparisonPlan":
        if generations < (least := _least_total(manifest, folder)):
            raise InputError(f"generations: the comparison already runs to {least}; give the new total")
        return replace(self, variants={label: given.with_total(generations) for label, given in self.variants.items()})

    def continuing(self, manifest: Record, problem: Problem, folder: Path) -> "ComparisonPlan":
        """This plan as the sequel of a stored one: it may add variants, seeds and generations, and no more."""

        def refuse(cause: str) -> FolderError:
            advice = f"Choose another folder, or continue it with: {resume_command(folder)}"
            return FolderError(f"{folder}: already holds {cause}, which is never overwritten. {advice}")

        if manifest["kind"] != "comparison" or Problem(**manifest["problem"]) != problem:
            raise refuse("other work")
        if not set(_seeds(manifest.get("seeds"))) <= set(self.seeds):
            raise refuse("a comparison with other seeds")
        variants = {}
        for label, stored in manifest["variants"].items():
            options = self.variants.get(label)
            if options and "horizon" in stored and options.search.horizon == self.generations:
                options = replace(options, search=replace(options.search, horizon=stored["horizon"]))
            if options is None or {**stored, "generations": self.generations} != options.record():
                raise refuse("a comparison with other variants or options")
            variants[label] = options
        if self.generations < (least := _least_total(manifest, folder)):
            raise refuse(f"a comparison of {least} generations")
        return replace(self, variants={**variants, **{k: v for k, v in self.variants.items() if k not in variants}})


def run_path(folder: Path, labels: Iterable[str], label: str, seed: int) -> Path:
    """A label is the user's text, and never becomes a path."""
    name = label if label in VARIANTS else f"variant{list(labels).index(label) + 1}"
    return folder / "runs" / f"{name}-seed{seed}"


def _shares(option: str, variant: str, compared: set[str]) -> bool:
    """Whether a variant takes an option that is given for all. Beside classic variants, `auto` keeps its operators."""
    if option not in OPTIONS or option in RUN_OPTIONS:
        return True
    return applies(option, variant) and (variant != "auto" or compared == {"auto"})


def _least_total(manifest: Record, folder: Path) -> int:
    """The generations of the comparison's last result, or before it has one those that its schedules span.

    A larger total that was asked for and never finished does not bind.
    """
    stored = manifest["variants"].values()
    try:
        return int(files.read_json(folder / RESULT)["options"]["generations"])
    except (KeyError, TypeError, ValueError):
        return max(min(options.get("horizon", 1), options["generations"]) for options in stored)


def _labelled(variants: Any) -> dict[str, dict[str, Any]]:
    if isinstance(variants, Mapping):
        if not all(isinstance(label, str) and isinstance(own, Mapping) for label, own in variants.items()):
            raise InputError('variants: expected names, or labels with options, as in {"ring": {"variant": "msm"}}')
        labelled = {label: dict(own) for label, own in variants.items()}
    else:
        items = variants.split(",") if isinstance(variants, str) else variants
        names = [named("variants", item, VARIANTS) for item in (items if isinstance(items, Iterable) else [items])]
        labelled = {name: {} for name in names}
        if len(labelled) < len(names):
            raise InputError("variants: one is named twice")
    if not labelled:
        raise InputError("variants: the list is empty")
    return labelled


def _seeds(seeds: Any) -> list[int]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        return list(range(whole("seeds", seeds, 1, MOST_SEEDS)))
    listed = [whole("seeds", seed, 0, 2**63 - 1) for seed, _ in zip(seeds, range(MOST_SEEDS + 1), strict=False)]
    if not 0 < len(set(listed)) == len(listed) <= MOST_SEEDS:
        raise InputError(f"seeds: expected a count, or from 1 to {MOST_SEEDS:,} different seeds")
    return listed
