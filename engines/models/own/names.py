"""Letting the modules beside a model win over others of the same name, in the user's code only.

A process has one module for each name. So a file of the user's whose name the worker needs for itself, such
as engines.py or queue.py, is imported as a part of the package `OWN`, and the import statements in the user's
files are sent there. All other files beside the model keep their own names.
"""

import builtins
import importlib
import os
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.machinery import BuiltinImporter, FrozenImporter, ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from engines.workers.endings import is_library

OWN = "simwright_model"
_PRODUCT = ("engines", "workbench", "resources")
_LOADED_LATE = ("llvmlite", "numba", "scipy", "threadpoolctl")
"""Libraries that a worker may first import after the model."""


def is_reserved(name: str) -> bool:
    """Whether the worker has a module of this name, or may come to need one."""
    return name in sys.modules or name in sys.stdlib_module_names or name in _LOADED_LATE


def as_written(message: str) -> str:
    """With the user's modules under the names that the user knows."""
    return message.replace(f"{OWN}.", "")


@cache
def import_from(folder: Path) -> None:
    """From now on, the user's code imports the modules in `folder` before any others."""
    package = ModuleSpec(OWN, None, is_package=True)
    package.submodule_search_locations = [str(folder)]
    sys.modules[OWN] = module_from_spec(package)
    stems = {entry.name.partition(".")[0] for entry in folder.iterdir()} if os.access(folder, os.R_OK) else ()
    clashes = {name for name in stems if (is_reserved(name) or name in _PRODUCT) and _wins(folder, name)}
    sys.path.insert(0, str(folder))
    if clashes:
        _Clashes(folder, clashes).install()


def _wins(folder: Path, name: str) -> bool:
    """As under plain Python, where Simwright's packages would not be installed."""
    found = PathFinder.find_spec(name, [str(folder)])
    if not found or name == "__main__" or BuiltinImporter.find_spec(name) or FrozenImporter.find_spec(name):
        return False
    if found.origin is None:  # a folder without __init__.py, which may hold only data
        return name in _PRODUCT and any((folder / name).rglob("*.py"))
    return found.origin != getattr(sys.modules.get(name), "__file__", None)


class _Clashes:
    """Settles which module is meant by a name that both the user and someone else have."""

    def __init__(self, folder: Path, names: set[str]) -> None:
        self._folder, self._names = folder, names
        self._reserved = set(filter(is_reserved, names))
        self._plain_import, self._plain_import_module = builtins.__import__, importlib.import_module

    def install(self) -> None:
        sys.meta_path.insert(0, self)
        if self._reserved:
            vars(builtins)["__import__"] = self._import
            vars(importlib)["import_module"] = self._import_module

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """A reserved name is never found in the user's folder, and any other only there."""
        if name not in self._names:
            return None
        home = str(self._folder)
        elsewhere = [place for place in sys.path if place != home]
        return PathFinder.find_spec(name, elsewhere if name in self._reserved else [home])

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        is_from_c = fromlist == []  # a compiled library's own import comes with its caller's globals
        if level or is_from_c or not self._means_own(name, globals or {}):
            return self._plain_import(name, globals, locals, fromlist, level)
        module = self._plain_import(f"{OWN}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{OWN}.{name.partition('.')[0]}"]

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        is_own = self._means_own(name, sys._getframe(1).f_globals)
        return self._plain_import_module(f"{OWN}.{name}" if is_own else name, package)

    def _means_own(self, name: str, importer: Mapping[str, Any]) -> bool:
        top = name.partition(".")[0]
        if top not in self._reserved or not importer.get("__file__"):
            return False
        file = Path(importer["__file__"])
        if file.parent == self._folder:
            return file.stem != top  # a queue.py that imports queue cannot mean itself
        is_in_own_package = str(importer.get("__name__")).startswith(f"{OWN}.")
        return is_in_own_package or (file.is_relative_to(self._folder) and not is_library(file))
