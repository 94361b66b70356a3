"""Unions and intersections of margins."""
