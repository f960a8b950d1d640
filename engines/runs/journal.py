"""A run's journal: JSON Lines that are only ever appended to. docs/formats.md has the format."""

import contextlib
import hashlib
import itertools
import json
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

from platformdirs import user_data_path

from engines.core.errors import InputError, Notice
from engines.core.files import try_lock
from engines.core.jsonl import Record, last_record, parse_record, read_records

FORMAT = 1
SUFFIX = ".jsonl"
Home = Path | str | None
"""A study's file; or the name of one that has not been saved."""


class Journal:
    """Where a run is recorded. A journal that cannot be written never stops the run: see `notice`."""

    def __init__(self) -> None:
        self.path: Path | None = None
        self.notice: Notice | None = None
        self._file: TextIO | None = None

    @classmethod
    def new(cls, study_path: Home, seed: int, suffix: str = SUFFIX) -> "Journal":
        """Start a new file beside the study, or failing that in the user's data folder."""
        journal, folders = cls(), _folders(study_path)
        for folder in folders:
            try:
                journal._create(folder, f"{time.strftime('%Y%m%d-%H%M%S')}-seed{seed}", suffix)
                break
            except OSError as error:
                instead = (
                    "This run is not recorded."
                    if folder == folders[-1]
                    else f"The journal is in {folders[-1]}."
                )
                journal.notice = Notice("journal", f"Cannot write in {folder}: {error.strerror}. {instead}")
        return journal

    @classmethod
    def reopened(cls, path: Path) -> "Journal":
        """To be added to. A last line torn by a crash is dropped, or it would spoil the next."""
        journal = cls()
        journal.path = path
        try:
            journal._file = path.open("a", encoding="utf-8", newline="\n")
            if not _claim(journal._file):
                journal.close()
                raise InputError.at(
                    (), f"{path.name} is the journal of a run that is still going on elsewhere"
                )
            with path.open("r+b") as file:
                *_, last = file
                if parse_record(last) is None:
                    file.truncate(file.tell() - len(last))
                elif not last.endswith(b"\n"):
                    file.write(b"\n")
        except OSError as error:
            journal.close()
            journal.notice = Notice(
                "journal", f"Cannot add to {path}: {error.strerror}. The rest is not recorded."
            )
        return journal

    def _create(self, folder: Path, stem: str, suffix: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for attempt in itertools.count(1):
            path = folder / (f"{stem}{suffix}" if attempt == 1 else f"{stem}-{attempt}{suffix}")
            with contextlib.suppress(FileExistsError):
                self._file, self.path = path.open("x", encoding="utf-8", newline="\n"), path
                _claim(self._file)
                return

    def write(self, kind: str, fields: Mapping[str, Any]) -> None:
        if self._file is None:
            return
        try:
            self._file.write(
                json.dumps({"type": kind, **fields}, separators=(",", ":"), allow_nan=False) + "\n"
            )
            self._file.flush()
            if kind == "answer":  # a person's work, which even a power cut should not lose
                os.fsync(self._file.fileno())
        except OSError as error:
            self.notice = Notice("journal", f"The journal {self.path} is incomplete: {error.strerror}.")
            self.close()

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            with contextlib.suppress(OSError):
                file.close()


def _claim(file: TextIO) -> bool:
    """A list of past runs holds each lock for an instant, to see whether it is free."""
    for _ in range(10):
        if try_lock(file):
            return True
        time.sleep(0.01)
    return False


def _folders(study_path: Home) -> list[Path]:
    own = user_data_path("simwright") / "runs"
    if not isinstance(study_path, Path):
        return [own / (study_path or "untitled")]
    mark = hashlib.sha256(os.fsencode(study_path.resolve())).hexdigest()[:8]  # two studies may share a name
    return [study_path.with_suffix(".runs"), own / f"{study_path.stem}-{mark}"]


def journals_of(study_path: Home, suffix: str = SUFFIX) -> list[Path]:
    """The latest first."""
    found = []
    for folder in _folders(study_path):
        with contextlib.suppress(OSError):
            found += [(path.stat().st_mtime, path) for path in folder.glob(f"*{suffix}")]
    return [path for _, path in sorted(found, reverse=True)]


def unfinished(study_path: Home) -> Iterator[Path]:
    """A study's journals whose runs were stopped or cut short, the latest first."""
    return filter(is_unfinished, journals_of(study_path))


def has_finished(path: Path) -> bool:
    """Whether its run came to an end by itself, and has a result."""
    last = last_record(path)
    return last.get("type") == "result" and last.get("stopped") != "user"


def is_unfinished(path: Path) -> bool:
    last = last_record(path)
    has_ended = last.get("type") in (None, "result", "error") and last.get("stopped") != "user"
    return not has_ended and not is_running(path)


def is_running(path: Path) -> bool:
    """Whether a program is writing it now."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return not try_lock(file)
    return False


def read_journal(path: Path, skip: tuple[str, ...] = ()) -> Iterator[Record]:
    """A journal's records in order, but for the types in `skip`."""
    return read_records(path, "run", FORMAT, skip)
