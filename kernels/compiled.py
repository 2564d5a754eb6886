"""The decorators that compile a function with numba, and the numpy records that such functions work on.

A compiled function is a *kernel*. Choose its decorator by who calls it:

- `@entry` if Python calls it. Its machine code is kept on disk, with that of all the kernels that it calls.
- `@kernel` if only other kernels call it.
- `@inlined` if only other kernels call it, and it is so small that the call would cost more than the work.

Kernels cannot allocate arrays. Python allocates their tables beforehand, with `records` and `block`. With the
environment variable NUMBA_DISABLE_JIT=1 the decorators do nothing, so that a debugger can step into kernels.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeAlias, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from coilyard.problem.tables import LOOKUPS, Function

# A numpy record array, or one of its rows. Type checkers cannot see its fields.
Records: TypeAlias = Any
Record: TypeAlias = Any

# The options of `numba.njit` for every kernel.
_OPTIONS = {
    "nogil": True,  # Several threads can run kernels at once.
    "_nrt": False,  # Without numba's runtime, kernels count no references, which would take most of the time.
    "error_model": "numpy",  # A division by zero gives infinity, and needs no check.
    "no_cfunc_wrapper": True,  # This and the next only save compile time.
    "no_rewrites": True,
}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. Calling it from Python is not possible."""
    return _compiled(function, **_inner())


def inlined(function: Function) -> Function:
    """Compile a kernel into its callers, for an inner loop where the call would cost more than the work."""
    return _compiled(function, **_inner(forceinline=True))


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls, and keep it on disk with all that it calls."""
    dispatcher: Any = _compiled(function, **_known({}))
    if dispatcher is not function:  # With NUMBA_DISABLE_JIT, numba returns the function itself.
        try:
            from .cache import keep_on_disk

            keep_on_disk(dispatcher)
        except Exception:  # No folder is writable, or numba has changed in a way that we cannot foresee.
            _announce_no_cache()
    return cast(Function, dispatcher)


def _compiled(function: Function, **options: object) -> Function:
    """Return numba's dispatcher for a function: the object that compiles it at its first call."""
    dispatcher = numba.njit(**options)(function)
    # numba would compile a kernel anew for each constant, and each size of integer, that it is called with.
    resolve = getattr(dispatcher, "get_call_template", None)
    if resolve is not None:
        dispatcher.get_call_template = partial(_with_general_types, resolve)
    return cast(Function, dispatcher)


def _inner(**options: bool) -> dict[str, object]:
    """Return the options of a kernel that Python does not call. They save compile time."""
    known = _known({"no_cpython_wrapper": True, **options})
    with suppress(ImportError, AttributeError):  # numba's internals have changed: use its own compiler.
        from .linking import ForLinking

        if "no_cpython_wrapper" in known and "no_cfunc_wrapper" in known:
            known["pipeline_class"] = ForLinking
    return known


def _known(options: dict[str, bool]) -> dict[str, object]:
    """Return the common options and these, less any that the installed numba does not have."""
    return {name: value for name, value in (_OPTIONS | options).items() if _is_known(name)}


def _with_general_types(resolve: Callable[..., Any], types: Any, *more: Any, **keywords: Any) -> Any:
    """Let numba resolve a call as if no argument were a constant, and every signed integer had 64 bits."""
    general_types = []
    for argument_type in map(numba.types.unliteral, types):
        is_signed_integer = argument_type in numba.types.signed_domain
        general_types.append(numba.types.int64 if is_signed_integer else argument_type)
    return resolve(tuple(general_types), *more, **keywords)


@cache
def _is_known(option: str) -> bool:
    """Return whether the installed numba has an option.

    Only "nogil" and "error_model" are documented. The others only save time, so we can do without them.
    """
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return hasattr(CPUTargetOptions, option)
    return option in ("nogil", "error_model")


def cache_folder() -> Path | None:
    """Return a folder that all users of this cache share, or None if some entry has no cache on disk."""
    if _announce_no_cache.cache_info().currsize:  # The warning has been given.
        return None
    try:
        from .cache import shared_folder

        return shared_folder()
    except Exception:  # As in `entry`.
        return None


@cache
def _announce_no_cache() -> None:
    """Warn, once in a process, that the kernels cannot be kept on disk."""
    notice = "The kernels are compiled in each process: numba %s has no cache that we can use. %s"
    advice = (
        "Set NUMBA_CACHE_DIR to a folder that can be written, or install the numba that coilyard asks for."
    )
    logging.getLogger("coilyard").warning(notice, numba.__version__, advice)


@cache
def row_type(**fields: object) -> np.dtype[Any]:
    """Return the type of a record with these fields, such as `row_type(coil=np.int32, start_s=float)`.

    Its fields read as attributes, both in kernels and in Python. The type is cached, as tables are made
    often.
    """
    layout = np.dtype(list(fields.items()), align=True)
    types_and_offsets: Any = layout.fields
    last_type, last_offset = types_and_offsets[list(fields)[-1]]
    spare_bytes = layout.itemsize - last_offset - last_type.itemsize
    if spare_bytes:
        # numpy describes a record each time that it is handed to a kernel. It would spell out the unnamed
        # bytes at the end of every row of every table in it, which takes milliseconds.
        layout = np.dtype([*fields.items(), ("padding", (np.uint8, spare_bytes))], align=True)
    return np.dtype((np.record, layout))


def records(count: int, **fields: object) -> Records:
    """Return a table of `count` records with these fields, filled with zeros."""
    return np.zeros(count, row_type(**fields)).view(np.recarray)


def block(layout: np.dtype[Any]) -> Record:
    """Return one record, filled with zeros, whose fields are whole tables.

    Kernels pass such a record on as a single pointer, whereas a tuple of arrays is copied at each call, which
    is slow to run and to compile. The tables must have fixed lengths, so they are as long as the largest
    instance needs. That costs nothing, as the system only hands out the memory that is written to.
    """
    return np.zeros(1, layout)[0]


def columns(table: Records, count: int) -> Records:
    """Return a view of the first `count` rows of a block's table, whose columns read as attributes."""
    return table[:count].view(np.recarray)


class NotCompiled(BaseException):
    """Says that a kernel is not in the cache yet.

    It is no `Exception`, because numba would catch that and report it as an error in the kernel.
    """


@contextmanager
def only_from_cache() -> Iterator[None]:
    """Return a context in which this thread raises `NotCompiled` instead of compiling a kernel."""
    # A thread's number would not do: after a fork, a new thread may get the number of one that is gone.
    this_thread = threading.local()
    this_thread.may_compile = False

    class Listener(event.Listener):  # type: ignore[misc]
        """Is called by numba, in the compiling thread, when it starts and ends a compilation."""

        def on_start(self, _: object) -> None:
            if not getattr(this_thread, "may_compile", True):
                raise NotCompiled

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


# The look-up functions of `problem/tables.py` are plain Python. This lets kernels call them too.
for _lookup in LOOKUPS:
    register_jitable(**_inner(forceinline=True))(_lookup)
