"""Names and numbers as people read them."""

import math
import re

MISSING = "–"


def probability(value: float | None) -> str:
    if value is None:
        return MISSING
    if value == 0:
        return "0"
    return f"{value:#.3g}" if value >= 0.01 else re.sub(r"e-0", "e-", f"{value:.2e}")


def with_error(value: float, error: float | None) -> str:
    """A probability and its standard error, which is given relative to it."""
    if not error or not value:
        return probability(value)
    return f"{probability(value)} ± {100 * error / value:.1f}%"


def decimals(value: float | None, places: int = 2) -> str:
    return MISSING if value is None else f"{value:z,.{places}f}"


def significant(value: float | None, digits: int = 4) -> str:
    """A measured quantity, with no exponent at the sizes that frames have."""
    if value is None:
        return MISSING
    if value == 0:
        return "0"
    if math.isfinite(value) and 10**digits <= abs(value) + 0.5 < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float) -> str:
    return "<1%" if share < 0.005 else f"{share:.0%}"  # shares are sampled: a decimal would be noise


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def shortened(items: list[str], most: int) -> str:
    rest = len(items) - most
    return ", ".join(items[:most]) + (f" and {rest} more" if rest > 0 else "")
