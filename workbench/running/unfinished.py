"""Runs that were cut short, or that a person has put answers into, so that they can be carried on."""

import contextlib
from pathlib import Path

from PySide6.QtCore import QSettings

from engines import InputError
from engines.runs.history import PastRun
from engines.runs.journal import is_unfinished
from workbench.settings import saved_list

_KEY, _MOST = "unfinished", 12


def _noted() -> list[str]:
    settings = QSettings()
    settings.sync()  # another window may have added one
    return saved_list(settings, _KEY)


def note(journal: Path | None, is_open: bool = True) -> None:
    """Each run is noted as it starts, and taken off again if it ends in the ordinary way."""
    if journal:
        own, settings = str(journal.resolve()), QSettings()
        settings.setValue(_KEY, ([own] * is_open + [path for path in _noted() if path != own])[:_MOST])
        settings.sync()  # now, in case the program never closes properly


def unfinished_runs() -> list[PastRun]:
    """The latest first."""
    found = []
    for path in filter(is_unfinished, map(Path, _noted())):
        with contextlib.suppress(InputError, OSError):
            found.append(PastRun.read(path))
    return found
