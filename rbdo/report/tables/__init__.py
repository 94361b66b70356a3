"""Results and problems as tables."""
