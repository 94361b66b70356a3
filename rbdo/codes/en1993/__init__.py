"""The member checks of EN 1993-1-1:2005. Each formula can be called from Python and from kernels."""
