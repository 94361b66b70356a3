"""Samplers in standard normal space."""
