"""Turning Ctrl-C and SIGTERM into one exception, wherever they land."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rbdo.study.errors import Interrupted

_asked = threading.Event()


@contextmanager
def interruptible(save: Callable[[], Interrupted]) -> Iterator[None]:
    """On either signal, abandon the block, call `save` undisturbed by further ones, and raise what it returns."""
    ours = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)} if ours else {}
    nested = _on_signal in earlier.values()
    for number in earlier:
        signal.signal(number, _on_signal)
    report_swallowed = sys.unraisablehook

    def unless_interruption(swallowed: Any) -> None:
        if swallowed.exc_type is not KeyboardInterrupt:  # `stop_if_asked` raises that one again
            report_swallowed(swallowed)

    if ours:
        sys.unraisablehook = unless_interruption
    try:
        yield
    except BaseException as error:
        # Compiled code may report the interruption as some other error.
        if not (isinstance(error, KeyboardInterrupt) or (ours and _asked.is_set())):
            raise
        if ours:
            _asked.set()
        raise save() from None
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if ours:
            sys.unraisablehook = report_swallowed
        if ours and not nested:
            _asked.clear()


def stop_if_asked() -> None:
    """A signal that lands in a destructor or a callback is swallowed there, so look again between steps."""
    if _asked.is_set() and threading.current_thread() is threading.main_thread():
        raise KeyboardInterrupt


def _on_signal(number: int, frame: object) -> None:
    if not _asked.is_set():
        _asked.set()
        raise KeyboardInterrupt
