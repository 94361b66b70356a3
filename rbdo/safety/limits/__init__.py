"""The limits beyond yield and collapse: the critical load, displacements and detailing."""

from rbdo.safety.limits.checks import FurtherLimits

__all__ = ["FurtherLimits"]
