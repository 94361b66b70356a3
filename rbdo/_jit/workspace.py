"""Getting designs into lanes, and keeping a kernel's scratch arrays from one call to the next."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from rbdo._jit.compiling import kernel
from rbdo._jit.simd import WIDTH
from rbdo.arrays import Floats, Ints

_Arrays = TypeVar("_Arrays")


class PerThread(threading.local, Generic[_Arrays]):
    """`arrays` is made once in each thread that asks for it."""

    def __init__(self, make: Callable[[], _Arrays]) -> None:
        self.arrays = make()


@kernel
def gather(table: Floats, genes: Ints, blocks: Floats, first: int) -> None:
    """Put table[group, gene], group after group, in blocks[:, first:]. The last design fills the spare lanes."""
    groups, _, width = table.shape
    for design in range(WIDTH * len(blocks)):
        for group in range(groups):
            gene = genes[min(design, len(genes) - 1), group]
            for column in range(width):
                blocks[design // WIDTH, first + group * width + column, design % WIDTH] = table[group, gene, column]
