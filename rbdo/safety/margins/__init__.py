"""A frame's random variables, its safety margins, and their design points."""
