"""Second-order inelastic analysis: the load factor at which a frame with imperfections collapses.

Each member is one force-based element, with fibre sections at a few stations along it, and with its bow and P-δ inside.
"""
