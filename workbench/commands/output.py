"""Giving out what a command found: printed, as JSON, as tables in a file, and as a report."""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path

from engines import InputError, Result
from workbench.commands.terminal import print_table, printable, write_out
from workbench.report import REPORTS, Subject
from workbench.text import summaries
from workbench.text.table import EXPORTS, exported

_MOST_ROWS, _MOST_COLUMNS = 60, 9


def _ending_in(suffixes: Sequence[str]) -> Callable[[str], Path]:
    def convert(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(f"must end in {' or '.join(suffixes)}")
        return Path(text)

    return convert


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one line of JSON for each result")
    group.add_argument(
        "--report", type=_ending_in(REPORTS), metavar="FILE", help="write a .html or .pdf report"
    )
    group.add_argument(
        "--export", type=_ending_in(EXPORTS), metavar="FILE", help="write the tables as .csv or .xlsx"
    )


def show(found: summaries.Finding, title: str, as_json: bool) -> None:
    if as_json:
        lines = found.to_json()
        for line in lines if isinstance(lines, list) else [lines]:
            print(json.dumps(line, allow_nan=False), flush=True)
        return
    if title:
        print(printable(title), end="\n\n")
    print(printable(found.sentence()))
    for name, table in summaries.tables(found).items():
        if name not in summaries.LONG:
            print_table(
                table.header[:_MOST_COLUMNS], [row[:_MOST_COLUMNS] for row in table.rows[:_MOST_ROWS]]
            )
            if len(table.rows) > _MOST_ROWS or len(table.header) > _MOST_COLUMNS:
                print("The table goes on: --export FILE writes all of it.\n")
    print(printable(summaries.account(found)))
    if isinstance(found, Result):
        print(f"Journal: {found.journal}\n" if found.journal else "")


def write_files(subject: Subject, options: argparse.Namespace, tag: str = "") -> None:
    """Those that the flags ask for. `tag` tells the files of several runs apart."""
    if path := options.export:
        write_out(path.with_stem(path.stem + tag), exported(summaries.tables(subject.found), path.suffix))
    if path := options.report:
        try:
            from workbench.report.files import report_without_a_window
        except ImportError as error:
            message = f"it needs Qt, whose libraries packaging/launch.py can find: {error}"
            raise InputError.at(("--report",), message) from None
        write_out(path.with_stem(path.stem + tag), report_without_a_window(subject, path.suffix))
