"""How the window's thread and the others take turns."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator

STACK_BYTES = 16 * 2**20
"""For each QThread, as Python's threads have on macOS. The usual 512 KB there is too little for numba."""

_PAUSE = 0.003
"""Seconds. Work that the window ended less long ago than this is likely to be followed by more."""
_LONGEST_WAIT = 0.05

_window_is_idle = threading.Event()
_window_is_idle.set()
_idle_since = 0.0


@contextlib.contextmanager
def right_of_way() -> Iterator[None]:
    """Hold the engines at their next checkpoint. Drawing needs the GIL hundreds of times a frame."""
    global _idle_since
    is_outermost = _window_is_idle.is_set()
    _window_is_idle.clear()
    try:
        yield
    finally:
        if is_outermost:
            _idle_since = time.perf_counter()
            _window_is_idle.set()


def has_paused() -> bool:
    """Whether the window has had a moment to answer the user since its last work."""
    return time.perf_counter() - _idle_since > _PAUSE


def wait_for_the_window() -> None:
    end = time.perf_counter() + _LONGEST_WAIT
    while not (_window_is_idle.is_set() and has_paused()) and (left := end - time.perf_counter()) > 0:
        _window_is_idle.wait(left)
        time.sleep(_PAUSE)


def lower_priority() -> None:
    """Let the window have a core whenever it wants one. The threads that this one starts do the same."""
    if sys.platform == "linux":  # where Qt's thread priorities have no effect, and each thread has a niceness
        with contextlib.suppress(OSError):
            os.nice(10)
