"""The standard streams: one that is closed must cost no result, and no library may print unasked."""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO


class Lenient:
    """A stream that goes silent once it cannot be written, and keeps the `error`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, act: Callable[..., object], *arguments: object) -> None:
        try:
            act(*arguments)
        except OSError as error:
            self.error = self.error or error
            # Python flushes it once more at its exit, and children inherit it.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


def make_lenient() -> Lenient:
    """For a process of our own. Returns its standard output."""
    _fill_closed_descriptors()
    sys.stderr = Lenient(sys.stderr or _nowhere())
    sys.stdout = output = Lenient(sys.stdout or _nowhere())
    return output


@contextmanager
def usable_streams() -> Iterator[None]:
    """For a user's process. Libraries take it for granted that both streams are there."""
    _fill_closed_descriptors()
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None or getattr(stream, "closed", False):
                stack.enter_context(redirect(stack.enter_context(_nowhere())))
        yield


@contextmanager
def muted(logger_name: str) -> Iterator[None]:
    """Keeps a library from logging, and leaves its level as the user had it."""
    logger = logging.getLogger(logger_name)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _fill_closed_descriptors() -> None:
    """Else the next file or pipe would get the number of a standard stream, and all that is printed."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _nowhere() -> TextIO:
    return open(os.devnull, "w", encoding="utf-8", errors="replace")  # noqa: PTH123
