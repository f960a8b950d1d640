"""`simwright series`, and the options of every command that reads a recorded series."""

import argparse
import json
from pathlib import Path

from engines.core.messages import validated
from engines.tables.options import ReadOptions
from engines.tables.records import Record, read_record
from workbench.commands.terminal import Commands, flag, flagged, given, print_table, warn

_PLACEHOLDERS = {
    "column": "NAME|NUMBER",
    **dict.fromkeys(("gaps", "start", "end", "tally", "date"), "COLUMN"),
    "absent": "skip|zero",
    "every": "INTERVAL",
    "weekdays": "DAYS",
    "hours": "FROM-TO",
    "durations": "m:ss|h:mm",
    "sheet": "NAME",
    "where": "COLUMN=VALUE",
    "encoding": "NAME",
    "separator": "NAME",
    "decimal": "point|comma",
    "dates": "ORDER",
    "header": "ROW",
    "time": "NAME|NUMBER|none",
    "missing_mark": "MARK",
    "missing": "omit|interpolate|carry",
}


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("series", help="show how a data file is read")
    add_reading_options(parser)
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    parser.set_defaults(handle=_series)


def add_reading_options(parser: argparse.ArgumentParser, file_required: bool = True) -> None:
    """FILE, and a flag for each of the reader's options."""
    parser.add_argument(
        "file",
        nargs=None if file_required else "?",
        type=Path,
        metavar="FILE",
        help="a CSV or text file, or a workbook",
    )
    group = parser.add_argument_group("reading the file", "Whatever is not given is detected.")
    for name, field in ReadOptions.model_fields.items():
        action = "append" if name == "where" else "store"
        group.add_argument(flag(name), action=action, metavar=_PLACEHOLDERS[name], help=field.description)


def read_from(options: argparse.Namespace) -> Record:
    """Read the series that the command line names, and print what the user should know about it."""
    with flagged():
        record = read_record(options.file, validated(ReadOptions, given(options, ReadOptions)))
    warn(record.notices)
    return record


def _series(options: argparse.Namespace) -> int:
    record = read_from(options)
    facts = {
        "column": record.name,
        "count": record.count,
        "missing": record.missing,
        "filled": record.filled,
        "first": float(record.values[0]),
        "last": float(record.values[-1]),
        "mean": float(record.values.mean()),
        "first_time": record.time_text(0),
        "last_time": record.time_text(-1),
    }
    if options.json:
        print(json.dumps(facts, allow_nan=False))
        return 0
    rows = [
        [name.replace("_", " ").capitalize(), fact if isinstance(fact, str) else f"{fact:,.10g}"]
        for name, fact in facts.items()
        if fact is not None and (name != "filled" or fact)
    ]
    print_table(rows[0], rows[1:])
    return 0
