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

    Without numba's runtime, passing a tuple of arrays counts no references, which would dominate a step.
    """
    options = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable: compile in each process.
        return cast(Function, numba.njit(**options)(function))


def records(count: int, **fields: type) -> Records:
    """A table of zeros whose columns read as attributes, both compiled and in Python."""
    return np.zeros(count, np.dtype(list(fields.items()), align=True)).view(np.recarray)


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` once if a kernel is not in the cache and has to be compiled."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
