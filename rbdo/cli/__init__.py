"""The `rbdo` command: a thin layer over the public calls, which it imports only once a command runs."""

from rbdo.cli.app import app, main

__all__ = ["app", "main"]
