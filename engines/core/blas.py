"""Linear algebra on one thread, so that a seed gives one result.

BLAS shares a sum among its threads, so the last bits of a product depend on how many there are. A search
that compares two nearly equal numbers then takes another path.

The number of threads belongs to the whole process. So the work of any thread takes a hold on it: the number
is 1 while there is a hold, and goes back to what it was when the last one is released.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_lock = threading.RLock()
"""Re-entrant, as the garbage collector may close a run, and so release a hold, at any moment."""
_holds: dict[object, int] = {}
"""Each with the thread that took it."""
_before: list[int] = []
"""While there is a hold: the threads that each library had."""


@cache
def _libraries() -> list[Any]:
    """Those of numpy and scipy. Any that a user's model brings with it is no concern of the methods."""
    import scipy.linalg  # noqa: F401 - it has its own copy of BLAS, which would otherwise load in mid-run
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set(library: Any, count: int) -> None:
    """From threadpoolctl 3.8, the thread that sets OpenBLAS's number owns it until it lets go."""
    library.set_num_threads(count)
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


def _take(hold: object) -> None:
    libraries = _libraries()
    with _lock:
        if not _holds:
            _before[:] = [library.num_threads for library in libraries]
        _holds[hold] = threading.get_ident()
        for library in libraries:  # every time, as a library that uses OpenMP has a number for each thread
            _set(library, 1)


def _release(hold: object) -> None:
    with _lock:
        if _holds.pop(hold, None) is not None and not _holds:
            for library, count in zip(_libraries(), _before, strict=True):
                _set(library, count)


@contextmanager
def one_thread() -> Iterator[None]:
    """It may be nested, and used by several threads at once. It is also a decorator."""
    _take(hold := object())
    try:
        yield
    finally:
        _release(hold)


@contextmanager
def users_threads() -> Iterator[None]:
    """For the user's own code: set this thread's holds aside. Those of another thread still count."""
    with _lock:
        own = [hold for hold, thread in _holds.copy().items() if thread == threading.get_ident()]
        for hold in own:
            _release(hold)
    try:
        yield
    finally:
        for hold in own:
            _take(hold)
