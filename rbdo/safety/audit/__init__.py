"""The audit: the sampled probability of collapse that decides whether a design passes."""
