"""Reliability-based design of steel frames."""

from rbdo._version import __version__

__all__ = ["__version__"]
