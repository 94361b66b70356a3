"""Reliability of limit states of the user's own: design points, corrections, sampling and systems.

Names load on first use, so that the frame code pays only for the distributions and samplers; `__init__.pyi` lists them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
