"""What a contest or a sweep has done so far. It is kept until the work is finished, to be carried on.

A checkpoint is a journal under another suffix. docs/formats.md has the format.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from engines.core.errors import InputError
from engines.core.jsonl import Record, read_records
from engines.runs.history import changed_files, header_record, journal_study
from engines.runs.journal import Home, Journal, is_running, journals_of
from engines.study.schema import Study
from engines.study.validation import study_data

FORMAT = 1
Kind = Literal["contest", "sweep"]
_MOST_KEPT = 5
"""Of each kind, for a study. Work that was stopped is seldom wanted once others have followed it."""


@dataclass(frozen=True)
class Unfinished:
    path: Path
    kind: Kind
    study: Study
    settings: Mapping[str, Any]
    """The task's own arguments."""
    records: Sequence[Record]
    changed: str
    """The files of the study that are not as they were."""

    @classmethod
    def read(cls, path: Path, kind: Kind) -> "Unfinished":
        """Raises `InputError`."""
        records = list(read_records(path, kind, FORMAT))
        study, header = journal_study(path, records), records[0]
        if not isinstance(header.get("settings"), dict):
            raise InputError.at((), f"{path} does not say what was to be done")
        return cls(
            path, kind, study, header["settings"], records[1:], changed_files(study, header.get("files", {}))
        )


def unfinished(home: Home, kind: Kind) -> list[Path]:
    """The latest first."""
    return [path for path in journals_of(home, f".{kind}") if not is_running(path) and _header(path, kind)]


def unfinished_of(study: Study, home: Home, kind: Kind) -> Path | None:
    """The latest that is of the study as it stands."""
    data = study_data(study) | {"positions": None}
    return next(
        (
            path
            for path in unfinished(home, kind)
            if _header(path, kind)["study"] | {"positions": None} == data
        ),
        None,
    )


def _header(path: Path, kind: Kind) -> Record:
    """Empty if it was cut short, or is not one."""
    with contextlib.suppress(InputError):
        header = next(read_records(path, kind, FORMAT), {})
        return header if isinstance(header.get("study"), dict) else {}
    return {}


class Checkpoint:
    """With no `home` and nothing `earlier`, it keeps nothing."""

    def __init__(self, kind: Kind, home: Home = None, earlier: Unfinished | None = None) -> None:
        self._kind, self._home, self._earlier = kind, home, earlier
        self._journal = Journal()
        self.records = earlier.records if earlier else ()

    @property
    def path(self) -> Path | None:
        return self._journal.path

    def write(self, kind: str, record: Mapping[str, Any]) -> None:
        self._journal.write(kind, record)

    @contextlib.contextmanager
    def kept(self, study: Study, settings: Mapping[str, Any]) -> Iterator[None]:
        """Around the work. If that ends by itself, or for bad input, the file goes."""
        if self._earlier:
            self._journal = Journal.reopened(self._earlier.path)
        elif self._home:
            self._begin(study, settings)
        try:
            yield
        except InputError:
            if not self._earlier:
                self._remove()
            raise
        else:
            self._remove()
        finally:
            self._journal.close()

    def _begin(self, study: Study, settings: Mapping[str, Any]) -> None:
        for old in unfinished(self._home, self._kind)[_MOST_KEPT - 1 :]:
            with contextlib.suppress(OSError):
                old.unlink()
        self._journal = Journal.new(self._home, study.seed, f".{self._kind}")
        if path := self.path:
            self.write(self._kind, header_record(study, path, FORMAT) | {"settings": settings})

    def _remove(self) -> None:
        self._journal.close()
        path, self._journal = self.path, Journal()
        if path:
            with contextlib.suppress(OSError):
                path.unlink()
                path.parent.rmdir()  # unless there is more in it
