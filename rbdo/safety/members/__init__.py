"""Each member's reliability index."""
