"""Runs that a person has put answers into and not finished, so that they can carry on another day."""

import contextlib
import time
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QSettings

from engines import InputError
from engines.runs.journal import is_unfinished, read_records
from engines.study.validation import Data

_KEY, _MOST = "unfinished", 6


@dataclass(frozen=True)
class Unfinished:
    journal: Path
    study: Data
    folder: Path
    """Where the study's paths start."""

    @property
    def title(self) -> str:
        return str(self.study.get("title") or self.journal.parent.stem)

    @property
    def when(self) -> str:
        return time.strftime("%d %B at %H:%M", time.localtime(self.journal.stat().st_mtime)).lstrip("0")


def _noted() -> list[str]:
    saved = QSettings().value(_KEY) or []
    return saved if isinstance(saved, list) else [saved]


def note(journal: Path) -> None:
    paths = [path for path in dict.fromkeys([str(journal.resolve()), *_noted()]) if is_unfinished(Path(path))]
    if paths[:_MOST] != _noted():
        settings = QSettings()
        settings.setValue(_KEY, paths[:_MOST])
        settings.sync()  # now, in case the program never closes properly


def unfinished_runs() -> list[Unfinished]:
    """The latest first."""
    found = []
    for path in filter(is_unfinished, map(Path, _noted())):
        with contextlib.suppress(InputError, StopIteration, KeyError, TypeError, ValueError):
            header = next(read_records(path))
            found.append(Unfinished(path, dict(header["study"]), (path.parent / header["folder"]).resolve()))
    return found
