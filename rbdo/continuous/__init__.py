"""Reliability-based design with continuous variables. Names are imported on first use."""

from importlib import import_module
from typing import Any

_HOMES = {
    "minimize": "rbdo.continuous.design",
    "METHODS": "rbdo.continuous.design",
    "ReliabilityConstraint": "rbdo.continuous.model",
    "DesignResult": "rbdo.continuous.results",
    "NoSolutionError": "rbdo.reliability.inverse.failures",
    "TargetWarning": "rbdo.reliability.inverse.sampled",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
