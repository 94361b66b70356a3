"""What to say about a name that is not known."""

import difflib
from collections.abc import Collection, Iterable

from rbdo._util.spelling import fold

_ALIKE = 0.5  # the least likeness that is worth a suggestion
_LONGEST = 40  # letters compared, which bounds the time on a huge name
_MOST_LISTED = 16


def suggestion(word: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the choices."""
    names = [str(name) for name in known]
    if (nearest := close_match(str(word), names)) is not None:
        return f"did you mean {nearest!r}?"
    return "choose from " + ", ".join(names[:_MOST_LISTED]) + "…" * (len(names) > _MOST_LISTED)


def close_match(word: str, known: Collection[str]) -> str | None:
    """The known name that is most like `word` once both are folded, or None if none is like it."""
    wanted = fold(word[:_LONGEST])
    likeness = {name: _likeness(wanted, fold(name[:_LONGEST])) for name in _shortlist(wanted, known)}
    nearest = max(likeness, key=likeness.__getitem__, default=None)
    return nearest if nearest is not None and likeness[nearest][0] >= _ALIKE else None


def _shortlist(wanted: str, known: Collection[str]) -> Collection[str]:
    """Of very many names, those that share the most pairs of letters with the wanted one."""
    if len(known) <= 300:
        return known
    pairs = [wanted[start : start + 2] for start in range(min(len(wanted), 12))]
    return sorted(known, key=lambda other: -sum(map(other.lower().__contains__, pairs)))[:100]


def _likeness(first: str, second: str) -> tuple[float, float]:
    """Likeness of spelling, then of size: IPB170 is nearer to IPB160 than to IPB100."""
    (stem, size), (other_stem, other_size) = (_stem_and_size(word) for word in (first, second))
    if stem and stem == other_stem and size is not None and other_size is not None:
        return 0.95, -abs(size - other_size)
    return difflib.SequenceMatcher(None, first, second).ratio(), 0.0


def _stem_and_size(word: str) -> tuple[str, int | None]:
    stem = word.rstrip("0123456789")
    return stem, int(word[len(stem) :]) if stem != word else None
