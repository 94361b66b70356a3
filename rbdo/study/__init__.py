"""Optimizing a problem: the fitness, runs that can be resumed, and comparisons of variants."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rbdo.study.comparing import compare
    from rbdo.study.comparison import Comparison
    from rbdo.study.errors import CheckpointWarning, FolderError, Interrupted
    from rbdo.study.fitness import Fitness
    from rbdo.study.launching import optimize
    from rbdo.study.reopening import open_run, overlay, resume
    from rbdo.study.run import Progress, Run

__all__ = [
    "CheckpointWarning",
    "Comparison",
    "Fitness",
    "FolderError",
    "Interrupted",
    "Progress",
    "Run",
    "compare",
    "open_run",
    "optimize",
    "overlay",
    "resume",
]

_MODULES = {
    "errors": ("CheckpointWarning", "FolderError", "Interrupted"),
    "comparing": ("compare",),
    "comparison": ("Comparison",),
    "fitness": ("Fitness",),
    "launching": ("optimize",),
    "reopening": ("open_run", "overlay", "resume"),
    "run": ("Progress", "Run"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
