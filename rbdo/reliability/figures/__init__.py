"""Matplotlib figures, drawn from plain numbers, so that results can import them."""
