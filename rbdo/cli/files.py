"""The files that several commands read and write."""

from pathlib import Path

import rbdo
from rbdo.errors import InputError


def read_sections(path: Path, problem: "rbdo.Problem", encoding: str | None) -> dict[str, str]:
    """The design in a file, or in the folder of a run or a comparison."""
    from rbdo.problem import read_design

    if not path.is_dir():
        return read_design(path, problem, encoding=encoding)
    result = rbdo.open_run(path)
    if isinstance(result, rbdo.Front):
        raise InputError(f"{path}: a front has a design for each target. Name one of the folders in {path / 'runs'}.")
    if isinstance(result, rbdo.UnfinishedRun):
        raise InputError(f"{path}: it has no result yet. Finish it with: rbdo resume")
    run = result if isinstance(result, rbdo.Run) else result.best
    if run is None:
        raise InputError(f"{path}: no run of this comparison found a feasible design.")
    return dict(run.design)


def refuse_to_overwrite(output: Path | None, *inputs: Path | None) -> None:
    """Checked before the work starts, so that a slip costs neither a file nor a wait."""
    if output is None or not output.exists():
        return
    if output.is_dir():
        raise InputError(f"{output} is a folder. Name a file, such as {output / 'report.html'}.")
    if any(path is not None and path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is an input of this command, and would be overwritten. Name another file.")
