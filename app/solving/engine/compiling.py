"""Gets the kernels ready in this process. Importing this module loads no compiler.

Kernels are loaded from the cache on disk. If some are missing, the processes of `compile_helpers` compile
them. They go on after a solve has ended, or a series of short solves would never get its kernels.
"""

import logging
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from math import inf

from ...instances import load
from .compile_helpers import being_compiled, start_helpers
from .run import Run

# Calls some kernels on a small instance, which compiles them or loads them from disk.
# It is a function at the top level of a module, so that a helper can import it.
WarmUp = Callable[[Run], object]

_POLL_S = 0.05
# A helper that was killed is replaced once. If the kernels are still missing, the cache cannot take them.
_MOST_HELPERS_PER_WARM_UP = 2

_loaded: set[WarmUp] = set()
_helpers_started: Counter[str] = Counter()  # By this process, for each warm-up's name.


def begin_compiling(warm_ups: Sequence[WarmUp]) -> bool:
    """Load the kernels that the cache has, and leave the others to helpers. Return whether any is missing."""
    if _loaded.issuperset(warm_ups):
        return False
    from ...kernels.compiled import cache_folder

    _load_from_cache(warm_ups)
    folder = cache_folder()
    if folder and _missing(warm_ups) and being_compiled(folder, _missing(warm_ups)) != _missing(warm_ups):
        _load_from_cache(warm_ups)  # A helper may have finished while we were loading.
        wanted = [name for name in _missing(warm_ups) if _helpers_started[name] < _MOST_HELPERS_PER_WARM_UP]
        _helpers_started.update(start_helpers(folder, wanted))
    if _loaded.issuperset(warm_ups):
        return False
    _announce()
    return True


def is_compiling(warm_ups: Sequence[WarmUp]) -> bool:
    """Return whether there are helpers to wait for. One that has ended without its result is replaced."""
    if _has_helpers(warm_ups):
        return True
    return begin_compiling(warm_ups) and _has_helpers(warm_ups)


def finish_compiling(warm_ups: Sequence[WarmUp], until: Callable[[], bool] = lambda: False) -> bool:
    """Block until the kernels are loaded, and return False if `until()` comes true first.

    If the helpers could not fill the cache, we compile in this process.
    """
    while is_compiling(warm_ups):
        if until():
            return False
        time.sleep(_POLL_S)
    for warm_up in warm_ups:
        run_warm_up(warm_up)
    return True


def run_warm_up(warm_up: WarmUp) -> None:
    """Load or compile a warm-up's kernels in this process, unless that has been done."""
    if warm_up not in _loaded:
        warm_up(Run(load("cs1-1"), inf, seed=0, threads=1))
        _loaded.add(warm_up)


def _load_from_cache(warm_ups: Sequence[WarmUp]) -> None:
    from ...kernels.compiled import NotCompiled, only_from_cache

    for warm_up in warm_ups:
        with suppress(NotCompiled), only_from_cache():
            run_warm_up(warm_up)


def _has_helpers(warm_ups: Sequence[WarmUp]) -> bool:
    if _loaded.issuperset(warm_ups):
        return False
    from ...kernels.compiled import cache_folder

    folder = cache_folder()
    return folder is not None and bool(being_compiled(folder, _missing(warm_ups)))


def _missing(warm_ups: Sequence[WarmUp]) -> list[str]:
    """Return the names, as helpers know them, of the warm-ups whose kernels are not loaded."""
    return [f"{each.__module__}:{each.__name__}" for each in warm_ups if each not in _loaded]


@cache
def _announce() -> None:
    logging.getLogger("coilyard").info("Compiling the solvers. This takes about 15 seconds, and only once.")
