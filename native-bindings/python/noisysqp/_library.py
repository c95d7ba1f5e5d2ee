"""Loads the build of libnoisysqp that suits the CPU, at first use, and keeps a forked child out of it."""

import ctypes
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from . import _abi
from ._cpu import runs_v3
from ._errors import SolverError, refusal

_FOLDER = Path(__file__).parent / "lib"
_CHOICE = "NOISYSQP_INSTRUCTION_SET"


class _Library:
    """The exports without their prefix, as attributes. Those that return an error code raise it instead."""

    def __getattr__(self, name: str) -> Callable[..., Any]:
        # Python comes here only for an export that is not bound: before the first use, and after a fork.
        if name not in _abi.CHECKED_FUNCTIONS and name not in _abi.TEXT_FUNCTIONS:
            raise AttributeError(name)
        if is_inherited():
            _refuse_child()
        with _loading:
            if name not in vars(self):
                vars(self).update(_load())
        function: Callable[..., Any] = vars(self)[name]
        return function


library = _Library()
_loading = threading.Lock()
_owner: int | None = None


def is_inherited() -> bool:
    """Whether this process is a fork of the one that started the library, whose threads it lacks."""
    return _owner not in (None, os.getpid())


def warm_up() -> None:
    """Starts the library on this thread and runs a small solve. Call it before a thread goes real-time."""
    library.warm_up()


def diagnostics() -> dict[str, Any]:
    """The library's `version`, `instruction_set`, `thread_bytes_allocated`, `collections` and `live_handles`."""
    counts = _abi.Diagnostics()
    library.get_diagnostics(ctypes.byref(counts), ctypes.sizeof(counts))
    build = {"version": library.version().decode(), "instruction_set": library.instruction_set().decode()}
    return build | fields(counts)


def option_names() -> list[str]:
    names: list[str] = []
    while name := library.option_name(len(names)):
        names.append(name.decode())
    return names


def fields(struct: ctypes.Structure) -> dict[str, Any]:
    return {field[0]: getattr(struct, field[0]) for field in struct._fields_}


def _load() -> dict[str, Any]:
    global _owner
    path = _choose_build()
    try:
        exports = ctypes.CDLL(str(path))
    except OSError as error:
        raise SolverError(f"The NoisySqp library cannot be loaded: {error}", "library_missing") from None
    _owner = os.getpid()

    functions = {}
    for name, arguments in (_abi.TEXT_FUNCTIONS | _abi.CHECKED_FUNCTIONS).items():
        function = functions[name] = exports["nsqp_" + name]
        function.argtypes = arguments
        if name in _abi.TEXT_FUNCTIONS:
            function.restype = ctypes.c_char_p
        else:
            function.restype = _check  # ctypes hands a callable the int that the function returns.
    return functions


def _check(code: int) -> None:
    if code:
        raise refusal(library.last_error().decode(errors="replace"), _abi.ERROR_CODES.get(code, "internal_error"))


def _choose_build() -> Path:
    # The AVX2 build aborts the process on a CPU that cannot run it, so the choice is made before loading.
    usable = ["x86-64-v3", "baseline"] if runs_v3() else ["baseline"]
    if chosen := os.environ.get(_CHOICE):
        if chosen not in usable:
            raise SolverError(f"{_CHOICE} is {chosen!r}; this CPU runs {' and '.join(usable)}.", "library_missing")
        usable = [chosen]
    paths = [_FOLDER / build / "libnoisysqp.so" for build in usable]
    return next((path for path in paths if path.exists()), paths[-1])


def _refuse_child() -> NoReturn:
    raise SolverError(
        f"NoisySqp cannot run in this process, which was forked from one (pid {_owner}) that had already used it. "
        "Start such workers with multiprocessing's 'spawn' or 'forkserver' method, or pass connect=.", "forked")


def _after_fork() -> None:
    global _loading
    _loading = threading.Lock()
    vars(library).clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
