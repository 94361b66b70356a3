"""A result's sections, back into the analysis model."""

import warnings
from os import PathLike
from pathlib import Path

from rbdo.errors import InputError
from rbdo.problem.saf.exporting import write_sections
from rbdo.results import Assessment
from rbdo.study.reading import open_run


def export_saf(run: Assessment | str | PathLike[str], into: str | PathLike[str], out: str | PathLike[str]) -> Path:
    """Copy the SAF workbook `into` to `out` with the sections of a run, an assessment or a run's folder."""
    result = open_run(run) if isinstance(run, str | PathLike) else run
    if not isinstance(result, Assessment):
        raise InputError(f"one design is needed, as a run or an assessment has, not a {type(result).__name__}")
    written = write_sections(result.problem, result.design, into, out)
    if not result.feasible:
        warnings.warn("the exported design is NOT feasible: " + " ".join(result.failures()[:3]), stacklevel=2)
    return written
