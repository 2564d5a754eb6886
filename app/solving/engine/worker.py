"""Runs a function in a process of its own.

A solver may not look at its clock or at Ctrl-C for many seconds. A process can always be ended.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any, Self

from ..result import SolverError
from .processes import kill_tree, live_for
from .resources import is_out_of_memory
from .streams import make_lenient, usable_streams

if sys.platform == "win32":
    import msvcrt
if TYPE_CHECKING:
    from .run import Run

Send = Callable[[Any], None]

_POLL_S = 0.02
_BACKLOG = 4  # A worker that sends faster than we can check has to wait.
_MAIN = "from coilyard.solving.engine.worker import serve; serve()"


def python_process(
    code: str, *arguments: str, environment: dict[str, str] | None = None, **options: Any
) -> "subprocess.Popen[bytes]":
    """It finds the modules that we find, and hears no Ctrl-C from the terminal."""
    search_path = os.pathsep.join(str(entry or ".") for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-u", "-P", "-c", code, *arguments],
        stdin=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": search_path} | (environment or {}),
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **options,
    )


class Worker:
    """A child process that makes calls of the form `function(send, *arguments)`, one after another.

    It ends with its `with` block, and so does every process that it has started.
    """

    def __init__(self, *, prints: bool = False, environment: dict[str, str] | None = None) -> None:
        """What it prints goes to standard error if `prints` is set, and else nowhere."""
        # Its standard streams will not do for a channel: anything may print there while Python starts.
        with usable_streams():
            (their_in, our_out), (our_in, their_out) = os.pipe(), os.pipe()
        self._pipes = os.fdopen(our_out, "wb"), os.fdopen(our_in, "rb")
        errors = subprocess.DEVNULL if sys.__stderr__ is None else 2
        try:
            handles, inheriting = _handed_down(their_in, their_out)
            self._child = python_process(
                _MAIN,
                *map(str, (os.getpid(), *handles)),
                environment=environment,
                stdout=errors if prints else subprocess.DEVNULL,
                stderr=errors,
                **inheriting,
            )
        finally:
            os.close(their_in)
            os.close(their_out)
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._messages: queue.Queue[Any] = queue.Queue(_BACKLOG)
        self._closed = False
        self.exit_code: int | None = None  # Set if it died in a call.
        threading.Thread(target=self._talk, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        kill_tree(self._child.pid)
        self._child.wait()
        self._requests.put(None)

    def call(
        self, function: Callable[..., None], *arguments: object, until: Callable[[], bool]
    ) -> Iterator[Any]:
        """What the call sends, up to its end or the moment that `until` holds."""
        self._requests.put(pickle.dumps((function, arguments)))
        backlog = _BACKLOG + 1
        while backlog:
            backlog -= (over := until())
            try:
                message = self._messages.get(not over, _POLL_S)
            except queue.Empty:
                if over or self._has_died():
                    return
                continue
            if isinstance(message, SolverError):
                raise message
            if message is None:
                return
            yield message

    def _has_died(self) -> bool:
        """Its last words get a moment to arrive. The pipe may stay open, held by a process that it forked."""
        died, self.exit_code = self.exit_code is not None, self._child.poll()
        return died

    def _talk(self) -> None:
        requests, replies = self._pipes
        with suppress(EOFError, OSError, MemoryError, pickle.UnpicklingError), requests, replies:
            while request := self._requests.get():
                requests.write(request)
                requests.flush()
                while self._hand_over(pickle.load(replies)):
                    pass

    def _hand_over(self, message: object) -> bool:
        """Returns whether more will come of this call."""
        while not self._closed:
            with suppress(queue.Full):
                self._messages.put(message, timeout=_POLL_S)
                return message is not None
        return False


def solver_worker() -> Worker:
    """Its products of small matrices are quickest on one thread."""
    return Worker(
        environment=dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    )


def run_apart(
    worker: Worker,
    run: "Run",
    receive: Send,
    function: Callable[..., None],
    *arguments: object,
    until: Callable[[], bool] = bool,
) -> None:
    """Calls `function(send, *arguments)`, and hands its messages to `receive`. The run's stop ends it."""
    if run.stop[0] or worker.exit_code is not None:
        return
    for message in worker.call(function, *arguments, until=lambda: bool(run.stop[0]) or until()):
        receive(message)
    if worker.exit_code is not None:
        notice = "The solver died with code %d, perhaps for lack of memory. The best so far is kept."
        logging.getLogger("coilyard").warning(notice, worker.exit_code)


def serve() -> None:
    """The child's side."""
    parent, their_in, their_out = map(int, sys.argv[1:])
    del sys.argv[1:]
    requests, replies = _inherited(their_in, "rb"), _inherited(their_out, "wb")
    make_lenient()
    live_for(parent)
    with suppress(EOFError, OSError, MemoryError):
        while True:
            function, arguments = pickle.load(requests)
            try:
                function(lambda message: _write(replies, message), *arguments)
            except Exception as error:
                if is_out_of_memory(error):
                    os._exit(1)
                _write(replies, SolverError(f"{type(error).__name__}: {error}"))
            _write(replies, None)
    kill_tree(os.getpid())


def _handed_down(*descriptors: int) -> tuple[list[int], dict[str, Any]]:
    """The numbers by which a child knows these pipes, and the options of `Popen` that let it have them."""
    if sys.platform == "win32":
        handles = [msvcrt.get_osfhandle(descriptor) for descriptor in descriptors]
        for handle in handles:
            os.set_handle_inheritable(handle, True)
        return handles, {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles})}
    return list(descriptors), {"pass_fds": descriptors}


def _inherited(number: int, mode: str) -> IO[bytes]:
    if sys.platform == "win32":
        number = msvcrt.open_osfhandle(number, 0)
    os.set_inheritable(number, False)
    return os.fdopen(number, mode)


def _write(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
