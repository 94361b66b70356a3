"""Sorting runs into the labelled variants of an overlay."""

from collections.abc import Mapping, Sequence

from rbdo.errors import InputError
from rbdo.results import Run


def label_runs(folders: Sequence[list[Run]], labels: Sequence[str] | Mapping[str, str] | None) -> dict[str, list[Run]]:
    """`folders` has each folder's runs, and `labels` is as for `overlay`."""
    if labels is None or isinstance(labels, Mapping):
        found, new = _by_options([run for runs in folders for run in runs]), dict(labels or {})
        for label in new.keys() - found.keys():
            raise InputError(f"labels: no variant is labelled {label!r}. They are {', '.join(map(repr, found))}.")
        names = _checked([new.get(label, label) for label in found])
        if len(set(names)) < len(names):
            raise InputError("labels: two variants would have the same label")
        return dict(zip(names, found.values(), strict=True))
    if not isinstance(labels, list | tuple) or len(labels) != len(folders):
        raise InputError(f"labels: give a list of {len(folders)}, one for each folder, or a mapping from old to new")
    labelled: dict[str, list[Run]] = {}
    for label in dict.fromkeys(_checked(labels)):
        parts = _by_options([run for own, runs in zip(labels, folders, strict=True) if own == label for run in runs])
        labelled |= {label if len(parts) == 1 else f"{label}: {part}": runs for part, runs in parts.items()}
    return labelled


def _checked(labels: Sequence[str]) -> Sequence[str]:
    if not all(isinstance(label, str) and label.strip() for label in labels):
        raise InputError("labels: each must be text, and not empty")
    return labels


def _by_options(runs: list[Run]) -> dict[str, list[Run]]:
    """By variant, with the options that tell its runs apart. A run that is there twice counts once."""
    runs = list({repr(run.options): run for run in runs}.values())
    labelled: dict[str, list[Run]] = {}
    for run in runs:
        peers = [other.options for other in runs if other.variant == run.variant]
        telling = {
            key: "+".join(value) if isinstance(value, list) else "/".join(value.values()) if key == "start" else value
            for key, value in run.options.items()
            if key not in ("seed", "prove") and any(peer.get(key) != value for peer in peers)
        }
        if telling.get("horizon") == telling.get("generations"):
            telling.pop("horizon", None)
        details = ", ".join(f"{key}={value}" for key, value in telling.items())
        labelled.setdefault(f"{run.variant} ({details})" if details else run.variant, []).append(run)
    return labelled
