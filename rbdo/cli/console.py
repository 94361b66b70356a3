"""The two streams and the exit status: results go to standard output, all else to standard error."""

from __future__ import annotations

import codecs
import functools
import io
import json
import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import typer

from rbdo._util.text import printable
from rbdo.errors import InputError, RbdoError

if TYPE_CHECKING:
    from rich.console import RenderableType

    from rbdo.results import Result

FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130

_GRACE = 2.0  # seconds in which an interrupted command may end by itself

_SPELLINGS = {"β": "beta", "γ": "gamma", "ρ": "rho", "₀": "0", "Σ": "sum ", "±": "+/-", "≤": "<=", "≥": ">="}
_SPELLINGS |= {"→": "->", "–": "-", "−": "-", "─": "-", "²": "^2", "³": "^3", "⁴": "^4", "×": "x"}


def prepare_streams() -> None:
    """Where a stream's encoding lacks a letter, as a Windows code page lacks β, spell it out instead of failing."""
    codecs.register_error("rbdo-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="rbdo-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)  # these streams only write
    letters = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


def exit_soon_after_a_signal() -> None:
    """End the process even while compiled code runs, during which Python calls no signal handler."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno())

    def watch(_keep_open: socket.socket) -> None:
        while not {signal.SIGINT, signal.SIGTERM} & set(reader.recv(64)):
            pass
        time.sleep(_GRACE)
        say("Interrupted.")
        os._exit(INTERRUPTED)

    threading.Thread(target=watch, args=(writer,), daemon=True).start()


def say(message: object) -> None:
    print(*map(printable, str(message).split("\n")), sep="\n", file=sys.stderr, flush=True)


def warn(messages: Iterable[str], *, said: Iterable[str] = ()) -> None:
    known = set(said)
    for message in messages:
        if message not in known:
            say(f"warning: {printable(message)}")


def show(view: RenderableType) -> None:
    from rich.console import Console

    from rbdo._util.tables import plain_text

    if sys.stdout.isatty():
        Console(highlight=False).print(view)
    else:
        print(plain_text(view), flush=True)


def show_result(result: Result, as_json: bool, *, said: Iterable[str] = ()) -> None:
    """Print a result, and those of its warnings that have not been `said`."""
    from rbdo.report.terminal import view

    if as_json:
        show_json(result.to_dict())
    else:
        show(view(result))
    warn(result.warnings, said=said)


def show_json(record: object) -> None:
    print(json.dumps(record, indent=2, allow_nan=False), flush=True)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn what a user can cause into one message and an exit status. A fault of ours keeps its traceback."""

    @functools.wraps(command)
    def run(*arguments: Any, **options: Any) -> None:
        from rbdo._jit.compiling import on_compile

        on_compile.append(_announce_compilation)
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
                command(*arguments, **options)
        except KeyboardInterrupt as interruption:
            raise _exit(INTERRUPTED, str(interruption) or "Interrupted.") from None
        except RbdoError as error:
            raise _exit(BAD_INPUT if isinstance(error, InputError) else FAILED, f"error: {error}") from None
        except BrokenPipeError:
            raise  # the reader has gone, as after `| head`; typer ends quietly
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise _exit(BAD_INPUT, f"error: {place}{error.strerror or error}") from None
        except MemoryError:
            raise _exit(FAILED, "error: This machine ran out of memory.") from None
        finally:
            if _announce_compilation in on_compile:
                on_compile.remove(_announce_compilation)

    return run


def _exit(status: int, message: str) -> typer.Exit:
    say(message)
    return typer.Exit(status)


def _announce_compilation() -> None:
    say("Compiling the solver for this machine. That is needed once, and can take a minute or two.")
