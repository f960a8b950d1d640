"""The flags of every command that takes a study, and reading the study through them."""

import argparse
from pathlib import Path

from engines import InputError, Study, Workers, parse_study
from engines.core import limits
from engines.core.drafts import Data
from engines.core.errors import shorten
from engines.core.expressions import Expression
from engines.models.capabilities import HasPolicy
from engines.study.storage import read_file, typed_value, with_changes
from workbench.commands.output import add_output_flags
from workbench.commands.terminal import warn, whole_number


def study_flags() -> argparse.ArgumentParser:
    """A parent for a command's parser."""
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("study", type=Path, metavar="STUDY", help="a study file")
    common.add_argument(
        "--seed", type=whole_number(0, 2**62), metavar="S", help="instead of the study's seed"
    )
    common.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change any key, as in method.name=auto",
    )
    common.add_argument("--allow-code", action="store_true", help="run the code that the study names")
    where = common.add_argument_group("where to simulate; the result is the same anywhere")
    where.add_argument(
        "--workers", type=whole_number(1, limits.WORKERS), metavar="N", help="default: one for each core"
    )
    where.add_argument(
        "--processes", action="store_true", help="in processes, not threads, as code always is"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="on this Dask cluster")
    add_output_flags(common)
    return common


def add_design_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a variable's value, a list's as in [4,6,8], a choice's option, or a state's action "
        "(default: the start)",
    )


def workers_of(options: argparse.Namespace) -> Workers:
    return Workers(options.workers, options.processes, options.scheduler, options.allow_code)


def read_data(options: argparse.Namespace) -> Data:
    file = read_file(options.study)
    warn(file.notices)
    changes: dict[str, object] = {}
    for key, text in _pairs(options.set, "--set", "method.budget=500"):
        value = typed_value(text)
        changes[key] = text if key == "title" and not isinstance(value, str) else value
    return with_changes(file.data, changes | ({} if options.seed is None else {"seed": options.seed}))


def read_study(options: argparse.Namespace) -> Study:
    return parse_study(read_data(options), options.study.parent)


def design_of(options: argparse.Namespace, study: Study) -> dict[str, float | str | list[float]]:
    pairs = _pairs(options.at, "--at", "x=1.5")
    return (
        dict(pairs)
        if isinstance(study.model, HasPolicy)
        else {
            name: text if name in study.options else _figures(text, f"--at {shorten(name)}")
            for name, text in pairs
        }
    )


def _figures(text: str, where: str) -> float | list[float]:
    if text.startswith("[") and text.endswith("]"):
        return [figure(part.strip(), where) for part in text[1:-1].split(",")]
    return figure(text, where)


def figure(text: str, where: str) -> float:
    try:
        return Expression.of(text).at({})
    except (ValueError, KeyError):
        raise InputError.at((), f"{where}: '{shorten(text)}' is not a number") from None


def _pairs(texts: list[str], flag: str, sample: str) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise InputError.at(
                (), f"{flag} {shorten(text)}: write a name and a value, as in {flag} {sample}"
            )
    return [(key.strip(), value.strip()) for key, _, value in (text.partition("=") for text in texts)]
