"""The tables, keys, values and units that a problem file may hold."""
