"""The errors that rbdo raises on purpose."""


class RbdoError(Exception):
    """Base of every error that rbdo raises on purpose; its message is written for the user."""


class InputError(RbdoError, ValueError):
    """Bad input. The message names the place and the cause."""


class ConvergenceError(RbdoError, RuntimeError):
    """A search ended without an answer that can be trusted."""
