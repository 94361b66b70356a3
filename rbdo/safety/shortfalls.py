"""Summing up how far members fall short of their limit."""

import math

from rbdo.arrays import Floats, Ints
from rbdo.frame.compiling import kernel


@kernel
def member_shortfalls(betas: Floats, groups: Ints, target: float, table: Floats) -> None:
    """Fill each design's row: its groups' worst shortfalls in β, their sum over members, and Σ Pf/limit − 1."""
    total = table.shape[1] - 5
    limit = max(math.erfc(target / math.sqrt(2)), 1e-290)
    for design in range(len(betas)):
        for member in range(len(groups)):
            shortfall = target - betas[design, member]
            if shortfall > 0:
                table[design, groups[member]] = max(table[design, groups[member]], shortfall)
                table[design, total] += shortfall
                table[design, total + 1] += max(math.erfc(betas[design, member] / math.sqrt(2)) / limit - 1, 0.0)
