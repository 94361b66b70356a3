"""Comparing variants over many seeds."""
