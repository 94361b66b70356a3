"""Taking one run to its end, with checkpoints in its folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from rbdo.errors import InputError
from rbdo.problem import Problem
from rbdo.results import Run
from rbdo.study.errors import Interrupted, resume_command
from rbdo.study.loop.snapshot import Snapshot
from rbdo.study.loop.steps import Loop
from rbdo.study.loop.workers import Workers
from rbdo.study.options import Options
from rbdo.study.storage import files
from rbdo.study.storage.folder import RunFolder, manifest_of

CHECKPOINT_SECONDS = 2.0


class RunDriver:
    """Runs the loop, saves it on the way and when it is cut, and writes the result.

    Whoever sets `folder` holds its lock.
    """

    def __init__(self, path: Path | None, save_every: float = CHECKPOINT_SECONDS, *, picture: bool = True) -> None:
        self.path, self.save_every, self.picture = path, save_every, picture
        self.folder: RunFolder | None = None
        self._loop: Loop | None = None
        self._saved: Snapshot | None = None

    def run(
        self, problem: Problem, options: Options, workers: Workers, snapshot: Snapshot | None = None, **given: Any
    ) -> Snapshot:
        """Go on from `snapshot`, or from the start, to the finished one. `given` are further keywords of `Loop`."""
        if snapshot is None or not is_finished(snapshot, options.record()):
            self._loop = Loop(problem, options, workers, snapshot=snapshot, **given)
            self._saved = self._loop.now if self._loop.now.generation else None
            if self.folder:
                self.folder.set_options(options)
            snapshot = self._loop.run(self._save, self.save_every)
        if self.folder:
            self.folder.publish(snapshot, picture=self.picture)
        return snapshot

    def result(self, problem: Problem, snapshot: Snapshot) -> Run:
        assert snapshot.outcome is not None
        return replace(
            snapshot.outcome, problem=problem, seconds=snapshot.seconds[: snapshot.generation], folder=self.path
        )

    def save_interrupted(self) -> Interrupted:
        if self.path is None:
            return Interrupted("Interrupted. Nothing was saved, since the run has no folder (out=...).")
        if not (self.path / files.MANIFEST).exists():
            return Interrupted("Interrupted before the run began.")
        saved = "The run is saved"
        if self._loop is not None:
            try:
                self._save(self._loop.now)
                saved += f" at generation {self._loop.now.generation}"
            except InputError as error:
                return Interrupted(f"Interrupted. {error}", self.path)
        return Interrupted(f"Interrupted. {saved}. Continue it with: {resume_command(self.path)}", self.path)

    def _save(self, snapshot: Snapshot) -> None:
        if self.folder and snapshot is not self._saved:
            self.folder.save(snapshot)
            self._saved = snapshot


def is_finished(snapshot: Snapshot | None, options: dict[str, Any]) -> bool:
    return snapshot is not None and snapshot.outcome is not None and snapshot.outcome.options == options


def interruption(folder: Path | None, work: str) -> Interrupted:
    """What to raise when work of many runs, a "comparison" or a "front", is cut."""
    if folder is None or not (folder / files.MANIFEST).exists():
        return Interrupted(f"Interrupted. Nothing was saved, since the {work} has no folder.")
    return Interrupted(f"Interrupted. The {work} is saved. Continue it with: {resume_command(folder)}", folder)


@contextmanager
def opened(path: Path, problem: Problem, options: Options) -> Iterator[RunFolder]:
    """A run's folder, new or not, with its lock held."""
    exists = (path / files.MANIFEST).exists()
    with files.locked(path) if exists else files.created(path, manifest_of(problem, options)):
        yield RunFolder(path, problem)
