"""The limits beyond yield and collapse: the critical load, displacements and detailing."""

from rbdo.safety.further.limits import FurtherLimits

__all__ = ["FurtherLimits"]
