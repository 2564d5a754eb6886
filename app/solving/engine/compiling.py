"""Gets the kernels ready in this process. Importing this module loads no compiler.

A *kernel* is a function that numba compiles. A *warm-up* calls some kernels on a small instance, which
compiles them or loads them from the cache on disk. Each method names the warm-ups that it needs, and `solve`
passes them to `begin_compiling` and `finish_compiling`.

Kernels that the cache lacks are compiled by *helpers*, the background processes of `compile_helpers.py`.
Helpers go on after a solve has ended. Otherwise a series of short solves would never get its kernels.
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
from .worker import never

# A warm-up must be a function at the top level of a module, so that a helper can import it by its name.
WarmUp = Callable[[Run], object]

_POLL_S = 0.05
# A helper that was killed is replaced once. If the kernels are still missing, the cache cannot take them.
_MOST_HELPERS_PER_WARM_UP = 2

# The warm-ups whose kernels this process has loaded.
_loaded: set[WarmUp] = set()
# For each warm-up's name, how many helpers this process has started for it.
_helpers_started: Counter[str] = Counter()


def begin_compiling(warm_ups: Sequence[WarmUp]) -> bool:
    """Load the kernels that the cache has, and leave the others to helpers. Return whether any is missing."""
    if _loaded.issuperset(warm_ups):
        return False

    _load_from_cache(warm_ups)
    _start_missing_helpers(warm_ups)
    if _loaded.issuperset(warm_ups):
        return False
    _announce()
    return True


def is_compiling(warm_ups: Sequence[WarmUp]) -> bool:
    """Return whether there are helpers to wait for. One that has ended without its result is replaced."""
    if _has_helpers(warm_ups):
        return True
    return begin_compiling(warm_ups) and _has_helpers(warm_ups)


def finish_compiling(warm_ups: Sequence[WarmUp], until: Callable[[], bool] = never) -> bool:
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
        small_run = Run(load("cs1-1"), inf, seed=0, threads=1)
        warm_up(small_run)
        _loaded.add(warm_up)


def _start_missing_helpers(warm_ups: Sequence[WarmUp]) -> None:
    """Start helpers for the warm-ups that are neither loaded nor being compiled, if there is a cache."""
    from ...kernels.compiled import cache_folder

    folder = cache_folder()
    missing = _missing(warm_ups)
    if folder is None or not missing or being_compiled(folder, missing) == missing:
        return

    _load_from_cache(warm_ups)  # A helper may have finished since we last tried the cache.
    wanted = [name for name in _missing(warm_ups) if _helpers_started[name] < _MOST_HELPERS_PER_WARM_UP]
    started = start_helpers(folder, wanted)
    _helpers_started.update(started)


def _load_from_cache(warm_ups: Sequence[WarmUp]) -> None:
    """Run each warm-up as far as the cache has its kernels, and compile nothing."""
    from ...kernels.compiled import NotCompiled, only_from_cache

    for warm_up in warm_ups:
        with suppress(NotCompiled), only_from_cache():
            run_warm_up(warm_up)


def _has_helpers(warm_ups: Sequence[WarmUp]) -> bool:
    """Return whether a helper is at work on one of the warm-ups that are not loaded."""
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
    """Tell the user about the compilation. The decorator makes this happen once in a process."""
    logging.getLogger("coilyard").info("Compiling the solvers. This takes about 20 seconds, and only once.")
