"""Reading JSON Lines that are only ever appended to, and whose last line a crash may have torn."""

import contextlib
import json
import mmap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engines.core.errors import InputError

Record = dict[str, Any]
"""One line. Its `type` says what it is."""


def parse_record(line: bytes) -> Record | None:
    with contextlib.suppress(ValueError, RecursionError):
        record = json.loads(line)
        return record if isinstance(record, dict) and "type" in record else None
    return None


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
            if record := parse_record(content[start:end]):
                return record
            end = start
    return {}


def read_records(path: Path, header: str, version: int, skip: tuple[str, ...] = ()) -> Iterator[Record]:
    """The records in order, the header first. A last line torn by a crash is passed over."""
    skipped = tuple(f'{{"type":"{kind}"'.encode() for kind in skip)
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                if line.startswith(skipped):
                    continue
                if (record := parse_record(line)) is None:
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
