"""Limit states with parameters, and the value of a parameter that gives a target reliability."""
