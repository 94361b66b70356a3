"""How kernels are compiled and cached."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

on_compile: list[Callable[[], None]] = []
"""Called once, and then forgotten, when a kernel is missing from the cache and has to be compiled."""

_LANES = "rbdo.frame.lanes"
_kernel_modules = {__name__, _LANES}


def kernel(function: Callable[..., Any], **extra: bool | str) -> Any:
    """Compile a function that allocates nothing, and cache its machine code where a folder is writable."""
    import numba

    _listen()
    _kernel_modules.add(function.__module__)
    # numba's cache notices edits to the function's own file only, so its name carries a digest of the callees' too.
    function.__qualname__ += "_" + _digest(function.__module__)
    # Without numba's runtime, passing an array to a callee costs no reference counting.
    options = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}, "nogil": True, "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options, **extra)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**options, **extra)(function)


def inner(function: Callable[..., Any]) -> Any:
    """A kernel that only kernels may call. It has no entry from Python, which would be slow to compile."""
    return kernel(function, no_cpython_wrapper=True)


def inlined(function: Callable[..., Any]) -> Any:
    """An inner kernel that is called so often that passing it its arrays would cost more than its work."""
    return kernel(function, forceinline=True, no_cpython_wrapper=True)


def pasted(function: Callable[..., Any]) -> Any:
    """A thin inner kernel over large ones. It is never compiled by itself, which would compile them all once more."""
    return kernel(function, inline="always")


@functools.cache
def _digest(module_name: str) -> str:
    module = sys.modules[module_name]
    used = {getattr(value, "__module__", None) for value in vars(module).values() if _is_code(value)}
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    for name in sorted(_kernel_modules & used - {module_name}):
        digest.update(_digest(name).encode())
    return digest.hexdigest()[:10]


def _is_code(value: object) -> bool:
    return isinstance(value, FunctionType | type) or type(value).__module__.startswith("numba.")


@functools.cache
def _listen() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            while on_compile:
                on_compile.pop()()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
