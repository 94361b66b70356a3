"""The models of a frame's collapse."""
