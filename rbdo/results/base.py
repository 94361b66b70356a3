"""What every result shares: its problem, its JSON, and the way to its tables, pictures and report."""

import functools
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from rbdo import report as views  # the one import that points upward; its names load when first used
from rbdo._util.records import NOT_STORED, decode, encode_fields
from rbdo._version import __version__
from rbdo.problem import Problem


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Subclasses need `repr=False`."""

    problem: Problem = field(metadata=NOT_STORED)
    title: str = field(init=False)
    warnings: tuple[str, ...] = ()
    _missing: set[str] = field(default_factory=set, compare=False)  # fields that a stored result is too old to have

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.problem.title)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {views.line(self)}>"

    def __str__(self) -> str:
        return views.as_text(self)

    def _repr_html_(self) -> str:
        return views.as_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data, as `--json` prints it."""
        return encode_fields(self, self._missing)

    @classmethod
    def from_dict(cls, problem: Problem, record: Mapping[str, Any], **given: Any) -> Self:
        """The result that `to_dict` recorded. `given` has fields that the record does not hold."""
        missing: set[str] = set()
        return decode(cls, record, missing, problem=problem, _missing=missing, **given)

    def report(
        self, path: str | Path, *, project: str = "", author: str = "", checker: str = "", date: str = ""
    ) -> Path:
        """Write the self-contained HTML report, and return its path. The keywords fill its title block."""
        return views.write_report(self, path, {"Project": project, "Author": author, "Checker": checker, "Date": date})

    def to_xlsx(self, path: str | Path) -> Path:
        """Write a workbook with a sheet for each table of `to_records`, and return its path."""
        return views.write_xlsx(self, path)


@functools.cache
def installed_versions() -> Mapping[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "deap")}
    return {"rbdo": __version__, "python": platform.python_version(), **libraries}
