"""Run a command of this checkout, first installing what it needs into .venv.

    python3 bootstrap.py rbdo optimize runs/frame-15.toml
    python3 bootstrap.py pytest -n 2

It needs nothing but Python, and installs again only when pyproject.toml has changed.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
WINDOWS = os.name == "nt"
PROGRAMS = VENV / ("Scripts" if WINDOWS else "bin")
PYTHON = PROGRAMS / ("python.exe" if WINDOWS else "python")
EXTRAS = {"rbdo": "", "python": "", "pytest": "[test]", "ruff": "[lint]", "mypy": "[lint]", "lint-imports": "[lint]"}


def succeeds(*command, quiet=False):
    output = subprocess.DEVNULL if quiet else sys.stderr  # standard output is kept for the command's own result
    try:
        return subprocess.call([str(part) for part in command], stdout=output, stderr=output) == 0
    except OSError:
        return False


def find_pip():
    """A pip that installs into .venv, which is made if need be."""
    own, borrowed = [PYTHON, "-m", "pip"], [sys.executable, "-m", "pip", "--python", PYTHON]
    if succeeds(*own, "--version", quiet=True) or succeeds(sys.executable, "-m", "venv", VENV, quiet=True):
        return own
    # Debian and Ubuntu leave ensurepip out of Python, but may have pip itself.
    if succeeds(sys.executable, "-m", "venv", "--without-pip", VENV) and succeeds(*borrowed, "--version", quiet=True):
        return borrowed
    sys.exit(f"Could not make {VENV} with pip in it. On Debian and Ubuntu, install the package python3-venv.")


def install(extra):
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / f"installed-rbdo{extra}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == state:
        return
    print(f"Installing rbdo{extra} into {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    if not succeeds(*find_pip(), "install", "--quiet", "--disable-pip-version-check", "--editable", f"{ROOT}{extra}"):
        sys.exit("The installation failed; pip's message above says why.")
    stamp.write_text(state)
    (VENV / "installed-rbdo").write_text(state)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what tells the user of an older Python
        sys.exit(f"rbdo needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments or arguments[0] not in EXTRAS:
        sys.exit(f"{__doc__}\nThe command is one of: {', '.join(EXTRAS)}.")
    install(EXTRAS[arguments[0]])
    os.environ["PATH"] = str(PROGRAMS) + os.pathsep + os.environ.get("PATH", os.defpath)
    command = [str(PROGRAMS / arguments[0]), *arguments[1:]]
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches the child too, which must get the time to save its run.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main(sys.argv[1:])
