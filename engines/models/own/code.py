"""A study's code: finding it without running it, and then, in a worker, loading and calling it."""

import contextlib
import importlib.util
import itertools
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from engines.core.errors import InputError, RunError, shorten, suggestion
from engines.core.fields import Real, error_at
from engines.core.files import decode, read_bytes, stamp
from engines.models.capabilities import RunsCode
from engines.models.own import names
from engines.workers import inside
from engines.workers.endings import last_words, own_line

Name = Annotated[str, Field(min_length=1, max_length=4000, pattern=r"^[^\x00]*$")]
_SOURCE_BYTES = 5_000_000
_MOST_NEIGHBOURS = 2000


class NamesCode(RunsCode):
    """The settings of any model that names code. It runs in a worker process, whose folder is the study's."""

    timeout: Real = Field(
        60, gt=0, le=10**6, title="Time-out", description="The most seconds that one replication may take."
    )
    files: tuple[Name, ...] = Field(
        (), max_length=1000, description="Data files that the code reads, so that a cluster is sent them too."
    )

    _folder: Path = PrivateAttr(Path())
    _route: Path | None = PrivateAttr(None)
    """From the study's folder to the Python file, however the study spells that."""

    @model_validator(mode="after")
    def _find_folder(self, info: ValidationInfo) -> Any:
        self._folder = (info.context or {}).get("folder", Path())
        return self

    @property
    def folder(self) -> Path:
        return inside.watch.folder or self._folder

    def shipped(self) -> list[Path]:
        return [self.folder / name for name in self.files]

    def find_source(self, file: str) -> None:
        """For a validator. The file is compiled, which runs none of it."""
        path = self._folder / file
        if fault := _source_fault(path, stamp(path)):
            raise error_at("file", fault)
        with contextlib.suppress(ValueError):  # another drive
            self._route = Path(os.path.relpath(path, self._folder))

    def source_name(self, file: str) -> str:
        """The name by which a worker finds `file`. A full path, or a backslash, may mean nothing there."""
        is_here = os.path.isfile(self.folder / file)  # noqa: PTH113 - never raises
        return file if is_here or not self._route else str(self._route)


@lru_cache(maxsize=16)
def _source_fault(path: Path, stamp: object) -> str | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(source_of(path), path.name, "exec", dont_inherit=True)
    except InputError as error:
        return str(error)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        return f"{path.name} has a syntax error" + _syntax(error)
    return None


def source_of(path: Path) -> bytes | str:
    """Bytes if Python can read them, as it then heeds an encoding that the file declares."""
    content = read_bytes(path, _SOURCE_BYTES)
    try:
        if b"\0" not in content and importlib.util.decode_source(content) is not None:
            return content
    except (SyntaxError, UnicodeError):
        pass
    return decode(content)[0]


def _syntax(error: Exception) -> str:
    if not isinstance(error, SyntaxError):
        return f": {error}"
    return f" in line {error.lineno}: {error.msg}" + f": {shorten((error.text or '').strip(), 200)}" * bool(
        error.text
    )


def neighbours(path: Path) -> list[Path]:
    """A file, and the modules and packages beside it."""

    def walk(folder: Path, depth: int) -> Iterator[Path]:
        for entry in sorted(folder.iterdir()) if os.access(folder, os.R_OK) else ():
            if entry.suffix == ".py" and entry.is_file():
                yield entry
            elif (
                depth and entry.name.isidentifier() and entry.is_dir() and not (entry / "pyvenv.cfg").exists()
            ):
                yield from walk(entry, depth - 1 if (entry / "__init__.py").exists() else 0)

    return list(dict.fromkeys([path, *itertools.islice(walk(path.parent, 5), _MOST_NEIGHBOURS)]))


@cache
def _module(path: Path, timeout: float) -> ModuleType:
    inside.watch.begin(f"while {path.name} was being imported", timeout)
    names.import_from(path.parent)
    module = ModuleType(f"{names.OWN}.{path.stem}" if names.is_reserved(path.stem) else path.stem)
    module.__file__, sys.modules[module.__name__] = str(path), module
    try:
        exec(compile(source_of(path), str(path), "exec", dont_inherit=True), module.__dict__)
    except BaseException as error:
        raise failure(error, f"while {path.name} was being imported", path.parent, bad_input=True) from None
    return module


def load(path: Path, name: str | None, what: str, timeout: float) -> Any:
    """Import a file, and take something from it; with no `name`, the module itself."""
    assert inside.watch.folder, "a study's code runs in a worker process only"
    found: Any = _module(Path(os.path.normpath(path)), timeout)
    for part in name.split(".") if name else ():
        if not hasattr(found, part):
            own = [
                k
                for k, v in vars(found).items()
                if getattr(v, "__module__", "") == getattr(found, "__name__", 0)
            ]
            raise RunError(f"{path.name} has no {what} '{shorten(part)}'" + suggestion(part, own), True)
        found = getattr(found, part)
    return found


def failure(error: BaseException, doing: str, folder: Path, bad_input: bool = False) -> RunError:
    """An exception from the user's code, as a message that leads to its line."""
    cause = error
    while type(cause.__cause__) is type(error) and cause.__cause__:  # SimPy raises a copy
        cause = cause.__cause__
    frames = [(Path(f.filename), f.lineno or 0, f.name) for f in traceback.extract_tb(cause.__traceback__)]
    said = shorten(names.as_written(str(error)), 400)
    if isinstance(error, SyntaxError):
        said = f"{Path(error.filename or '').name} has a syntax error{_syntax(error)}"
    lines = [
        f"The model raised {type(error).__name__} {doing}" + (f": {said}" if said else "."),
        own_line(frames[::-1], folder),
        last_words(inside.watch.printed_last()),
    ]
    if isinstance(error, ModuleNotFoundError):
        install = "" if getattr(sys, "frozen", False) else f", or install it for {sys.executable}"
        lines.append(f"Put {names.as_written(str(error.name))} beside the model{install}.")
    return RunError("\n".join(filter(None, lines)), bad_input)


def is_untouched(rng: np.random.Generator, seed: int) -> bool:
    """Whether the user's code has drawn nothing from the generator that was made from `seed`."""
    bits = rng.bit_generator
    has_spawned = getattr(bits.seed_seq, "n_children_spawned", 0)
    return not has_spawned and bits.state == np.random.default_rng(seed).bit_generator.state
