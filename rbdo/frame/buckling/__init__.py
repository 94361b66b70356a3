"""Elastic buckling of frames and members."""
