"""The events of one replication as a file for a spreadsheet."""

import itertools

from engines import InputError
from engines.models.capabilities import EventLog
from engines.tables.export import csv_bytes, xlsx_bytes

_ROWS_OF_A_SHEET = 1_048_576


def event_count(log: EventLog) -> int:
    return len(next(iter(log.columns.values()), ()))


def events_file(log: EventLog, suffix: str) -> bytes:
    """Raises `InputError`."""
    rows = itertools.chain([tuple(log.columns)], zip(*log.columns.values(), strict=True))
    if suffix.lower() != ".xlsx":
        return csv_bytes(rows)
    if (count := event_count(log)) >= _ROWS_OF_A_SHEET:
        raise InputError.at((), f"{count:,} events are more than a worksheet holds; write a .csv file")
    return xlsx_bytes({"Events": rows})
