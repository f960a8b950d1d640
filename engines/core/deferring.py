"""Letting a thread that must not wait, such as a window's, hand slow reading to another.

A study's files are read while it is validated. On a thread that has named a `Deputy`, a slow read gives the
mistake that the file is still being read, and the study is validated again when the deputy has finished.
"""

import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

from engines.core.errors import InputError
from engines.core.files import stamp

T = TypeVar("T")
Deputy = Callable[[Hashable, Callable[[], Any]], Any]
"""Given a key and its work, it gives the result if it has that by now, and otherwise None."""

LARGE_FILE_BYTES = 300_000
"""A smaller file is read in about a twentieth of a second."""
_PACKED = 5
"""A workbook holds about this many times as many cells as text of its size."""
_thread = threading.local()


def name_deputy(deputy: Deputy | None) -> None:
    """For the calling thread."""
    _thread.deputy = deputy


def name_pause(pause: Callable[[], object]) -> None:
    """For the deputy's thread: what it calls between steps, to let the other have the GIL."""
    _thread.pause = pause


def give_way() -> None:
    getattr(_thread, "pause", bool)()


def is_large(path: Path) -> bool:
    size = (stamp(path) or (0, 0))[1]
    return (
        size * (_PACKED if path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods") else 1)
        > LARGE_FILE_BYTES
    )


def unless_slow(work: Callable[[], T], key: Hashable, is_slow: bool) -> T | InputError:
    """The same `key` must stand for the same result."""
    deputy: Deputy | None = getattr(_thread, "deputy", None)
    if deputy is None or not is_slow:
        return work()
    found: T | None = deputy(key, work)
    return InputError.at((), "is being read; this takes a moment") if found is None else found
