"""Profile matrices: equation numbers, assembly and Cholesky's method."""
