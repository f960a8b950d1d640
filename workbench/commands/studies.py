"""`simwright run` and `simwright simulate`."""

import argparse
import json
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from engines import InputError, Result, Simulation, Study, limits, parse_study
from engines.errors import Notice, shorten
from engines.runs.check import REPLICATIONS
from engines.runs.control import Cancelled
from engines.runs.events import Checking, Event, Step
from engines.runs.journal import Journal, unfinished
from engines.runs.questions import Answer, Ask, GoOn, Question
from engines.runs.run import Run, require_fit
from engines.runs.script import scripted
from engines.runs.tasks import Trial, finish
from engines.study.expressions import Expression
from engines.study.storage import read_file, with_changes
from engines.study.validation import Data
from workbench import summaries
from workbench.commands.asking import ask_in_terminal
from workbench.commands.terminal import Commands, print_table, printable, warn, watching, whole_number


def add_commands(commands: Commands) -> None:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("study", type=Path, metavar="STUDY", help="a study file")
    common.add_argument(
        "--seed", type=whole_number(0, 2**62), metavar="S", help="instead of the study's seed"
    )
    common.add_argument(
        "--workers",
        type=whole_number(1, limits.WORKERS),
        metavar="N",
        help="threads (default: one for each core)",
    )
    common.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change any key, as in method.name=auto",
    )
    common.add_argument("--json", action="store_true", help="print one line of JSON for each result")

    run = commands.add_parser("run", parents=[common], help="optimize a study, and check the answer")
    run.add_argument(
        "--repeats",
        type=whole_number(1, 100_000),
        default=1,
        metavar="N",
        help="run with the seeds S, S+1, ...",
    )
    run.add_argument("--no-journal", action="store_true", help="keep no record of the run beside the study")
    run.add_argument(
        "--ask", action="store_true", help="ask you in the terminal, even if the study has a script"
    )
    run.add_argument(
        "--resume", action="store_true", help="carry on the study's last unfinished run, as it was then"
    )
    run.set_defaults(handle=_run)

    simulate = commands.add_parser("simulate", parents=[common], help="estimate one design")
    simulate.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a variable's value (default: its start)",
    )
    simulate.add_argument(
        "--replications",
        type=whole_number(2, limits.REPLICATIONS),
        default=REPLICATIONS,
        metavar="N",
        help="default: %(default)s",
    )
    simulate.set_defaults(handle=_simulate)


def _run(options: argparse.Namespace) -> int:
    warned: set[Notice] = set()
    for number, run in enumerate(_runs(options), 1):
        result = _follow(
            run,
            _who_answers(run.study, options),
            f"run {number} of {options.repeats}: " * (options.repeats > 1),
        )
        warn(notice for notice in result.notices if notice not in warned)
        warned.update(result.notices)
        _report(result, run.study.title, options.json)
        if result.stopped == "user":
            if result.journal:
                print("To carry on from here, run the same command with --resume.", file=sys.stderr)
            raise KeyboardInterrupt
    return 0


def _runs(options: argparse.Namespace) -> Iterator[Run]:
    if options.resume:
        if options.repeats > 1 or options.no_journal:
            raise InputError.at(
                (), "--resume carries on one run in its journal; leave out --repeats and --no-journal"
            )
        if (path := next(unfinished(options.study), None)) is None:
            raise InputError.at((), f"{options.study} has no unfinished run to resume")
        yield Run.resumed(path, options.workers)
        return
    data = _read(options)
    first = parse_study(data, options.study.parent)
    require_fit(first)
    _who_answers(first, options)
    for seed in range(first.seed, first.seed + options.repeats):
        study = parse_study({**data, "seed": seed}, options.study.parent)
        yield Run(study, options.workers, None if options.no_journal else Journal.new(options.study, seed))


def _who_answers(study: Study, options: argparse.Namespace) -> Ask | None:
    if len(study.objectives) < 2 or (study.decision_maker and not options.ask):
        return scripted(study)
    if not (sys.stdin and sys.stdin.isatty()):
        cure = "leave out --ask" if study.decision_maker else "give the study a [decision_maker]"
        message = (
            f"the objectives conflict, and there is no terminal to ask you in; use the window, or {cure}"
        )
        raise InputError.at((), message)
    return ask_in_terminal


def _follow(run: Run, ask: Ask | None, prefix: str) -> Result:
    with watching(run, prefix + "starting") as watch:

        def show(event: Event) -> None:
            if isinstance(event, Step):
                said = [f"{name} {estimate}" for name, estimate in event.estimates.items()]
                watch.relabel(prefix + shorten(", ".join(filter(None, [event.phase, *said]))))
            elif isinstance(event, Checking):
                watch.relabel(prefix + "checking the answer")

        def ask_aside(question: Question | GoOn) -> Answer | None:
            with watch.aside():
                return ask_in_terminal(question)

        return finish(run.events(), show, ask_aside if ask is ask_in_terminal else ask)


def _simulate(options: argparse.Namespace) -> int:
    study = parse_study(_read(options), options.study.parent)
    at = {name: _number(name, text) for name, text in _pairs(options.at, "--at", "x=1.5")}
    trial = Trial(study, at, options.replications, options.workers)
    try:
        with watching(trial, "simulating"):
            simulation = finish(trial.events())
    except Cancelled:
        raise KeyboardInterrupt from None
    warn(simulation.notices)
    _report(simulation, study.title, options.json)
    return 0


def _read(options: argparse.Namespace) -> Data:
    file = read_file(options.study)
    warn(file.notices)
    changes = {key: _value(key, text) for key, text in _pairs(options.set, "--set", "method.budget=500")}
    return with_changes(file.data, changes | ({} if options.seed is None else {"seed": options.seed}))


def _pairs(texts: list[str], flag: str, sample: str) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise InputError.at(
                (), f"{flag} {shorten(text)}: write a name and a value, as in {flag} {sample}"
            )
    return [(key.strip(), value.strip()) for key, _, value in (text.partition("=") for text in texts)]


def _value(key: str, text: str) -> object:
    """A TOML value, or else plain text, so that the shell needs no second pair of quotes."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return text if key == "title" and not isinstance(value, str) else value


def _number(name: str, text: str) -> float:
    try:
        return Expression.of(text).at({})
    except (ValueError, KeyError):
        raise InputError.at((), f"--at {shorten(name)}: '{shorten(text)}' is not a number") from None


def _report(result: Result | Simulation, title: str, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_json(), allow_nan=False), flush=True)
        return
    if title:
        print(printable(title), end="\n\n")
    print(result.sentence())
    for name, table in summaries.tables(result).items():
        if name != "responses":
            print_table(table.header, table.rows)
    print(summaries.account(result))
    if isinstance(result, Result):
        print(*filter(None, [result.reason, result.journal and f"Journal: {result.journal}"]), "", sep="\n")
