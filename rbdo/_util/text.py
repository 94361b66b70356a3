"""Users' text made harmless to show, and the figures that warnings and tables must round alike."""

import math
import re
from collections.abc import Container

MISSING = "–"
NEGLIGIBLE = 1e-15  # a probability, at β = 7.9: no statistics of loads or steel reach further

# Controls, line separators, overrides of the writing direction, and what XML cannot hold.
# The joiners that Persian spelling needs (U+200C, U+200D) stay.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """The text as typed, with characters that would steer a terminal or a page spelled out."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def apart(name: str, taken: Container[str]) -> str:
    """A name of ours, primed until it differs from the user's."""
    while name in taken:
        name += "′"
    return name


def probability(value: float | None) -> str:
    if value is None:
        return MISSING
    if value < NEGLIGIBLE:
        return f"< {NEGLIGIBLE:.0e}"
    return f"{value:#.3g}" if value >= 0.01 else re.sub(r"e-0", "e-", f"{value:.2e}")


def rounded_down(value: float) -> str:
    """Three digits that never round 14.99 up to the 15 that it misses."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if 0 < value < math.inf else 0.0
    return f"{math.floor(value / unit + 1e-9) * unit if unit else value:,.6g}"
