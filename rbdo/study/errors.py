"""What can cut a run short."""

import os
import shlex
import subprocess
from pathlib import Path

from rbdo.errors import InputError


class FolderError(InputError):
    """A run folder is in use, taken, unreadable or can't be written. What it held is unharmed."""


class CheckpointWarning(UserWarning):
    """A checkpoint was damaged, and the run went back to an earlier one."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended the work. `folder` is where it was saved, if anywhere."""

    def __init__(self, message: str, folder: Path | None = None) -> None:
        super().__init__(message)
        self.folder = folder


def resume_command(folder: Path) -> str:
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["rbdo", "resume", str(folder)])
