"""Where compiled kernels are kept."""

import contextlib
import hashlib
import os
import sys
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from engines.core.version import VERSION

_ENGINES = Path(__file__).parents[1]
_KERNEL_SOURCES = (
    "sampling/*.py",
    "inputs/*.py",
    "inputs/families/*.py",
    "scenarios/plan.py",
    "**/state.py",
    "**/jobs.py",
    "**/kernel.py",
    "**/kernel/*.py",
    "models/network/timetable.py",
)
"""Compiled code, and the layout of its memory, lives in these files only."""
_MARK = "complete"


def kernel_sources() -> list[Path]:
    return sorted({path for pattern in _KERNEL_SOURCES for path in _ENGINES.glob(pattern)})


@cache
def cache_folder() -> Path:
    # numba notices a change to a function's own file only, and would keep stale code from the others.
    digest = hashlib.sha256(os.fsencode(f"{VERSION} {sys.version} {_ENGINES}"))
    for path in kernel_sources():
        digest.update(path.read_bytes())
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("simwright")) / digest.hexdigest()[:16]


def mark_compiled() -> None:
    with contextlib.suppress(OSError):
        (cache_folder() / _MARK).touch()


def is_compiled() -> bool:
    """Whether all the kernels are known to be on disk. If not, a first simulation may take seconds longer."""
    return os.path.exists(cache_folder() / _MARK)  # noqa: PTH110 - never raises
