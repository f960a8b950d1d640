"""Where compiled kernels are kept, and getting them ready ahead of a run."""

import contextlib
import hashlib
import os
import sys
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from engines.version import VERSION

_KERNEL_FILES = (
    "compiling.py",
    "laws.py",
    "bits.py",
    "draws.py",
    "series_draws.py",
    "*/state.py",
    "*/jobs.py",
    "*/kernel.py",
    "../scenarios/plan.py",
    "../scenarios/kernel.py",
    "../methods/policy/kernel.py",
)


@cache
def cache_folder() -> Path:
    # numba notices a change to a function's own file only, and would keep stale code from the others.
    digest = hashlib.sha256(os.fsencode(f"{VERSION} {sys.version} {Path(__file__).parent}"))
    for pattern in _KERNEL_FILES:
        for path in sorted(Path(__file__).parent.glob(pattern)):
            digest.update(path.read_bytes())
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("simwright")) / digest.hexdigest()[:16]


def is_compiled() -> bool:
    """Whether the kernels are on disk. If not, the first simulation takes some seconds longer."""
    with contextlib.suppress(OSError):
        return all(
            any(cache_folder().glob(f"*/*{name}*.nbc")) for name in ("take_up_room", "keep_stock", "flow")
        )
    return False
