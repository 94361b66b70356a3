"""Users' text, made harmless to show."""

import re

# Controls, line separators, overrides of the writing direction, and what XML cannot hold.
# The joiners that Persian spelling needs (U+200C, U+200D) stay.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """The text as typed, with characters that would steer a terminal or a page spelled out."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))
