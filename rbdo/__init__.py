"""Reliability-based design of steel frames.

`load` a problem, then `assess` a design or `optimize` one. Names load when they are first used, which keeps the
command quick to start; `__init__.pyi` lists them.
"""

import lazy_loader

from rbdo._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
