"""The first-order reliability method (FORM) and its results."""
