"""Writing files whole: a reader finds the old one or the new one, never a part."""

import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

READER_WAIT = 5.0  # seconds; a virus scanner or an indexer lets go of a file well within this


def write_whole(content: bytes, path: str | Path) -> Path:
    """Write a user's file, and any folders above it that are missing."""
    path = Path(path)
    if path.exists() and not path.is_file():  # a pipe or a device must be written to, not replaced
        path.write_bytes(content)
        return path
    target = path.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        replace_whole(content, target, target.with_name(f".{uuid.uuid4().hex}.part"))
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None  # name the user's file, not the draft
    return path


def replace_whole(content: bytes, path: Path, draft: Path, keep_as: Path | None = None) -> None:
    """Write `draft`, and move it to `path`. The old file moves to `keep_as`, once the new one is whole on disk."""
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if keep_as is not None and path.exists():
            move(path, keep_as)
        move(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Rename for good. Windows refuses while a reader holds either file, so try for a while."""
    deadline = time.monotonic() + READER_WAIT
    while True:
        try:
            source.replace(target)
            break
        except PermissionError as error:
            if time.monotonic() >= deadline:
                cause = f"{error.strerror}; close any program that has {target.name} open"
                raise PermissionError(error.errno, cause, os.fspath(target)) from None
            time.sleep(0.05)
    sync_folder(target.parent)


def sync_folder(folder: Path) -> None:
    """Put a folder's list of names on the disk, where the system can: Windows and some network drives can't."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
