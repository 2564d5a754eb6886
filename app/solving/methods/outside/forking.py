"""How a template forks a copy of itself for one run. This runs in the child; see `processes.py`."""

import mmap
import os
import signal
import sys
import warnings
from contextlib import suppress

from ...engine.processes import kill_tree
from ...engine.worker import Send

# A byte that a template shares with its copy. The copy sets it before it ends on purpose, since no exit
# code could tell that from a user's code that ends the process.
_ended_on_purpose = mmap.mmap(-1, 1)


def begin_copy(send: Send) -> None:
    """Forks. The copy returns at once, and so serves the next calls. The template waits for its end.

    The template's return is thus the answer to `end_copy`. If the copy dies, the template dies alike.
    """
    assert sys.platform == "linux"
    import numpy as np

    _ended_on_purpose[0] = False
    with warnings.catch_warnings():
        # Python warns of a fork beside other threads. Ours only wait, and the copy needs none of them.
        warnings.simplefilter("ignore", DeprecationWarning)
        copy_id = os.fork()
    if copy_id == 0:
        np.random.seed()  # Otherwise every copy would draw the same numbers. Python reseeds its own.
        return

    exit_code = os.waitstatus_to_exitcode(os.waitpid(copy_id, 0)[1])
    if not _ended_on_purpose[0]:
        if exit_code < 0:
            os.kill(os.getpid(), -exit_code)
        os._exit(exit_code)
    _kill_orphans()


def end_copy(send: Send) -> None:
    """Ends the copy, with the processes that its run has started."""
    _ended_on_purpose[0] = True
    kill_tree(os.getpid())


def do_nothing(send: Send) -> None:
    """A call whose return shows that the template is alive."""


def _kill_orphans() -> None:
    """Ends what a run has started by way of a process that is gone. It is still in the template's group."""
    assert sys.platform == "linux"
    import psutil

    template_id = os.getpid()
    for process_id in psutil.pids():
        with suppress(OSError):
            if process_id != template_id and os.getpgid(process_id) == template_id:
                os.kill(process_id, signal.SIGKILL)
