"""Pickling for a machine that may have another operating system."""

import io
from pathlib import Path
from typing import Any

import cloudpickle


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: object) -> Any:
        if isinstance(thing, Path):  # Linux cannot make a WindowsPath, nor Windows a PosixPath
            return Path, (thing.as_posix(),)
        return super().reducer_override(thing)


def dumps(thing: object) -> bytes:
    _Pickler(file := io.BytesIO()).dump(thing)
    return file.getvalue()
