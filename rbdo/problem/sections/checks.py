"""Whether a section's name, dimensions and properties can belong together."""

import re
from collections.abc import Collection

from rbdo._util.spelling import fold
from rbdo.frame.model import Section
from rbdo.frame.sections import i_section

PROPERTIES = ("A", "Iy", "Iz", "It", "Wpl_y", "Wpl_z")
_OTHER_SHAPES = {
    "a channel": r"(?:upn|unp|upe|uap|pfc|rsc|ismc|channel)[0-9]|[0-9]pfc|^(?:mc|ch?)[0-9]{1,2}x[0-9]|^u[0-9]{2,3}$",
    "an angle": r"(?:rsa|angle)[0-9]|^2?l[0-9./]+x[0-9]",
    "a tee": r"^(?:wt|mt|st|t)[0-9.]+x[0-9]|^1/2(?:ip|he)",
    "a hollow section": r"shs|rhs|chs|^hss[0-9]",
}
# How far a given property may lie below and above an I section's. Tables round, and may leave out the root radius.
# A channel's A is 2 to 4% below, since it has two fillets and not four; tapered flanges take a fifth off Iz.
_BELOW = {"A": 0.018, "Iy": 0.03, "Wpl_y": 0.03, "Iz": 0.05, "Wpl_z": 0.05}
_ABOVE, _ABOVE_WITHOUT_FILLETS, _TAPERED = 0.05, 0.15, 0.25


def impossible(section: Section) -> str | None:
    """What no shape can have, as when a table's axes or units were mistaken."""
    if section.h and section.Iy > 1.05 * section.A * section.h**2 / 4:
        return "Iy is more than any section of this A and h can have; are their units right?"
    if section.h and section.b and section.Iz and section.h > 1.05 * section.b and section.Iz > 1.05 * section.Iy:
        return "Iz is larger than Iy, though h is larger than b; y must be the strong axis, so swap these columns"
    return None


def not_an_i_section(section: Section, given: Collection[str], *, tapered: bool = False) -> str | None:
    """For a section with an I's dimensions, why its name or a `given` property says that it is something else."""
    if not (section.shape == "I" and section.h and section.b and section.tw and section.tf):
        return None
    for shape, pattern in _OTHER_SHAPES.items():
        if re.search(pattern, fold(section.name).replace("×", "x")):
            return f"its name is that of {shape}"
    plates = i_section("", section.h, section.b, section.tw, section.tf, section.r or 0.0)
    for key in (key for key in _BELOW if key in given):
        excess = getattr(section, key) / getattr(plates, key) - 1
        below, above = (
            (_TAPERED, _TAPERED) if tapered else (_BELOW[key], _ABOVE if section.r else _ABOVE_WITHOUT_FILLETS)
        )
        if not -below <= excess <= above:
            return (
                f"its {key} is {abs(excess):.1%} {'above' if excess > 0 else 'below'} that of an I of these dimensions"
            )
    return None
