"""One description of a result, shown as text in a terminal and as HTML in a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from rbdo._util.records import encode, encode_fields
from rbdo._util.tables import Table, plain_text, sentence
from rbdo._util.text import printable


@dataclass(frozen=True)
class Summary:
    headline: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()
    notes: Sequence[str] = ()

    def table(self) -> Table:
        rows = [tuple(map(_cell, row)) for row in self.rows]
        return Table("", tuple(self.header), "l".ljust(len(self.header), "r"), rows)


class Summarized:
    """Gives a result its printed forms and `to_dict`. Dataclasses that inherit it need `repr=False`."""

    _derived: ClassVar[tuple[str, ...]] = ()  # the properties that `to_dict` gives beside the fields

    def _summary(self) -> Summary:
        raise NotImplementedError

    def _notes(self, summary: Summary) -> list[str]:
        return [*summary.notes, *(f"warning: {warning}" for warning in getattr(self, "warnings", ()))]

    def __str__(self) -> str:
        summary = self._summary()
        table = [plain_text(summary.table())] if summary.rows else []
        return "\n".join([printable(summary.headline), *table, *map(printable, self._notes(summary))])

    def __repr__(self) -> str:
        return f"<{printable(self._summary().headline)}>"

    def _repr_html_(self) -> str:
        summary = self._summary()
        notes = "".join(f"<p>{sentence(note)}</p>" for note in self._notes(summary))
        return f"<div><p><b>{sentence(summary.headline)}</b></p>{summary.table().__html__()}{notes}</div>"

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data: what is not finite becomes None."""
        return encode_fields(self) | {name: encode(getattr(self, name)) for name in self._derived}


class Converging(Summarized):
    """A result with a `status`."""

    status: str

    @property
    def converged(self) -> bool:
        return self.status == "converged"


class Iterative(Converging):
    """A result whose `history` has the start, and then an entry for each iteration."""

    history: tuple[Any, ...]

    @property
    def iterations(self) -> int:
        return max(len(self.history) - 1, 0)


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    return f"{value + 0.0:.5g}" if isinstance(value, float) else str(value)
