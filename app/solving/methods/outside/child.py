"""Outside code in a process of its own: the child's side. It imports little, as each run starts one."""

import faulthandler
import pickle
from collections.abc import Callable
from typing import Any

from ....instances import Instance, generate
from ...engine.worker import Send
from .claims import claims, crash
from .signature import Signature

__all__ = ["Signature", "call", "load"]

_loaded: list[Callable[..., Any]] = []


def load(send: Send, loader: Callable[[], Callable[..., Any]]) -> None:
    faulthandler.enable()
    try:
        _loaded.append(loader())
        if b"Decoder" in pickle.dumps(loader):  # It holds the code's source, or the names that it uses.
            _load_the_decoder()
        send(Signature.of(_loaded[-1]))
    except (Exception, SystemExit) as error:
        send(crash(error))


def _load_the_decoder() -> None:
    """Before the clock starts: a short run would be ended each time, before it had compiled the kernel."""
    from ...decoder import Decoder

    Decoder(generate(rows=1, positions=3, stores=1, retrieves=1))


def call(send: Send, instance: Instance, keywords: dict[str, Any], seconds: float) -> None:
    for claim in claims(_loaded[-1], instance, keywords, seconds):
        send(claim)
