"""Giving out what a command found: printed, as JSON, as tables in a file, and as a report."""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType

from engines import InputError, Result, Study
from engines.core.errors import Notice, shorten, suggestion
from workbench.commands.terminal import line_length, print_table, printable, warn, write_out
from workbench.report import REPORTS, Subject
from workbench.text import summaries
from workbench.text.breakdowns import Breakdowns
from workbench.text.luck import luck_of
from workbench.text.table import EXPORTS, TextTable, exported

_MOST_ROWS, _MOST_COLUMNS = 60, 9
_LINE = 80


def ending_in(suffixes: Sequence[str]) -> Callable[[str], Path]:
    def convert(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(f"must end in {' or '.join(suffixes)}")
        return Path(text)

    return convert


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one line of JSON for each result")
    group.add_argument(
        "--report", type=ending_in(REPORTS), metavar="FILE", help="write a .html or .pdf report"
    )
    group.add_argument(
        "--export", type=ending_in(EXPORTS), metavar="FILE", help="write the tables as .csv or .xlsx"
    )
    group.add_argument(
        "--periods-of",
        action="append",
        default=[],
        metavar="NAME",
        help="print the results by period of this station or pool",
    )


def show(found: summaries.Finding, study: Study | None, title: str, options: argparse.Namespace) -> None:
    if options.json:
        lines = found.to_json()
        for line in lines if isinstance(lines, list) else [lines]:
            print(json.dumps(line, allow_nan=False), flush=True)
        return
    if title:
        print(printable(title), end="\n\n")
    print(printable(summaries.sentence(found, study)))
    if luck := luck_of(found):
        print(printable(luck.sentence))
    for name, table in summaries.tables(found, study).items():
        if name == "lists":
            _print_folded(table, _LINE)
        elif name not in summaries.LONG:
            _print_start_of(table)
    _print_periods(Breakdowns(found, study), options.periods_of)
    print(printable(summaries.account(found)))
    if isinstance(found, Result):
        print(f"Journal: {found.journal}\n" if found.journal else "")


def _print_start_of(table: TextTable, columns: int = _MOST_COLUMNS) -> None:
    print_table(table.header[:columns], [row[:columns] for row in table.rows[:_MOST_ROWS]])
    if len(table.rows) > _MOST_ROWS or len(table.header) > columns:
        print("The table goes on: --export FILE writes all of it.\n")


def _print_folded(table: TextTable, room: int) -> None:
    """In pieces that fit so many characters, as far as may be."""
    first, *others = (max(map(len, column)) + 3 for column in zip(table.header, *table.rows, strict=True))
    columns = len(others) if first + sum(others) <= room else max((room - first) // max(others), 3)
    for piece in table.folded(1 + columns):
        _print_start_of(piece, 1 + columns)


def _print_periods(parts: Breakdowns, wanted: Sequence[str]) -> None:
    """A name that is not known only gets a warning, as the work has been done by now."""
    places = parts.places
    for name in (name for name in wanted if name not in places):
        text = f"--periods-of: there are no results by period for '{shorten(name)}'"
        warn([Notice("no-periods", text + (suggestion(name, places) or "."))])
    shown = [name for name in wanted if name in places] or parts.leading_places
    for place in shown:
        print(printable(f"By period: {place}"))
        _print_folded(parts.period_table(place), line_length())
    if others := [place for place in parts.main_places if place not in shown and not wanted]:
        print(printable(f"--periods-of NAME prints the same for: {shorten(', '.join(others), 200)}."))
    if parts.hint:
        print(parts.hint)


def write_files(subject: Subject, options: argparse.Namespace, tag: str = "") -> None:
    """Those that the flags ask for. `tag` tells the files of several runs apart."""
    if path := options.export:
        tables = summaries.tables(subject.found, subject.study)
        write_out(path.with_stem(path.stem + tag), exported(tables, path.suffix))
    if path := options.report:
        write_out(path.with_stem(path.stem + tag), reporting().report(subject, path.suffix))


def reporting() -> ModuleType:
    """`workbench.report.files`, ready for use."""
    try:
        from workbench.report import files
    except ImportError as error:
        message = f"it needs Qt, whose libraries packaging/launch.py can find: {error}"
        raise InputError.at(("--report",), message) from None
    files.start_without_a_window()
    return files
