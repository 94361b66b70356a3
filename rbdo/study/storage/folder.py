"""One run's folder. docs/runs.md describes the format."""

import hashlib
import json
import shutil
import warnings
from pathlib import Path

from rbdo.problem import Problem
from rbdo.results import Run
from rbdo.results.base import views
from rbdo.study.errors import CheckpointWarning, FolderError
from rbdo.study.loop.snapshot import Record, Snapshot
from rbdo.study.options import Options
from rbdo.study.storage import checkpoint, files

CHECKPOINT = "checkpoint.npz"
PREVIOUS = "checkpoint-previous.npz"
RESULT = "result.json"
TIMING = "timing.json"
PICTURE = "convergence.png"

# What a later call may change without making it another run.
_EXTENDABLE = ("generations", "target_mass", "stall", "min_spread", "prove")


def manifest_of(problem: Problem, options: Options) -> Record:
    return {"kind": "run", "options": options.record(), "problem": problem.to_dict()}


class RunFolder:
    """To be used while holding the folder's lock."""

    def __init__(self, path: Path, problem: Problem) -> None:
        self.path, self.problem = path, problem
        self.manifest = files.read_manifest(path)
        lasting = {key: value for key, value in self.manifest["options"].items() if key not in _EXTENDABLE}
        self._fingerprint = hashlib.sha256(json.dumps([self.manifest["problem"], lasting]).encode()).hexdigest()
        self._latest_is_sound = True

    def load(self) -> Snapshot | None:
        """The latest sound checkpoint. With none, the run starts again, and comes to the same end."""
        damaged, snapshot = [], None
        for name in (CHECKPOINT, PREVIOUS):
            if snapshot is None and (self.path / name).exists():
                snapshot = self._read(name)
                if snapshot is None:
                    damaged.append(name)
        if damaged:
            self._latest_is_sound = CHECKPOINT not in damaged
            restart = f"the previous checkpoint, at generation {snapshot.generation}" if snapshot else "the start"
            message = f"{self.path}: damaged: {' and '.join(damaged)}. Going on from {restart}."
            warnings.warn(message, CheckpointWarning, stacklevel=2)
        return snapshot

    def save(self, snapshot: Snapshot) -> None:
        previous = self.path / PREVIOUS if self._latest_is_sound else None
        with files.explained(self.path):
            files.write(self.path / CHECKPOINT, checkpoint.encode(snapshot, self._fingerprint), keep_as=previous)
        self._latest_is_sound = True

    def set_aside(self, generation: int) -> None:
        """Keep a copy of a run that has gone further than is now wanted."""
        with files.explained(self.path):
            copy = self.path.with_name(f"{self.path.name}-to-{generation}")
            shutil.copytree(self.path, copy, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)

    def set_options(self, options: Options) -> None:
        if options.record() != self.manifest["options"]:
            self.manifest = {**self.manifest, "options": options.record()}
            with files.explained(self.path):
                files.write_manifest(self.path, self.manifest)

    def publish(self, snapshot: Snapshot, *, picture: bool) -> None:
        """Write the files for people. The result comes last, so where it is up to date, all are."""
        run = snapshot.outcome
        assert run is not None
        record = run.to_dict()
        wanted = ["design.json", "history.csv", TIMING, *([PICTURE] if picture else [])]
        same = files.read_json(self.path / RESULT) == record
        if same and all((self.path / name).exists() for name in wanted):
            return
        with files.explained(self.path):
            if not same:
                files.drop_outdated(self.path, PICTURE)
            files.write_json(self.path / "design.json", run.design)
            files.write_json(self.path / TIMING, {"seconds": snapshot.seconds[: snapshot.generation]})
            if picture:
                views.save_run_files(run, self.path)
            else:
                run.to_csv(self.path / "history.csv", "history")
            files.write_json(self.path / RESULT, record)

    def _read(self, name: str) -> Snapshot | None:
        try:
            content = (self.path / name).read_bytes()
        except OSError as error:
            raise FolderError(f"{self.path / name}: could not read it: {error.strerror}") from error
        try:
            state = checkpoint.read_state(content)
            files.check_format(self.path, state["format"])
            if state["fingerprint"] != self._fingerprint:
                raise FolderError(
                    f"{self.path}: {name} belongs to another problem or other options than {files.MANIFEST} gives. "
                    "Undo the change to that file, or start a new run."
                )
            return checkpoint.decode(content, state, self.problem)
        except (FolderError, MemoryError):
            raise
        except Exception:  # zipfile, zlib, json and numpy each have their own ways to reject bytes
            return None


def finished_run(path: Path, problem: Problem) -> Run | None:
    """The result that a folder last came to, if it is there and sound."""
    record, timing = files.read_json(path / RESULT), files.read_json(path / TIMING)
    try:
        run = Run.from_dict(problem, record, seconds=timing["seconds"], folder=path)
    except (KeyError, TypeError, ValueError, AttributeError):
        return None
    # A run that is being extended has its new timing a moment before its new result.
    return run if len(run.seconds) >= len(run.history) > 0 else None
