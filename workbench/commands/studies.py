"""`simwright run` and `simwright simulate`."""

import argparse
import json
import tomllib
from pathlib import Path

from engines import InputError, Result, Simulation, limits, parse_study
from engines.errors import Notice, shorten
from engines.runs.check import REPLICATIONS
from engines.runs.control import Cancelled
from engines.runs.events import Checking, Event, Step
from engines.runs.journal import Journal
from engines.runs.run import Run, Trial, finish, require_fit
from engines.study.expressions import Expression
from engines.study.storage import read_file, with_changes
from engines.study.validation import Data
from workbench import summaries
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
    data = _read(options)
    first = parse_study(data, options.study.parent)
    require_fit(first)
    warned: set[Notice] = set()
    for seed in range(first.seed, first.seed + options.repeats):
        study = parse_study({**data, "seed": seed}, options.study.parent)
        run = Run(study, options.workers, None if options.no_journal else Journal(options.study, seed))
        result = _follow(run, f"run {seed - first.seed + 1} of {options.repeats}: " * (options.repeats > 1))
        warn(notice for notice in result.notices if notice not in warned)
        warned.update(result.notices)
        _report(result, study.title, options.json)
        if result.stopped == "user":
            raise KeyboardInterrupt
    return 0


def _follow(run: Run, prefix: str) -> Result:
    with watching(run, prefix + "starting") as relabel:

        def show(event: Event) -> None:
            if isinstance(event, Step):
                said = [f"{name} {estimate}" for name, estimate in event.estimates.items()]
                relabel(prefix + shorten(", ".join(filter(None, [event.phase, *said]))))
            elif isinstance(event, Checking):
                relabel(prefix + "checking the answer")

        return finish(run.events(), show)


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
