"""How kernels are compiled, and the records that they work on."""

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

# Kernels allocate nothing. Without numba's runtime they count no references, which would dominate them.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_OPTIONS |= {"no_cfunc_wrapper": True, "no_rewrites": True}  # These only save compile time.


def kernel(function: Function) -> Function:
    """Compiles a function that only other kernels call. Sparing it a way in from Python saves time."""
    return _compiled(function, **_inner())


def inlined(function: Function) -> Function:
    """Compiles a kernel into its callers, for an inner loop where the call would cost more than the work."""
    return _compiled(function, **_inner(forceinline=True))


def entry(function: Function) -> Function:
    """Compiles a kernel that Python calls, and caches it on disk with all that it calls."""
    dispatcher: Any = _compiled(function, **_known({}))
    if dispatcher is not function:  # It is with NUMBA_DISABLE_JIT.
        try:
            from .cache import keep_on_disk

            keep_on_disk(dispatcher)
        except Exception:  # No folder is writable, or numba has changed in a way that we cannot foresee.
            _announce_no_cache()
    return cast(Function, dispatcher)


def _compiled(function: Function, **options: object) -> Function:
    dispatcher = numba.njit(**options)(function)
    # numba would compile a kernel anew for each constant that it is called with.
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = partial(_without_constants, resolve)
    return cast(Function, dispatcher)


def _inner(**options: bool) -> dict[str, object]:
    """The options of a kernel that Python does not call."""
    known = _known({"no_cpython_wrapper": True, **options})
    with suppress(ImportError, AttributeError):
        from .linking import ForLinking

        if "no_cpython_wrapper" in known and "no_cfunc_wrapper" in known:
            known["pipeline_class"] = ForLinking
    return known


def _known(options: dict[str, bool]) -> dict[str, object]:
    return {name: value for name, value in (_OPTIONS | options).items() if _is_known(name)}


def _without_constants(resolve: Callable[..., Any], types: Any, *more: Any, **keywords: Any) -> Any:
    return resolve(tuple(map(numba.types.unliteral, types)), *more, **keywords)


@cache
def _is_known(option: str) -> bool:
    """Some options are numba's own business. They only save time, so we do without any that is gone."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return hasattr(CPUTargetOptions, option)
    return option in ("nogil", "error_model")


def cache_folder() -> Path | None:
    """Return a folder that all users of this cache share, or None if some entry has no cache on disk."""
    if _announce_no_cache.cache_info().currsize:
        return None
    try:
        from .cache import shared_folder

        return shared_folder()
    except Exception:  # As in `entry`.
        return None


@cache
def _announce_no_cache() -> None:
    notice = "The kernels are compiled in each process: numba %s has no cache that we can use. %s"
    advice = (
        "Set NUMBA_CACHE_DIR to a folder that can be written, or install the numba that coilyard asks for."
    )
    logging.getLogger("coilyard").warning(notice, numba.__version__, advice)


def row_type(**fields: object) -> np.dtype[Any]:
    """A record whose fields read as attributes, both compiled and in Python."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records(count: int, **fields: object) -> Records:
    """A table of zeros."""
    return np.zeros(count, row_type(**fields)).view(np.recarray)


def block(layout: np.dtype[Any]) -> Record:
    """One zeroed record that holds whole tables, which kernels then pass on as a single pointer.

    A tuple of arrays is copied at each call, which is slow to run and to compile. The tables are
    as long as the input limits allow, but memory that is never written is never taken.
    """
    return np.zeros(1, layout)[0]


def columns(table: Records, count: int) -> Records:
    """The rows in use of a block's table, with access by column."""
    return table[:count].view(np.recarray)


class NotCompiled(BaseException):
    """numba would catch an `Exception`, and take it for its own."""


@contextmanager
def only_from_cache() -> Iterator[None]:
    """Raises where this thread would have to compile a kernel."""
    # A thread's number would not do: after a fork, a new thread may get the number of one that is gone.
    this_thread = threading.local()
    this_thread.may_compile = False

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if not getattr(this_thread, "may_compile", True):
                raise NotCompiled

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


for _lookup in LOOKUPS:
    register_jitable(**_inner(forceinline=True))(_lookup)
