"""How each member fares, by its β or by its utilisation, as a colour and a figure."""

from bisect import bisect_left
from dataclasses import dataclass

from rbdo.errors import InputError
from rbdo.report.figures.palette import BAND_COLOURS, Bands
from rbdo.report.tables.result import element_limit
from rbdo.report.text import decimals, utilisation
from rbdo.results import Assessment

_UTILISATION_EDGES = (0.4, 0.7, 0.9, 1.0)
_UTILISATION_LABELS = ["utilisation > 1 (fails)", "0.9 to 1", "0.7 to 0.9", "0.4 to 0.7", "≤ 0.4"]


@dataclass(frozen=True)
class Rating:
    """The lists have an entry for each member. With `has_limit`, the first of the `BAND_COLOURS` means failure."""

    caption: str
    colours: list[str]
    figures: list[str]
    worst_first: list[int]
    legend: list[str]
    has_limit: bool


def by_beta(result: Assessment) -> Rating:
    bands, betas = Bands(element_limit(result)), [member.beta for member in result.members.values()]
    order = sorted(range(len(betas)), key=betas.__getitem__)
    caption = "Members by their reliability index β: the higher, the less likely to fail."
    colours, figures = list(map(bands.colour, betas)), list(map(decimals, betas))
    return Rating(caption, colours, figures, order, bands.labels(), bands.limit is not None)


def by_utilisation(result: Assessment) -> Rating:
    used = [member.utilisation for member in result.members.values() if member.utilisation is not None]
    if not used:
        raise InputError('This result has no utilisations. They come with code = "EN 1993" under [limits].')
    colours = [BAND_COLOURS[-1 - bisect_left(_UTILISATION_EDGES, one)] for one in used]
    order = sorted(range(len(used)), key=used.__getitem__, reverse=True)
    caption = "Members by their utilisation: how much of the strength that the code allows them they use."
    return Rating(caption, colours, list(map(utilisation, used)), order, _UTILISATION_LABELS, has_limit=True)


def ratings(result: Assessment) -> list[Rating]:
    """Those that the result has. The utilisation comes first where only it is limited, or only it fails."""
    passed = {check.kind: check.passed for check in result.checks}
    if "utilisation" not in passed:
        return [by_beta(result)]
    leads = "element" not in passed or (passed["element"] and not passed["utilisation"])
    return [by_beta(result), by_utilisation(result)][:: -1 if leads else 1]
