"""How the window's thread and the others take turns."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator

STACK_BYTES = 16 * 2**20
"""For each QThread, as Python's threads have on macOS. The usual 512 KB there is too little for numba."""

_window_is_idle = threading.Event()
_window_is_idle.set()


@contextlib.contextmanager
def right_of_way() -> Iterator[None]:
    """Hold the engines at their next checkpoint. Drawing needs the GIL hundreds of times a frame."""
    _window_is_idle.clear()
    try:
        yield
    finally:
        _window_is_idle.set()


def wait_for_the_window() -> None:
    _window_is_idle.wait(0.05)


def lower_priority() -> None:
    """Let the window have a core whenever it wants one. The threads that this one starts do the same."""
    if sys.platform == "linux":  # where Qt's thread priorities have no effect, and each thread has a niceness
        with contextlib.suppress(OSError):
            os.nice(10)
