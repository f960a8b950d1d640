"""`simwright model`: from a log to a study."""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, get_args

from engines import parse_study
from engines.core.control import Cancelled, Control
from engines.core.errors import Notice
from engines.core.messages import validated
from engines.discovery.discover import Discovery, discover
from engines.discovery.options import ROLES, LogOptions, Unit
from engines.discovery.question import Service, with_staffing_question
from engines.discovery.roles import with_suggestions
from engines.study.origin import Comparison
from engines.study.storage import to_text
from engines.tables.reader import TableReader
from workbench.commands.output import ending_in, reporting
from workbench.commands.terminal import (
    Commands,
    flag,
    flagged,
    print_table,
    printable,
    warn,
    watching,
    write_out,
)
from workbench.report import REPORTS
from workbench.text import origin as texts

_PLACEHOLDERS = {
    **dict.fromkeys(ROLES, "COLUMN"),
    **dict.fromkeys(("abandoned", "where"), "COLUMN=VALUE"),
    **dict.fromkeys(("unit", "durations_in"), "|".join(get_args(Unit))),
    "at_once": "balk|omit",
    "weekdays": "DAYS",
    "hours": "FROM-TO",
    "commonest": "N",
    "period": "LENGTH",
}
_GROUPS = {
    "the columns' roles; with none given, they are suggested": (*ROLES, "abandoned"),
    "which rows": ("where", "weekdays", "hours", "commonest", "at_once"),
    "the model": ("unit", "durations_in", "period"),
}
_READING_SHARE = 0.3
"""Of the work, for the bar."""


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("model", help="build a study from a log, and compare its model with the log")
    parser.add_argument("log", type=Path, metavar="LOG", help="a row for each job, each step or each event")
    parser.add_argument("--out", type=Path, required=True, metavar="STUDY", help="the study file to write")
    others = [
        name for name in LogOptions.model_fields if not any(name in names for names in _GROUPS.values())
    ]
    for title, names in (*_GROUPS.items(), ("reading the file; whatever is not given is detected", others)):
        group = parser.add_argument_group(title)
        for name in names:
            group.add_argument(
                *["--class"] * (name == "job_class"),
                flag(name),
                dest=name,
                action="append" if name in ("where", "abandoned") else "store",
                metavar=_PLACEHOLDERS.get(name),
                help=LogOptions.model_fields[name].description,
            )
    roster = parser.add_argument_group("a roster")
    roster.add_argument("--roster", action="store_true", help="make the staffing variables, with a target")
    roster.add_argument(
        "--within", type=_between(0, 1e12), metavar="WAIT", help="default: about as in the log"
    )
    roster.add_argument(
        "--share", type=_between(0, 1), help="of the jobs, to begin within that (default: 0.8)"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    parser.add_argument(
        "--report", type=ending_in(REPORTS), metavar="FILE", help="write a .html or .pdf report"
    )
    parser.set_defaults(handle=_model)


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= float(text) < high:
            raise argparse.ArgumentTypeError(f"must be from {low:g} to below {high:g}")
        return float(text)

    return number


class _Work:
    total = 1.0

    def __init__(self) -> None:
        self.control, self.done = Control(), 0.0


def _model(arguments: argparse.Namespace) -> int:
    found, options = _discovered(arguments)
    study = found.study
    if arguments.roster or arguments.within is not None or arguments.share is not None:
        wanted = {"within": arguments.within, "share": arguments.share}
        study = with_staffing_question(
            study, Service(**found.service._asdict() | {k: v for k, v in wanted.items() if v is not None})
        )
    parse_study(study)
    write_out(arguments.out, to_text(study).encode(), arguments.log)
    if arguments.report:
        write_out(arguments.report, reporting().log_report(found, arguments.report.suffix), arguments.log)
    if arguments.json:
        warn(Notice("left-out", f"Left out: {line}") for line in found.origin.left_out)
        print(json.dumps(_plain(found, options, arguments.out), allow_nan=False))
    else:
        _print(found, options, arguments.out)
    return 0


def _discovered(arguments: argparse.Namespace) -> tuple[Discovery, LogOptions]:
    stated = {
        name: value for name in LogOptions.model_fields if (value := getattr(arguments, name)) is not None
    }
    work = _Work()
    try:
        with flagged(), watching(work, "reading the file") as watch:

            def progress(doing: str, done: float) -> None:
                work.done = _READING_SHARE + (1 - _READING_SHARE) * done
                watch.relabel(doing)
                work.control.checkpoint()

            options = validated(LogOptions, stated)
            reader = TableReader(arguments.log, options.reading, work.control.checkpoint)
            table = reader.read_table()
            warn(reader.notices)
            options = with_suggestions(table, options)
            return discover(table, arguments.log.name, options, progress), options
    except Cancelled:
        raise KeyboardInterrupt from None


def _roles(options: LogOptions) -> dict[str, Any]:
    roles = {
        role.removeprefix("job_"): column for role in ROLES if (column := getattr(options, role)) is not None
    }
    return roles | ({"abandoned": list(options.abandoned)} if options.abandoned else {})


def _plain(found: Discovery, options: LogOptions, path: Path) -> dict[str, Any]:
    def by_response(comparisons: Sequence[Comparison]) -> dict[str, Any]:
        return {
            each.response: {
                "observed": each.observed,
                "simulated": {"mean": each.simulated, "low": each.low, "high": each.high},
                "chance": each.chance,
                "verdict": each.verdict,
            }
            for each in comparisons
        }

    origin = found.origin
    told = origin.model_dump(include={"about", "verdict", "sentence", "turing", "profiles", *texts.LISTS})
    return {
        "study": str(path),
        "validation": by_response(origin.all_days),
        "held_out": by_response(origin.held_out),
        "roles": _roles(options),
        "rows_left_out": found.rows_left_out,
        **told,
    }


def _print(found: Discovery, options: LogOptions, path: Path) -> None:
    origin = found.origin
    roles = (
        f"{role}: {', '.join(each) if isinstance(each, list) else each}"
        for role, each in _roles(options).items()
    )
    print(
        *map(printable, (origin.about, f"The columns are {'; '.join(roles)}.", "", origin.sentence)), sep="\n"
    )
    for caption, table in texts.comparison_tables(origin).items():
        print(f"\n{caption}:")
        print_table(table.header, table.rows)
    for line in origin.turing:
        print(line)
    for heading, lines in texts.lists_of(origin).items():
        print(f"\n{heading}:", *(f"- {printable(line)}" for line in lines), sep="\n")
    print(printable(f"\nWrote {path}."))
