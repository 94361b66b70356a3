"""Searches over integer genes. They see a mass table and a scoring function, and nothing of frames."""
