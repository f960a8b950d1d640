"""`simwright run` and `simwright simulate`."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from engines import InputError, Result, RunError, Study, parse_study
from engines.core import limits
from engines.core.control import Cancelled
from engines.core.errors import Notice, shorten
from engines.models.capabilities import BlackBox
from engines.runs.check import REPLICATIONS
from engines.runs.journal import Journal, unfinished
from engines.runs.run import Run, require_fit
from engines.runs.script import scripted
from engines.runs.tasks import Recording, Task, Trial, TrialReplication, finish
from engines.search.events import Checking, Event, Step
from engines.search.policies import Visit
from engines.search.questions import Answer, Ask, GoOn, Question
from engines.study.storage import with_start
from workbench.commands.asking import ask_in_terminal
from workbench.commands.history import add_run_number, answer_of, past_run
from workbench.commands.options import (
    add_design_flag,
    design_of,
    read_data,
    read_study,
    study_flags,
    workers_of,
)
from workbench.commands.output import ending_in, show, write_files
from workbench.commands.terminal import Commands, add_count, warn, watching, write_out
from workbench.report import Subject
from workbench.text import summaries
from workbench.text.events import event_count, events_file
from workbench.text.table import EXPORTS


def add_commands(commands: Commands) -> None:
    run = commands.add_parser("run", parents=[study_flags()], help="optimize a study, and check the answer")
    add_count(run, "--repeats", 1, 100_000, 1, "run with the seeds S, S+1, ...")
    run.add_argument("--no-journal", action="store_true", help="keep no record of the run beside the study")
    run.add_argument(
        "--ask", action="store_true", help="ask you in the terminal, even if the study has a script"
    )
    earlier = run.add_mutually_exclusive_group()
    earlier.add_argument(
        "--resume", action="store_true", help="continue the study's last unfinished run, as it was then"
    )
    add_run_number(earlier, "--rerun", "run the study exactly as past run N had it")
    add_run_number(earlier, "--start-from", "start from the answer of past run N")
    run.set_defaults(handle=_run)

    simulate = commands.add_parser("simulate", parents=[study_flags()], help="estimate one design")
    add_design_flag(simulate)
    add_count(simulate, "--replications", 2, limits.REPLICATIONS, REPLICATIONS, "default: %(default)s")
    simulate.add_argument("--trial", action="store_true", help="try one replication, and list its responses")
    simulate.add_argument(
        "--events",
        type=ending_in(EXPORTS),
        metavar="FILE",
        help="write one replication's events as .csv or .xlsx",
    )
    simulate.set_defaults(handle=_simulate)


def _run(options: argparse.Namespace) -> int:
    warned: set[Notice] = set()
    for number, run in enumerate(_runs(options), 1):
        is_one, events = options.repeats == 1, list[Event]()
        prefix = f"run {number} of {options.repeats}: " * (not is_one)
        # A script that runs a built-in model expects only warnings here, and pays nothing for a replication.
        is_of_interest = sys.stderr.isatty() or run.study.calls_user_function
        if number == 1 and is_of_interest and not options.resume:
            print(summaries.cost(run.study), file=sys.stderr)
        try:
            result = _follow(
                run, _who_answers(run.study, options), prefix, events if options.report else None
            )
        except RunError as error:
            if error.result:
                show(error.result, run.study, run.study.title, options)
            if error.result and run.journal:
                error.add_note("The run so far is kept. Once the cause is removed, continue with --resume.")
            raise
        warn(notice for notice in result.notices if notice not in warned)
        warned.update(result.notices)
        show(result, run.study, run.study.title, options)
        write_files(
            Subject(run.study, result, events, run.answers), options, f"-seed{result.seed}" * (not is_one)
        )
        if result.stopped == "user":
            if result.journal:
                print("To continue from here, run the same command with --resume.", file=sys.stderr)
            raise KeyboardInterrupt
    return 0


def _runs(options: argparse.Namespace) -> Iterator[Run]:
    workers, folder = workers_of(options), options.study.parent
    if options.resume:
        if options.repeats > 1 or options.no_journal:
            raise InputError.at(
                (), "--resume continues one run in its journal; leave out --repeats and --no-journal"
            )
        if (path := next(unfinished(options.study), None)) is None:
            raise InputError.at((), f"{options.study} has no unfinished run to resume")
        if options.set or options.seed is not None:
            warn([Notice("resumed", "A run is continued as it was: --set and --seed change nothing now.")])
        yield Run.resumed(path, workers)
        return
    if options.rerun:
        if options.set or options.seed is not None:
            raise InputError.at((), "--rerun changes nothing; leave out --set and --seed")
        past = past_run(options.study, options.rerun)
        data, folder = past.data, past.folder
        warn(past.file_notices())
    else:
        data = read_data(options)
    if options.start_from:
        data = with_start(data, answer_of(past_run(options.study, options.start_from)).solution)
    first = parse_study(data, folder)
    require_fit(first)
    workers.require_consent(first)
    _who_answers(first, options)
    for seed in range(first.seed, first.seed + options.repeats):
        study = first if seed == first.seed else parse_study({**data, "seed": seed}, folder)
        yield Run(study, workers, None if options.no_journal else Journal.new(options.study, seed))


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


def _follow(run: Run, ask: Ask | None, prefix: str, kept: list[Event] | None) -> Result:
    with watching(run, prefix + "starting") as watch:

        def note(event: Event) -> None:
            if isinstance(event, Step):
                said = [f"{name} {estimate}" for name, estimate in event.estimates.items()]
                watch.relabel(prefix + shorten(", ".join(filter(None, [event.phase, *said]))))
            elif isinstance(event, Visit):
                watch.relabel(f"{prefix}value {event.estimate:.4g}")
            elif isinstance(event, Checking):
                watch.relabel(prefix + "checking the answer")
            if kept is not None:
                if isinstance(event, Visit) and kept and isinstance(kept[-1], Visit):
                    kept[-1] = replace(kept[-1], policy=None)  # only the last is drawn, and each is large
                kept.append(event)

        def ask_aside(question: Question | GoOn) -> Answer | None:
            with watch.aside():
                return ask_in_terminal(question)

        return finish(run.events(), note, ask_aside if ask is ask_in_terminal else ask)


def _simulate(options: argparse.Namespace) -> int:
    study, workers = read_study(options), workers_of(options)
    if options.trial and (options.at or not isinstance(study.model, BlackBox)):
        raise InputError.at(("--trial",), "is for a python or command model at its start")
    at = design_of(options, study)
    if options.events:
        _write_events(Recording(study, at), options.events)
    if options.trial:
        return carry_out(TrialReplication(study, workers), "trying the model", options)
    return carry_out(Trial(study, at, options.replications, workers), "simulating", options)


def _write_events(task: Recording, path: Path) -> None:
    try:
        with watching(task, "recording"):
            log = finish(task.events())
    except Cancelled:
        raise KeyboardInterrupt from None
    warn(log.notices)
    write_out(path, events_file(log, path.suffix))
    print(f"Wrote {event_count(log):,} events to {path}.", file=sys.stderr)


def carry_out(task: Task, label: str, options: argparse.Namespace) -> int:
    """A task that asks nothing. If it is stopped, its last event is what it had found by then."""
    latest: list[summaries.Finding] = []

    def note(found: summaries.Finding) -> None:
        latest[:] = [found]

    def give(found: summaries.Finding) -> None:
        warn(summaries.notices(found))
        show(found, task.study, task.study.title, options)
        write_files(Subject(task.study, found), options)

    try:
        with watching(task, label):
            found = finish(task.events(), note)
    except Cancelled:
        if latest:
            give(latest[0])
        raise KeyboardInterrupt from None
    give(found)
    return 0
