"""Names and numbers as people read them."""

import math

from rbdo._util.text import MISSING, NEGLIGIBLE, probability


def with_error(value: float, error: float | None) -> str:
    """A probability and its standard error, which is given relative to it."""
    if not error or value < NEGLIGIBLE:
        return probability(value)
    return f"{probability(value)} ± {100 * error / value:.1f}%"


def decimals(value: float | None, places: int = 2) -> str:
    return MISSING if value is None else f"{value:z,.{places}f}"


def odds(value: float) -> str:
    """A probability for those who don't read exponents, to two digits."""
    if value < 1e-9:
        return "under 1 in a billion"
    if value > 0.1:
        return f"{value:.0%}"
    cases = float(f"{1 / value:.2g}")
    return f"1 in {cases / 1e6:,g} million" if cases >= 1e6 else f"1 in {cases:,.0f}"


def kilograms(mass: float) -> str:
    return f"{decimals(mass, 1)} kg"


def force(value: float) -> str:
    """In kN or kNm."""
    return decimals(value, 2)


def utilisation(value: float) -> str:
    return decimals(value, 3)


def millimetres(metres: float | None) -> str:
    return MISSING if metres is None else decimals(1000 * metres, 1)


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
