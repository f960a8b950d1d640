"""`simwright history`."""

import argparse
import contextlib
import json
from pathlib import Path

from engines import InputError, Result
from engines.runs.history import PastRun, past_runs
from workbench.commands.output import add_output_flags, show, write_files
from workbench.commands.terminal import Commands, print_table, warn, whole_number
from workbench.report import Subject
from workbench.text import summaries


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("history", help="list a study's past runs, or show one")
    parser.add_argument("study", type=Path, metavar="STUDY", help="a study file, or one journal")
    parser.add_argument("run", nargs="?", type=whole_number(1, 10**6), metavar="N", help="1 is the latest")
    add_output_flags(parser)
    parser.set_defaults(handle=_history)


def add_run_number(group: "argparse._ArgumentGroup", flag: str, help_text: str) -> None:
    group.add_argument(flag, type=whole_number(1, 10**6), metavar="N", help=f"{help_text}; 1 is the latest")


def past_run(study: Path, number: int) -> PastRun:
    runs = past_runs(study)
    if number > len(runs):
        raise InputError.at((), f"there is no run {number} of {study}, which has {len(runs) or 'none'}")
    return runs[number - 1]


def answer_of(run: PastRun) -> Result:
    if not run.result:
        raise InputError.at((), f"the run of {run.when} has no answer: its status is {run.status}")
    return run.result


def _history(options: argparse.Namespace) -> int:
    is_journal = options.study.suffix == ".jsonl"
    if not (is_journal or options.run or options.report or options.export):
        return _list(options)
    run = PastRun.read(options.study) if is_journal else past_run(options.study, options.run or 1)
    warn(answer_of(run).notices)
    study = None
    with contextlib.suppress(InputError):  # a file that has gone takes nothing from what was recorded
        study = None if options.json else run.study()
    show(answer_of(run), study, run.title, options)
    if options.report or options.export:
        write_files(Subject.of(run), options)
    return 0


def _list(options: argparse.Namespace) -> int:
    runs = past_runs(options.study)
    if not runs and not options.study.exists():
        raise InputError.at((), f"there is no study {options.study}")
    if options.json:
        for number, run in enumerate(runs, 1):
            about = {"run": number, "started": run.when, "status": run.status, "journal": str(run.journal)}
            print(json.dumps(about | {"result": run.result and run.result.to_json()}))
    elif runs:
        table = summaries.history_table(runs)
        print_table(table.header, table.rows, numbers=False)
    else:
        print(f"{options.study} has not been run yet.")
    return 0
