"""A run's journal: JSON Lines that are only ever appended to. docs/formats.md has the format."""

import contextlib
import hashlib
import itertools
import json
import mmap
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from platformdirs import user_data_path

from engines.errors import InputError, Notice
from engines.files import try_lock
from engines.models.base import Request, Sample

FORMAT = 1
Record = dict[str, Any]
Home = Path | str | None
"""A study's file; or the name of one that has not been saved."""
_COLUMNS = ("responses", "controls", "covariates")
_KEYS = {
    "evaluation": ("purpose", "design", "first", "count", "recorded"),
    "stretch": ("number", "design", "windows", "size"),
}


class Journal:
    """Where a run is recorded. A journal that cannot be written never stops the run: see `notice`."""

    def __init__(self) -> None:
        self.path: Path | None = None
        self.notice: Notice | None = None
        self._file: TextIO | None = None

    @classmethod
    def new(cls, study_path: Home, seed: int) -> "Journal":
        """Start a new file beside the study, or failing that in the user's data folder."""
        journal, folders = cls(), _folders(study_path)
        for folder in folders:
            try:
                journal._create(folder, f"{time.strftime('%Y%m%d-%H%M%S')}-seed{seed}")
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
                if _parsed(last) is None:
                    file.truncate(file.tell() - len(last))
                elif not last.endswith(b"\n"):
                    file.write(b"\n")
        except OSError as error:
            journal.close()
            journal.notice = Notice(
                "journal", f"Cannot add to {path}: {error.strerror}. The rest is not recorded."
            )
        return journal

    def _create(self, folder: Path, stem: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for attempt in itertools.count(1):
            path = folder / (f"{stem}.jsonl" if attempt == 1 else f"{stem}-{attempt}.jsonl")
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


def _parsed(line: bytes) -> Record | None:
    with contextlib.suppress(ValueError, RecursionError):
        record = json.loads(line)
        return record if isinstance(record, dict) and "type" in record else None
    return None


def journals_of(study_path: Home) -> list[Path]:
    """The latest first."""
    found = []
    for folder in _folders(study_path):
        with contextlib.suppress(OSError):
            found += [(path.stat().st_mtime, path) for path in folder.glob("*.jsonl")]
    return [path for _, path in sorted(found, reverse=True)]


def unfinished(study_path: Home) -> Iterator[Path]:
    """A study's journals whose runs were stopped or cut short, the latest first."""
    return filter(is_unfinished, journals_of(study_path))


def is_unfinished(path: Path) -> bool:
    last = last_record(path)
    has_ended = last.get("type") in (None, "result", "error") and last.get("stopped") != "user"
    return not has_ended and not is_running(path)


def is_running(path: Path) -> bool:
    """Whether a program is writing it now."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return not try_lock(file)
    return False


def last_record(path: Path) -> Record:
    """The last whole one; empty if there is none."""
    with (
        contextlib.suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        end = len(content)
        for _ in range(3):
            start = content.rfind(b"\n", 0, max(end - 1, 0)) + 1
            if record := _parsed(content[start:end]):
                return record
            end = start
    return {}


def read_records(
    path: Path, header: str = "run", version: int = FORMAT, skip: tuple[str, ...] = ()
) -> Iterator[Record]:
    """The records in order, the header first. A last line torn by a crash is passed over."""
    skipped = tuple(f'{{"type":"{kind}"'.encode() for kind in skip)
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                if line.startswith(skipped):
                    continue
                if (record := _parsed(line)) is None:
                    if not line.strip() or (number > 1 and not line.endswith(b"\n")):
                        continue
                    raise InputError.at((), f"line {number} of {path.name} is not a record")
                kind = record["type"]
                if number == 1 and (kind != header or record.get("format") != version):
                    raise InputError.at(
                        (), f"{path.name} is not a {header} file of format {version}; is it newer?"
                    )
                yield record
    except OSError as error:
        raise InputError.at((), f"cannot read {path}: {error.strerror}") from None


def request_record(request: Request) -> Record:
    return {
        "purpose": request.streams.purpose,
        "design": dict(request.x),
        "first": request.replications.start,
        "count": len(request.replications),
        "recorded": request.controls,
    }


def sample_record(sample: Sample) -> Record:
    columns = {part: {name: v.tolist() for name, v in getattr(sample, part).items()} for part in _COLUMNS}
    remarks = {"remarks": [asdict(remark) for remark in sample.remarks]} if sample.remarks else {}
    return {**columns, "counts": dict(sample.counts), **remarks}


class Replay:
    """The evaluations of an earlier run, to be looked up instead of simulated again."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        try:
            self._records = {self._key(r["type"], r): r for r in records if r["type"] in _KEYS}
        except (KeyError, TypeError):
            raise InputError.at((), "the journal holds an evaluation that cannot be read") from None

    def add(self, kind: str, record: Record) -> None:
        self._records[self._key(kind, record)] = record

    @staticmethod
    def _key(kind: str, record: Record) -> str:
        return json.dumps([kind, *(record[part] for part in _KEYS[kind])])

    def find(self, request: Request) -> Sample | None:
        return self._sample("evaluation", request_record(request), len(request.replications))

    def find_stretch(self, stretch: Record) -> Sample | None:
        return self._sample("stretch", stretch, stretch["windows"])

    def _sample(self, kind: str, wanted: Record, size: int) -> Sample | None:
        record = self._records.get(self._key(kind, wanted))
        if record is None:
            return None
        responses, controls, covariates = (
            {name: np.array(values, dtype=float) for name, values in record[part].items()}
            for part in _COLUMNS
        )
        remarks = tuple(Notice(**remark) for remark in record.get("remarks", ()))
        return Sample(responses, controls, covariates, record["counts"], size, remarks)
