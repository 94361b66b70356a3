"""A table of finished text, which the terminal and the HTML page both know how to set."""

from collections.abc import Sequence
from dataclasses import dataclass

Row = tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """`align` has an "l" or an "r" for each column. `failing` holds the indices of rows that miss a limit.

    With `prose`, the last column holds sentences, and it is the one to wrap.
    """

    title: str
    columns: Row
    align: str
    rows: Sequence[Row]
    failing: frozenset[int] = frozenset()
    total: Row | None = None
    note: str = ""
    prose: bool = False
