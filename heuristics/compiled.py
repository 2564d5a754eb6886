"""How kernels are compiled, and the array types that they share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flag: TypeAlias = NDArray[np.bool_]
# A numpy record array, or one of its rows. Type checkers cannot see its fields.
Records: TypeAlias = Any
Record: TypeAlias = Any

NONE = -1


def kernel(function: Function) -> Function:
    """Compiles a function that allocates nothing, and caches it on disk.

    Without numba's runtime, a call counts no references, which would dominate small kernels.
    """
    options = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable: compile in each process.
        return cast(Function, numba.njit(**options)(function))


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


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` whenever a kernel is not in the cache and has to be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
