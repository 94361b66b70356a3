"""Optimizing a problem: the fitness, runs that can be resumed, and comparisons of variants."""
