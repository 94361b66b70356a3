"""The statistics that turn a grade and characteristic loads into random variables. docs/basis.md gives the sources."""

import math
from typing import NamedTuple

SOURCE = "CEN/TC250/SC10 reliability model (2021)"
DEFAULT_PERIOD = 50.0  # years


class Moments(NamedTuple):
    distribution: str
    mean: float
    cov: float


class LoadModel(NamedTuple):
    """A load over its characteristic value: a model factor that is constant in time, times a maximum in time."""

    maximum: Moments  # over 50 years
    model_factor: Moments | None = None
    basic_period: float | None = None  # years between independent maxima; None for a load that does not vary

    def maximum_over(self, years: float) -> Moments:
        """A Gumbel maximum keeps its deviation, and its mean moves with the logarithm of the period."""
        if self.basic_period is None:
            return self.maximum
        deviation = self.maximum.mean * self.maximum.cov
        shift = math.sqrt(6) / math.pi * math.log(max(years, self.basic_period) / DEFAULT_PERIOD)
        mean = self.maximum.mean + deviation * shift
        return Moments("gumbel", mean, deviation / mean)


LOADS = {
    "permanent": LoadModel(Moments("normal", 1.0, 0.10)),
    "imposed": LoadModel(Moments("gumbel", 1 / 1.35, 0.26), Moments("lognormal", 1.00, 0.10), 5.0),
    "snow": LoadModel(Moments("gumbel", 1 / 0.821, 0.20), Moments("lognormal", 0.81, 0.26), 1.0),
    "wind": LoadModel(Moments("gumbel", 1 / 1.084, 0.14), Moments("lognormal", 0.97, 0.26), 1.0),
}
RESISTANCE_FACTOR = Moments("lognormal", 1.15, 0.05)  # its bias stands largely for strain hardening
LOAD_EFFECT_FACTOR = Moments("lognormal", 1.00, 0.10)

# The categories of imposed load of EN 1991-1-1, and what else they are called.
CATEGORIES = {
    "A": ("domestic", "residential"),
    "B": ("office", "offices"),
    "C": ("congregation", "assembly"),
    "D": ("shopping",),
    "E": ("storage",),
    "F": ("cars",),
    "G": ("lorries",),
    "H": ("roof", "roofs"),
}
DEFAULT_CATEGORY = "B"
ALWAYS_AT_MAXIMUM, NEVER_A_COMPANION = "E", "H"  # EN 1990 combines these with ψ0 = 1 and ψ0 = 0


class Grade(NamedTuple):
    """Nominal yield stresses in MPa, at the thicknesses of `THICKNESSES`, and the actual one over the nominal."""

    by_design_code: tuple[float, ...]  # EN 1993-1-1 table 3.1, and past its 80 mm the product standard
    by_product_standard: tuple[float, ...]  # EN 10025
    strength: Moments = Moments("lognormal", 1 / 0.83, 0.05)
    source: str = SOURCE


THICKNESSES = (0.016, 0.040, 0.063, 0.080, 0.100, 0.150)  # m: each value holds up to its thickness
GRADES = {
    "S235": Grade((235, 235, 215, 215, 215, 195), (235, 225, 215, 215, 215, 195)),
    "S275": Grade((275, 275, 255, 255, 235, 225), (275, 265, 255, 245, 235, 225)),
    "S355": Grade((355, 355, 335, 335, 315, 295), (355, 345, 335, 325, 315, 295)),
    "S420": Grade((420, 420, 390, 390, 360, 340), (420, 400, 390, 370, 360, 340)),
    "S460": Grade(
        (460, 460, 430, 430, 400, 380),
        (460, 440, 430, 410, 400, 380),
        Moments("lognormal", 1.15, 0.045),
        "EN 1993-1-1:2022 Annex E",
    ),
}
OLD_GRADES = {"St37": "S235", "St44": "S275", "St52": "S355", "Fe360": "S235", "Fe430": "S275", "Fe510": "S355"}
ELASTIC_MODULUS = 210_000.0  # MPa

TARGETS = {"CC1": (4.2, 3.3), "CC2": (4.7, 3.8), "CC3": (5.2, 4.3)}  # β for 1 and for 50 years, by EN 1990


def target_beta(consequence_class: str, years: float) -> float:
    """Between the two periods of EN 1990, linear in their logarithm. A longer life keeps the target of 50 years."""
    yearly, lifetime = TARGETS[consequence_class]
    share = min(math.log(years) / math.log(DEFAULT_PERIOD), 1.0)
    return round(yearly + share * (lifetime - yearly), 2)
