"""Improving single designs by small changes."""
