"""The ways in which a search for a parameter or a design ends without one."""

from rbdo.errors import ConvergenceError


class NoSolutionError(ConvergenceError):
    """No value of the parameter, or no design, was found to reach the target."""


class UndefinedError(ConvergenceError):
    """A function of the user's is NaN, or a distribution impossible, where its value is needed."""


def status_of(error: ConvergenceError) -> str:
    if isinstance(error, NoSolutionError):
        return "no solution"
    return "undefined" if isinstance(error, UndefinedError) else "not converged"
