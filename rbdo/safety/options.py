"""The options that assessing and searching share."""

SYSTEMS = ("mechanisms", "paths", "pnet", "subset")
RHO0 = 0.7
