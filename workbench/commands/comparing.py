"""`simwright compare`, `simwright what-if` and `simwright experiment`."""

import argparse
import json
import sys

from engines import InputError, RunError
from engines.core import limits
from engines.core.errors import Notice, shorten
from engines.runs import contest, experiment, sweep
from engines.runs.checkpoints import Checkpoint, Kind, Unfinished, unfinished
from workbench.commands.options import add_design_flag, design_of, figure, read_study, study_flags, workers_of
from workbench.commands.studies import carry_out
from workbench.commands.terminal import Commands, add_count, warn


def add_commands(commands: Commands) -> None:
    compare = commands.add_parser(
        "compare", parents=[study_flags()], help="run several methods over many seeds"
    )
    compare.add_argument(
        "--methods",
        metavar="A,B",
        help="names, each perhaps with :published or :KEY=VALUE (default: all that fit the study)",
    )
    add_count(compare, "--repeats", 2, limits.REPEATS, contest.REPEATS, "default: %(default)s")
    _add_keeping_flags(compare, "contest")
    compare.set_defaults(handle=_compare)

    what_if = commands.add_parser("what-if", parents=[study_flags()], help="sweep one variable, or two")
    what_if.add_argument(
        "--vary",
        action="append",
        metavar="NAME[=LOW:HIGH[:POINTS]]",
        help="default: over its bounds",
    )
    add_design_flag(what_if)
    add_count(
        what_if,
        "--replications",
        2,
        limits.REPLICATIONS,
        sweep.REPLICATIONS,
        "of each design (default: %(default)s)",
    )
    _add_keeping_flags(what_if, "sweep")
    what_if.set_defaults(handle=_what_if)

    paper = commands.add_parser(
        "experiment", parents=[study_flags()], help="rerun Huang and Choi's five methods on an MDP's table"
    )
    add_count(paper, "--repeats", 2, limits.REPEATS, None, "default: 5,000, or fewer on a large table")
    add_count(paper, "--visits", 1, 1000, experiment.VISITS, "default: %(default)s")
    paper.set_defaults(handle=_experiment)


def _add_keeping_flags(parser: argparse.ArgumentParser, kind: Kind) -> None:
    flags = parser.add_mutually_exclusive_group()
    flags.add_argument(
        "--resume", action="store_true", help=f"continue the study's last unfinished {kind}, as it was then"
    )
    flags.add_argument(
        "--no-journal", action="store_true", help="keep nothing beside the study while it runs"
    )


def _last_unfinished(options: argparse.Namespace, kind: Kind) -> Unfinished:
    if not (paths := unfinished(options.study, kind)):
        raise InputError.at((), f"{options.study} has no unfinished {kind} to resume")
    earlier = Unfinished.read(paths[0], kind)
    what = (
        f"the {kind} {shorten(json.dumps(earlier.settings, ensure_ascii=False), 120)}, with seed "
        f"{earlier.study.seed}"
    )
    warn(
        [
            Notice(
                "resumed", f"This continues {what}, as it was then. Flags that would change it are not used."
            )
        ]
    )
    if earlier.changed:
        warn(
            [
                Notice(
                    "files-changed",
                    f"{earlier.changed} changed after it began. What it had simulated before was kept.",
                )
            ]
        )
    return earlier


def _checkpoint(options: argparse.Namespace, kind: Kind) -> Checkpoint:
    return Checkpoint(kind, None if options.no_journal else options.study)


def _carry_out(task: contest.Contest | sweep.Sweep, label: str, options: argparse.Namespace) -> int:
    try:
        return carry_out(task, label, options)
    except (KeyboardInterrupt, RunError):
        if task.checkpoint.path:
            print("To continue from here, run the same command with --resume.", file=sys.stderr)
        raise


def _compare(options: argparse.Namespace) -> int:
    workers = workers_of(options)
    if options.resume:
        return _carry_out(
            contest.Contest.resumed(_last_unfinished(options, "contest"), workers), "comparing", options
        )
    study = read_study(options)
    fitting = (
        text for text in contest.contestants(study) if not text.endswith(":published") and text != "auto"
    )
    methods = list(fitting) if options.methods is None else options.methods.split(",")
    task = contest.Contest(study, methods, options.repeats, workers, _checkpoint(options, "contest"))
    return _carry_out(task, "comparing", options)


def _what_if(options: argparse.Namespace) -> int:
    workers = workers_of(options)
    if options.resume:
        return _carry_out(
            sweep.Sweep.resumed(_last_unfinished(options, "sweep"), workers), "sweeping", options
        )
    if not options.vary:
        raise InputError.at(("--vary",), "is required")
    study, axes = read_study(options), [_axis(text) for text in options.vary]
    task = sweep.Sweep(
        study, axes, design_of(options, study), options.replications, workers, _checkpoint(options, "sweep")
    )
    return _carry_out(task, "sweeping", options)


def _axis(text: str) -> sweep.Axis:
    name, has_range, ends = text.partition("=")
    if not has_range:
        return sweep.Axis(name.strip())
    figures = [figure(part, f"--vary {shorten(name)}") for part in ends.split(":")]
    if len(figures) not in (2, 3) or any(points % 1 or not points for points in figures[2:]):
        raise InputError.at(
            (), f"--vary {shorten(text)}: write a range as in x=1:5, or with its points x=1:5:9"
        )
    return sweep.Axis(name.strip(), figures[0], figures[1], int(figures[2]) if figures[2:] else None)


def _experiment(options: argparse.Namespace) -> int:
    task = experiment.Experiment(read_study(options), options.repeats, options.visits, workers_of(options))
    return carry_out(task, "repeating", options)
