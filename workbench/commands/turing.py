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
from engines.scenarios.turing.sheets import FAMILIES, Origin, Stretches, draw_sheet
from engines.scenarios.turing.statistics import Score, score, score_by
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


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("turing", help="print Turing-test sheets, or score the answers")
    tasks = parser.add_subparsers(title="tasks", metavar="TASK", required=True)
    sheets = tasks.add_parser("sheets", help="write a PDF questionnaire, and its key beside it")
    sheets.add_argument("--out", type=Path, required=True, metavar="FILE.pdf")
    add_count(sheets, "--copies", 1, 200, 1, "each has fresh sheets")
    judge = tasks.add_parser("judge", help="let an automatic judge try to pick the generated series")
    add_count(judge, "--sheets", 1, 100_000, 200, "of each kind")
    for task in (sheets, judge):
        add_reading_options(task, file_required=False)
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
    for task, handle in ((sheets, _sheets), (judge, _judge), (results, _results), (counts, _score)):
        task.add_argument("--json", action="store_true", help="print one line of JSON for each result")
        task.set_defaults(handle=handle)


def _origins(options: argparse.Namespace) -> tuple[list[Origin], dict[str, Any]]:
    settings = given(options, Settings)
    with flagged():
        validated(Settings, settings)
    if options.file is None:
        if reading := given(options, ReadOptions):
            raise InputError.at((flag(next(iter(reading))),), "needs a FILE to read")
        return list(FAMILIES.values()), settings
    record = read_from(options)
    with flagged():
        return [Stretches(record.name, Bootstrap(record.values, **settings).residuals)], settings


def _sheets(options: argparse.Namespace) -> int:
    if options.out.suffix.lower() != ".pdf":
        raise InputError.at(("--out",), "must end in .pdf")
    origins, settings = _origins(options)
    rng = np.random.default_rng(options.seed)
    kinds = origins * (5 // len(origins))
    copies = [[draw_sheet(origin, rng, **settings) for origin in kinds] for _ in range(options.copies)]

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
    origins, settings = _origins(options)
    rng, count = np.random.default_rng(options.seed), options.sheets
    # A low rate means little unless the judge can catch a poor generator.
    generators = {settings.get("resample", "threshold"): settings, "iid": {"resample": "iid"}}
    scores = {
        (origin.name, generator): _own_sheets(catches(origin, count, rng, **way), count)
        for origin in origins
        for generator, way in generators.items()
    }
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
    if right > count or (options.shared and count > MOST_HANDS):
        raise InputError.at(
            (), f"RIGHT cannot pass ANSWERS, and a shared sheet has a limit of {MOST_HANDS} viewers"
        )
    found = score([(right, count)]) if options.shared else _own_sheets(right, count)
    if not options.json:
        print(found.sentence())
    _show({("not stated",): found}, [], options.json)
    return 0


def _own_sheets(right: int, count: int) -> Score:
    return score((int(sheet < right), 1) for sheet in range(count))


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
