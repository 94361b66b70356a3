"""Corrections of FORM's probability for the limit state's curvature."""
