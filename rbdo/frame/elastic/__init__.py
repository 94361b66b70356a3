"""First-order elastic analysis."""
