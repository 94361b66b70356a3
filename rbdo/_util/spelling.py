"""Comparing words however they were typed."""

import unicodedata


def fold(word: str) -> str:
    """A keyword or section name without its case, spaces, hyphens and underscores, and with Western digits."""
    plain = unicodedata.normalize("NFKC", word).casefold()
    return "".join(
        str(unicodedata.decimal(letter, letter))
        for letter in plain
        if not (letter.isspace() or unicodedata.category(letter) in ("Pd", "Pc", "Cf"))
    )
