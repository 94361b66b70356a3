"""Running the command: in this process, which is quick, or in one of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from rbdo.cli import app

EXAMPLES = Path(__file__).parents[2] / "runs"
PORTAL, FRAME_15 = EXAMPLES / "portal.toml", EXAMPLES / "frame-15.toml"
SHORT_RUN = ("--variant", "sga", "--population", 30, "--generations", 4)


def command(*arguments, status=0):
    """A fault that would print a traceback is raised, and fails the test."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def strict_json(result):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(result.stdout, parse_constant=refuse)


def process(*arguments, python_options=(), **environment):
    return subprocess.Popen(
        [sys.executable, *python_options, "-m", "rbdo", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | environment,
    )
