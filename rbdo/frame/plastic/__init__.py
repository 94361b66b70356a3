"""First-order, rigid-plastic limit analysis."""
