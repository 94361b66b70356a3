"""Folders that appear whole, have one writer, and whose files are replaced in one step."""

import errno
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rbdo._util.files import replace_whole, sync_folder
from rbdo._version import __version__
from rbdo.study.errors import FolderError, resume_command

FORMAT = 1
MANIFEST = "run.json"
LOCK = ".lock"
LEASE = ".lease"
REPORT = "report.html"
UNFINISHED = ".tmp"
LOCK_WAIT = 0.5  # seconds; a killed run's workers take a moment to follow it
LEASE_SECONDS = 20.0  # for which a job on another machine must be silent to count as dead

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_leases: dict[Path, Any] = {}  # those that this process holds

PathLike = str | os.PathLike[str]


@contextmanager
def created(folder: Path, manifest: dict[str, Any]) -> Iterator[None]:
    """Make a new folder, or take an empty one, and hold its lock."""
    with explained(folder):
        ours = not folder.exists() and _appeared(folder, manifest)
        if not ours:
            _check_empty(folder)
    with locked(folder):
        if not ours:
            with explained(folder):
                _check_empty(folder)
                write_manifest(folder, manifest)
        yield


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the folder's only writer. The lock ends with the process, however that ends."""
    from filelock import FileLock, Timeout

    with explained(folder):
        try:
            try:
                lock: Any = FileLock(folder / LOCK, fallback_to_soft=False)
                lock.acquire(timeout=LOCK_WAIT)
            except OSError as error:
                if error.errno not in _NO_LOCKS:
                    raise
                lock = _leases[folder] = _leased(folder)
        except Timeout:
            raise FolderError(f"{folder}: in use: another process is writing this run. Wait, or stop it.") from None
    try:
        yield
    finally:
        _leases.pop(folder, None)
        lock.release()


def _leased(folder: Path) -> Any:
    """Where the file system has no locks: a marker that its holder keeps touching, and that lapses once it stops."""
    from filelock import SoftFileLease

    def touched() -> int | None:
        with suppress(OSError):
            return (folder / LEASE).stat().st_mtime_ns
        return None

    lease = SoftFileLease(folder / LEASE, lease_duration=LEASE_SECONDS, heartbeat_interval=LEASE_SECONDS / 20)
    first = touched()
    lease.acquire(timeout=2 * LEASE_SECONDS, cancel_check=lambda: touched() not in (first, None))
    return lease


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Wrap all writing to a folder, so that a failure says what to do next."""
    if folder in _leases and _leases[folder].compromise:
        raise FolderError(f"{folder}: another process took this run over while this one stood still.")
    try:
        yield
    except OSError as error:
        message = f"{folder}: could not write there: {error.strerror or error}."
        if os.path.isfile(folder / MANIFEST):  # noqa: PTH113 (unlike Path's, it never raises)
            message += (
                f" What was saved is unharmed. Put that right, or move the folder, then: {resume_command(folder)}"
            )
        raise FolderError(message) from error


def write(path: Path, content: bytes, *, keep_as: Path | None = None) -> None:
    """Replace a file in one step, by a draft whose name the next run overwrites if this one is killed."""
    replace_whole(content, path, path.with_name(path.name + UNFINISHED), keep_as)


def drop_outdated(folder: Path, *names: str) -> None:
    """Remove the pages and pictures of a result that is about to be replaced."""
    for name in (REPORT, *names):
        (folder / name).unlink(missing_ok=True)


def publish(folder: Path, name: str, record: object, write_views: Callable[[], None]) -> None:
    """Write a result's tables and pictures, and last its JSON as the file `name`."""
    with explained(folder):
        if read_json(folder / name) != record:
            drop_outdated(folder)
        write_views()
        write_json(folder / name, record)


def write_json(path: Path, record: object) -> None:
    write(path, (json.dumps(record, indent=1, allow_nan=False) + "\n").encode())


def read_json(path: Path) -> Any:
    """None if the file is missing or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    write_json(folder / MANIFEST, {"format": FORMAT, "rbdo": __version__, **manifest})


def read_manifest(folder: Path) -> dict[str, Any]:
    if not os.path.isfile(folder / MANIFEST):  # noqa: PTH113
        cause = f"it has no {MANIFEST}" if os.path.exists(folder) else "there is no such folder"  # noqa: PTH110
        raise FolderError(f"{folder}: not a run folder: {cause}")
    manifest = read_json(folder / MANIFEST)
    if isinstance(manifest, dict) and isinstance(manifest.get("format"), int):
        check_format(folder, manifest["format"])
        parts = manifest.get("problem"), manifest.get("variants" if manifest.get("kind") == "comparison" else "options")
        if manifest.get("kind") in ("run", "comparison", "overlay", "front") and all(
            isinstance(part, dict) for part in parts
        ):
            return manifest
    raise FolderError(f"{folder / MANIFEST}: damaged or unreadable, and a run can't go on without it")


def check_format(folder: Path, version: int) -> None:
    if version > FORMAT:
        raise FolderError(
            f"{folder}: written in format {version} by a newer rbdo, and this one ({__version__}) reads up to "
            f"format {FORMAT}. Upgrade rbdo. The folder was not changed."
        )


def _appeared(folder: Path, manifest: dict[str, Any]) -> bool:
    """Build the folder under another name, so that it can be resumed from the moment that it exists."""
    draft = folder.with_name(f".rbdo-{uuid.uuid4().hex[:12]}{UNFINISHED}")
    draft.mkdir(parents=True)
    try:
        write_manifest(draft, manifest)
        draft.rename(folder)
        for parent in folder.absolute().parents:  # some may be new too
            sync_folder(parent)
    except OSError:
        if not folder.exists():
            raise
        return False  # another process was quicker
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return True


def _check_empty(folder: Path) -> None:
    if not folder.is_dir():
        raise FolderError(f"{folder}: a file is in the way; choose another folder")
    if (folder / MANIFEST).exists():
        raise FolderError(
            f"{folder}: already holds a run, which is never overwritten. "
            f"Choose another folder, or continue that run with: {resume_command(folder)}"
        )
    if any(path.name not in (LOCK, LEASE, MANIFEST + UNFINISHED) for path in folder.iterdir()):
        raise FolderError(f"{folder}: not empty; a run needs a new or empty folder")
