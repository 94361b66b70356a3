"""Compiling and caching numba kernels, and the SIMD type that they compute with."""
