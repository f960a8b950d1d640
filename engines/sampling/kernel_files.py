"""numba's files of compiled kernels, made safe against a power cut or a full disk. This loads numba."""

import contextlib
import pickle
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_CHECKSUM = 4
"""Bytes."""


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Machine code with a hole in it would still unpickle, and then crash."""

    def _dump(self, what: object) -> bytes:
        content: bytes = super()._dump(what)
        return content + _checksum(content)

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        return pickle.loads(content) if content[-_CHECKSUM:] == _checksum(content[:-_CHECKSUM]) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling damaged bytes may raise almost anything
            return {}


class KernelFiles(FunctionCache):  # type: ignore[misc]
    """What is damaged counts as missing, so it is compiled and written again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # In the bundle numba would stamp them with the executable, of which there are two. The name of the
        # cache's folder already changes with the sources.
        stamp = "bundle" if getattr(sys, "frozen", False) else self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(OSError):  # it runs all the same
            super().save_overload(signature, compiled)
