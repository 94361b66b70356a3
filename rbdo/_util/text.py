"""Users' text made harmless to show, and figures that err on the safe side."""

import math
import re

# Controls, line separators, overrides of the writing direction, and what XML cannot hold.
# The joiners that Persian spelling needs (U+200C, U+200D) stay.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """The text as typed, with characters that would steer a terminal or a page spelled out."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def rounded_down(value: float) -> str:
    """Three digits that never round 14.99 up to the 15 that it misses."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2) if 0 < value < math.inf else 0.0
    return f"{math.floor(value / unit + 1e-9) * unit if unit else value:,.6g}"
