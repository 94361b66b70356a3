"""Reliability of limit states of the user's own."""
