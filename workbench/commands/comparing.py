"""`simwright compare`, `simwright what-if` and `simwright experiment`."""

import argparse

from engines import InputError
from engines.core import limits
from engines.core.errors import shorten
from engines.runs import contest, experiment, sweep
from workbench.commands.options import add_design_flag, design_of, figure, read_study, study_flags, workers_of
from workbench.commands.studies import carry_out
from workbench.commands.terminal import Commands, add_count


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
    compare.set_defaults(handle=_compare)

    what_if = commands.add_parser("what-if", parents=[study_flags()], help="sweep one variable, or two")
    what_if.add_argument(
        "--vary",
        action="append",
        required=True,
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
    what_if.set_defaults(handle=_what_if)

    paper = commands.add_parser(
        "experiment", parents=[study_flags()], help="rerun Huang and Choi's five methods on an MDP's table"
    )
    add_count(paper, "--repeats", 2, limits.REPEATS, None, "default: 5,000, or fewer on a large table")
    add_count(paper, "--visits", 1, 1000, experiment.VISITS, "default: %(default)s")
    paper.set_defaults(handle=_experiment)


def _compare(options: argparse.Namespace) -> int:
    study = read_study(options)
    fitting = (
        text for text in contest.contestants(study) if not text.endswith(":published") and text != "auto"
    )
    methods = list(fitting) if options.methods is None else options.methods.split(",")
    return carry_out(
        contest.Contest(study, methods, options.repeats, workers_of(options)), "comparing", options
    )


def _what_if(options: argparse.Namespace) -> int:
    study, axes = read_study(options), [_axis(text) for text in options.vary]
    task = sweep.Sweep(study, axes, design_of(options, study), options.replications, workers_of(options))
    return carry_out(task, "sweeping", options)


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
