"""How many threads this machine has room for, and what happens when its memory runs out."""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

# Address space, of which little is ever touched: a search's tables, a stack and the allocator's arena.
_BYTES_PER_THREAD = 170 * 2**20
_BYTES_BESIDES = 480 * 2**20  # Among them, room for the largest travel tables.
# Under a cap on address space, a new thread or a library fails with one of these, and not a `MemoryError`.
_SIGNS_OF_NO_MEMORY = ("can't start new thread", "failed to map segment", "Cannot allocate memory")


def visible_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def core_count() -> int:
    """A container's CPU quota may allow fewer than are visible."""
    return min(visible_cores(), _allowed_cores())


def affordable_threads(wanted: int) -> int:
    """Fewer, with a notice, under a cap on memory. Reserving it is the one test for every kind of cap."""
    if wanted == 1:
        return 1
    import numpy as np

    reserved = []
    with suppress(MemoryError):
        for size in (_BYTES_BESIDES, *[_BYTES_PER_THREAD] * wanted):
            reserved.append(np.empty(size, np.uint8))
    if (threads := max(1, len(reserved) - 1)) < wanted:
        notice = "Using %d of %d threads, as the limit on memory has no room for more."
        logging.getLogger("coilyard").warning(notice, threads, wanted)
    return threads


def is_out_of_memory(error: BaseException) -> bool:
    """Return whether an error, or one that caused it, comes from a lack of memory."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    if isinstance(error, ImportError | RuntimeError | OSError) and any(
        sign in str(error) for sign in _SIGNS_OF_NO_MEMORY
    ):
        return True
    return error.__cause__ is not None and is_out_of_memory(error.__cause__)


@contextmanager
def unless_out_of_memory(stage: str) -> Iterator[None]:
    """Leave the block with a warning if it runs out of memory. `stage` names it, as in "The bound"."""
    try:
        yield
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        logging.getLogger("coilyard").warning("%s ran out of memory. The best so far is kept.", stage)


@cache
def _allowed_cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())
