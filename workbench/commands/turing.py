"""`simwright turing`: questionnaires, results, and the automatic judge."""

import argparse
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from engines.core.errors import InputError
from engines.core.messages import validated
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.settings import Settings
from engines.scenarios.turing.answers import MOST_HANDS, AnswerFile
from engines.scenarios.turing.judge import catches
from engines.scenarios.turing.published import published_kinds
from engines.scenarios.turing.sheets import FAMILIES, SheetKind, Stretches, draw_copies
from engines.scenarios.turing.statistics import Score, score_by, score_total
from engines.tables.export import csv_bytes
from engines.tables.options import ReadOptions
from workbench.commands.series import add_reading_options, read_from
from workbench.commands.terminal import (
    Commands,
    add_count,
    add_flags,
    flag,
    flagged,
    given,
    print_table,
    whole_number,
    write_out,
)
from workbench.turing import summaries

_MOST_SHARED_SHEETS = 100
"""The work for the shared-sheet p grows with the square of this."""
_SHEETS_OF_A_RECORD = 5
_READING_SETTINGS = ("transform", "period")
"""They make the record stationary, and are no part of the generator."""


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("turing", help="print Turing-test sheets, or score the answers")
    tasks = parser.add_subparsers(title="tasks", metavar="TASK", required=True)
    sheets = tasks.add_parser("sheets", help="write a PDF questionnaire, and its key beside it")
    sheets.add_argument("--out", type=Path, required=True, metavar="FILE.pdf")
    add_count(sheets, "--copies", 1, 200, 1, "each has fresh sheets, unless they are shared")
    sheets.add_argument("--shared", action="store_true", help="every copy has the same sheets")
    judge = tasks.add_parser("judge", help="let an automatic judge try to pick the generated series")
    add_count(judge, "--sheets", 1, 100_000, 200, "of each kind")
    for task in (sheets, judge):
        add_reading_options(task, file_required=False)
        task.add_argument(
            "--paper",
            action="store_true",
            help="the six shared sheets of Kim, Kim and Ko, with their chunk sizes; FILE makes the first",
        )
        add_flags(task.add_argument_group("the generator"), Settings)
        task.add_argument(
            "--seed", type=whole_number(0, 2**62), metavar="S", help="default: different each time"
        )

    results = tasks.add_parser("results", help="score a test that the window saved")
    results.add_argument("answers", type=Path, metavar="ANSWERS")
    results.add_argument("--out", type=Path, metavar="FILE.csv", help="also export the answers")
    counts = tasks.add_parser("score", help="score answers that were given on paper")
    counts.add_argument("right", type=whole_number(0, 10**6), metavar="RIGHT")
    counts.add_argument("answers", type=whole_number(1, 10**6), metavar="ANSWERS")
    counts.add_argument("--shared", action="store_true", help="everyone saw the same one sheet")
    add_count(counts, "--sheets", 1, _MOST_SHARED_SHEETS, None, "everyone saw the same N sheets")
    for task, handle in ((sheets, _sheets), (judge, _judge), (results, _results), (counts, _score)):
        task.add_argument("--json", action="store_true", help="print one line of JSON for each result")
        task.set_defaults(handle=handle)


def _kinds(options: argparse.Namespace) -> list[SheetKind]:
    settings = given(options, Settings)
    with flagged():
        validated(Settings, settings)
    if options.paper and (own := [name for name in settings if name not in _READING_SETTINGS]):
        raise InputError.at((flag(own[0]),), "cannot be used with --paper, which sets the generator")
    record = _record(options, settings)
    if options.paper:
        return published_kinds(record)
    return [SheetKind(record, settings)] if record else [SheetKind(f, settings) for f in FAMILIES.values()]


def _record(options: argparse.Namespace, settings: dict[str, Any]) -> Stretches | None:
    if options.file is None:
        if reading := given(options, ReadOptions):
            raise InputError.at((flag(next(iter(reading))),), "needs a FILE to read")
        return None
    record = read_from(options)
    with flagged():
        return Stretches(record.name, Bootstrap(record.values, **settings).residuals)


def _sheets(options: argparse.Namespace) -> int:
    if options.out.suffix.lower() != ".pdf":
        raise InputError.at(("--out",), "must end in .pdf")
    kinds = _kinds(options)
    if len(kinds) == 1:
        kinds *= _SHEETS_OF_A_RECORD
    rng = np.random.default_rng(options.seed)
    copies = draw_copies(kinds, options.copies, options.shared or options.paper, rng)

    os.environ["QT_QPA_PLATFORM"] = "offscreen" if os.name != "nt" else "windows"  # fonts, but no display
    from PySide6.QtWidgets import QApplication

    from workbench.turing.printing import answer_key, key_path, questionnaire

    _application = QApplication.instance() or QApplication([])
    key = key_path(options.out)
    write_out(options.out, questionnaire(copies))
    write_out(key, answer_key(copies))
    print(
        json.dumps({"questionnaire": str(options.out), "key": str(key)})
        if options.json
        else f"{options.out}\n{key}"
    )
    return 0


def _judge(options: argparse.Namespace) -> int:
    rng, count = np.random.default_rng(options.seed), options.sheets
    scores = {}
    for kind in _kinds(options):
        name = kind.generator or kind.settings.get("resample", "threshold")
        # A low rate means little unless the judge can catch a poor generator.
        for generator, settings in {name: kind.settings, "iid": {"resample": "iid"}}.items():
            scores[kind.origin.name, generator] = score_total(
                catches(kind.origin, count, rng, **settings), count
            )
    if not options.json:
        print("An automatic judge, not a person: it picks the most outlying of the five on summary features.")
    _show(scores, ["Series"], options.json, {"judge": "automatic"})
    return 0


def _results(options: argparse.Namespace) -> int:
    file = AnswerFile(options.answers)
    if options.out:
        write_out(options.out, csv_bytes(file.rows()), source=options.answers)
    overall = score_by(file.answers)
    for (generator,), found in overall.items() if not options.json else ():
        print(f"{generator}: {found.sentence()}")
    _show(overall, [], options.json)
    for field in ("participant", "sheet") if not options.json else ():
        _show(score_by(file.answers, field), [field.capitalize()], as_json=False)
    return 0


def _score(options: argparse.Namespace) -> int:
    right, count = options.right, options.answers
    sheets = options.sheets or (1 if options.shared else count)
    viewers, left_over = divmod(count, sheets)
    if right > count:
        raise InputError.at((), "RIGHT cannot pass ANSWERS")
    if left_over:
        raise InputError.at(
            ("--sheets",), f"{count:,} answers cannot come from viewers who each saw all {sheets} sheets"
        )
    if viewers > MOST_HANDS:
        raise InputError.at(
            (), f"a shared sheet has a limit of {MOST_HANDS} viewers, and this has {viewers:,}"
        )
    found = score_total(right, sheets, viewers)
    if not options.json:
        print(found.sentence())
    _show({("not stated",): found}, [], options.json)
    return 0


def _show(
    scores: dict[Any, Score], labels: list[str], as_json: bool, facts: dict[str, str] | None = None
) -> None:
    if not as_json:
        table = summaries.score_table(scores, labels)
        print_table(table.header, table.rows)
        return
    for key, found in scores.items():
        names = dict(zip([*map(str.lower, labels), "generator"], key, strict=True))
        print(json.dumps((facts or {}) | names | asdict(found)))
