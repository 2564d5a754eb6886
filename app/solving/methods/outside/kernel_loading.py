"""Loads the kernels that a user's Python method may call, so that its clock does not pay for them.

Nothing tells us which of them it will use: it may call any built-in method, or `Decoder`, from a module
that it imports only later. So it gets them all.
"""

from collections.abc import Callable

from ...engine.compiling import WarmUp, begin_compiling, finish_compiling
from ...engine.run import Run
from ..table import METHODS, built_in


def all_warm_ups() -> tuple[WarmUp, ...]:
    """The warm-ups of every built-in method, and that of `Decoder`."""
    warm_ups: list[WarmUp] = []
    for name in reversed(METHODS):  # The last ones are the slowest to compile, and so must begin first.
        method = built_in(name)
        warm_ups += method.warm_ups(method.parameters({}))
    return (*dict.fromkeys(warm_ups), warm_up_decoder)


def warm_up_decoder(run: Run) -> None:
    """Makes a `Decoder`, which calls its kernel."""
    from ...decoder import Decoder

    Decoder(run.instance)


def load_all_kernels(on_compiling: Callable[[], None]) -> None:
    """Gets a new process ready for a method. If kernels must be compiled, `on_compiling` is called first."""
    import coilyard

    warm_ups = all_warm_ups()
    if begin_compiling(warm_ups):
        on_compiling()
        finish_compiling(warm_ups)
    coilyard.solve(coilyard.load("cs1-1"), "rbh")  # A process's first solve imports further modules.
