"""Outside code in a process of its own: the child's side.

It imports little, as a program or a look at a function's signature needs no solver.
"""

import faulthandler
import gc
from collections.abc import Callable
from typing import Any

from ....instances import Instance
from ...engine.worker import Send
from .claims import Failure, claims, crash
from .signature import Signature

__all__ = ["Signature", "call", "load", "load_kernels"]

_loaded: list[Callable[..., Any]] = []


def load_kernels(send: Send) -> None:
    """Loads all kernels. If they have to be compiled first, it sends a notice for the user."""
    from .kernel_loading import load_all_kernels

    notice = "Compiling the solvers that your method may call. This happens only once."
    load_all_kernels(on_compiling=lambda: send(notice))
    gc.freeze()  # Otherwise the collector would go through the compiler's many objects during the run.


def load(send: Send, loader: Callable[[], Callable[..., Any]]) -> None:
    """Loads the user's function, and sends its `Signature`, or the `Failure` of loading it."""
    faulthandler.enable()
    try:
        _loaded.append(loader())
        send(Signature.of(_loaded[-1]))
    except (Exception, SystemExit) as error:
        send(crash(error))


def call(send: Send, instance: Instance, keywords: dict[str, Any], seconds: float) -> None:
    """Calls the loaded function, and sends what it hands in, up to the first failure."""
    for claim in claims(_loaded[-1], instance, keywords, seconds):
        send(claim)
        if isinstance(claim, Failure):
            return
