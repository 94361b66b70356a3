"""Reliability of limit states of the user's own: design points, corrections, sampling and systems.

Names are imported on first use, so that the frame code pays only for the distributions and samplers.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "RandomVector": "vector",
    "LimitState": "limit_state",
    "form": "first_order",
    "mean_value": "first_order",
    "SEARCHES": "first_order",
    "FormResult": "results",
    "MeanValueResult": "first_order",
    "sorm": "second_order",
    "SormResult": "second_order",
    "slsqp_pe": "expectation",
    "ExpectationResult": "expectation",
    "probability": "simulation",
    "SAMPLERS": "simulation",
    "ProbabilityResult": "simulation",
    "plot_history": "plots",
    "plot_importance": "plots",
    "plot_limit_state": "plots",
    "inverse_form": "inverse.solve",
    "InverseResult": "inverse.results",
    "NoSolutionError": "inverse.failures",
    "TargetWarning": "inverse.sampled",
    "System": "systems.system",
    "linear_system": "systems.analysis",
    "system_form": "systems.analysis",
    "SystemResult": "systems.analysis",
    "bivariate_normal": "systems.bivariate",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
