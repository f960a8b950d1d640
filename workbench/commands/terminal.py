"""What the commands share: tables on standard output, progress and warnings on standard error."""

import argparse
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, get_args, get_origin

from engines.core.control import Control
from engines.core.errors import InputError, Notice
from engines.core.fields import Table as Settings
from engines.core.files import write_atomically
from engines.sampling.cache import is_compiled

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
_LINE_OF_A_FILE = 200


def add_count(
    parser: argparse.ArgumentParser, name: str, low: int, high: int, default: int | None, help_text: str
) -> None:
    parser.add_argument(name, type=whole_number(low, high), default=default, metavar="N", help=help_text)


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            if low <= int(text) <= high:
                return int(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be a whole number from {low} to the limit of {high:,}")

    return convert


def printable(text: str) -> str:
    """Users' text must not carry escape codes into the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        print(f"warning: {printable(notice.text)}", file=sys.stderr)


def line_length() -> int:
    """Of standard output."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else _LINE_OF_A_FILE


def print_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    numbers: bool = True,
    stderr: bool = False,
    words: Collection[int] = (0,),
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for i, title in enumerate(header):
        table.add_column(
            Text(printable(title)), justify="right" if numbers and i not in words else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(
        stderr=stderr, width=None if (sys.stderr if stderr else sys.stdout).isatty() else _LINE_OF_A_FILE
    ).print(table)


class Work(Protocol):
    """Such as a `Task`."""

    control: Control

    @property
    def total(self) -> float: ...

    @property
    def done(self) -> float: ...


class Watch(NamedTuple):
    relabel: Callable[[str], None]
    aside: Callable[[], AbstractContextManager[None]]
    """Takes the bar away and gives Ctrl-C back, while the person is asked something."""


@contextmanager
def watching(task: Work, label: str) -> Iterator[Watch]:
    """Show a task's progress, and let Ctrl-C stop it."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    progress = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    bar = progress.add_task(label if is_compiled() else "compiling (first run only)", total=task.total)
    finished = threading.Event()

    def follow() -> None:
        while not finished.wait(0.1):
            progress.update(bar, completed=task.done, total=task.total)

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C ends the program at once
        task.control.stop()

    @contextmanager
    def aside() -> Iterator[None]:
        progress.stop()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, interrupt)
            progress.start()

    follower = threading.Thread(target=follow)
    previous = signal.signal(signal.SIGINT, interrupt)
    follower.start()
    try:
        with progress:
            yield Watch(lambda text: progress.update(bar, description=printable(text)), aside)
    finally:
        finished.set()
        follower.join()
        signal.signal(signal.SIGINT, previous)


def flag(name: object) -> str:
    return "--" + str(name).replace("_", "-")


def add_flags(group: "argparse._ArgumentGroup", table: type[Settings]) -> None:
    """A flag for each declared setting."""
    for name, field in table.model_fields.items():
        options = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        default = "" if field.default is None else f" Default: {field.default}."
        group.add_argument(
            flag(name), metavar="|".join(options) or None, help=f"{field.description}{default}"
        )


def given(options: argparse.Namespace, table: type[Settings]) -> dict[str, Any]:
    return {name: value for name in table.model_fields if (value := getattr(options, name)) is not None}


@contextmanager
def flagged() -> Iterator[None]:
    """Let a mistake in a setting name the flag that sets it."""
    try:
        yield
    except InputError as error:
        named = (replace(m, key=(flag(m.key[0]),)) if m.key else m for m in error.mistakes)
        raise InputError(*named) from None


def write_out(path: Path, content: bytes, source: Path | None = None) -> None:
    """Write a file that the user asked for, but never over the `source` that it was made from."""
    try:
        if source and path.exists() and path.samefile(source):
            raise InputError.at((), f"{path} is the file that was read; choose another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    except OSError as error:
        raise InputError.at((), f"cannot write {path}: {error.strerror}") from None
