"""The options that assessing and searching share."""

from rbdo.errors import InputError
from rbdo.problem import Problem

SYSTEMS = ("mechanisms", "paths", "pnet", "subset")
RHO0 = 0.7


def check_method(system: str, problem: Problem) -> None:
    """Refuse a method that rests on plastic mechanisms, under another model of collapse."""
    if system in ("paths", "pnet") and problem.frame.collapse != "plastic":
        raise InputError(
            f"system: '{system}' works on rigid-plastic mechanisms, so it does not suit collapse = "
            f'"{problem.frame.collapse}". Leave system out, or set collapse = "plastic".'
        )
