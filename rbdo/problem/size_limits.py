"""The stated limits on a problem's size. They stop a mistaken or hostile file early, far above real use."""

from rbdo.errors import InputError

FILE_BYTES = 8_000_000
FILE_VALUES = 250_000  # bounds the time spent in parsing
UNPACKED_BYTES = 50_000_000  # of a workbook
WORKBOOK_CELLS = 2_000_000  # an empty row counts as one
NESTING = 16
NAME_LENGTH = 200
NODES = 20_000
MEMBERS = 20_000
DIAPHRAGMS = 1_000
GROUPS = 5_000
SECTIONS = 10_000
CATALOGUES = 20
CHOICES = 500_000  # summed over the groups
VARIABLES = 1_000  # loads; and steels
CORRELATIONS = 5_000  # pairs
APPLIED_LOADS = 500_000  # one for each node or member of each pattern
DISPLACEMENT_CHECKS = 100_000
COMBINATIONS = 20_000  # of loads, for the code's checks
SITUATION_COMBINATIONS = 6_000  # ten loads that vary independently; the audit judges a sample in each
SPAN_DIVISIONS = 128
FAULTS = 100  # listed at once
MAGNITUDE = 1e18  # of any number in kN and m, and of the inverse of any that is not zero


class TooLargeError(InputError):
    """Past a stated limit: reading stops at once."""


def within(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"{count:,} {what} are more than the limit of {most:,}")
