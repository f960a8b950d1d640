"""The `simwright` command."""

import argparse
import contextlib
import errno
import importlib
import io
import os
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

DONE, FAILED, BAD_INPUT = 0, 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices here are small, and BLAS threads would spin on the cores that the simulation needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _prepare_streams()

    given = list(sys.argv[1:] if arguments is None else arguments)
    if not given:
        return _open_window(None)

    from engines.core.errors import InputError, RunError
    from workbench.commands.terminal import printable

    try:
        return _dispatch(given)
    except InputError as error:
        for mistake in error.mistakes[:20]:
            print(f"error: {mistake}", file=sys.stderr)
        return BAD_INPUT
    except RunError as error:
        lines = [*f"error: {error}".splitlines(), *getattr(error, "__notes__", ())]
        print(*map(printable, lines), sep="\n", file=sys.stderr)
        return BAD_INPUT if error.bad_input else FAILED
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr)
    except Exception as error:
        if _is_broken_pipe(error):  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return FAILED
        if os.environ.get("SIMWRIGHT_DEBUG"):
            traceback.print_exc()
        print(f"error: the run failed: {error!r}. Set SIMWRIGHT_DEBUG=1 to see where.", file=sys.stderr)
    return FAILED


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # under pythonw
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8", errors="replace"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            # Windows would give a pipe or a file its local code page, which lacks most alphabets.
            is_settled = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_settled else "utf-8", errors="replace")


def _is_broken_pipe(error: Exception) -> bool:
    """Windows calls it an invalid argument, as it does much else. So the output is tried again."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        try:
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def _dispatch(arguments: list[str]) -> int:
    from engines.core.errors import InputError, shorten, suggestion
    from engines.core.version import VERSION
    from engines.study.storage import read_file
    from workbench.commands import (
        comparing,
        examples,
        fitting,
        history,
        logs,
        manual,
        scenarios,
        series,
        studies,
        turing,
    )

    parser = argparse.ArgumentParser(
        prog="simwright",
        usage="simwright [STUDY]\n       simwright COMMAND ...",
        description="Simulation optimization. With no command, open the window, on STUDY if one is given.",
        epilog="Exit status: 0 done, 2 bad input, 1 the run failed.",
    )
    parser.add_argument("--version", action="version", version=f"simwright {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="simwright", required=True)
    for module in (studies, comparing, history, logs, series, fitting, scenarios, turing, examples, manual):
        module.add_commands(commands)

    first = arguments[0]
    if first not in commands.choices and not first.startswith("-"):
        if len(arguments) == 1 and (Path(first).suffix or os.path.exists(first)):  # noqa: PTH110 - never raises
            read_file(Path(first))
            return _open_window(Path(first))
        message = f"'{shorten(first)}' is not a command" + suggestion(first, commands.choices)
        raise InputError.at((), message)
    options = parser.parse_args(arguments)
    _guard_output()
    status: int = options.handle(options)
    sys.stdout.flush()
    return status


def _guard_output() -> None:
    """HiGHS now and then prints a line of its own from C, which would spoil the JSON."""
    # Windows' console takes Unicode only through the stream that Python made for it.
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty() and sys.stdout is sys.__stdout__:
        sys.stdout = os.fdopen(os.dup(1), "w", 1, sys.stdout.encoding, "replace")
        with Path(os.devnull).open("wb") as nothing:
            os.dup2(nothing.fileno(), 1)


def _open_window(path: Path | None) -> int:
    from workbench.display import display_fault

    with ThreadPoolExecutor(1) as pool:
        probe = pool.submit(display_fault)
        with contextlib.suppress(ImportError):  # meanwhile; if a library is missing, the probe names it
            importlib.import_module("workbench.application")
    if fault := probe.result():
        print(f"error: {fault}\nWithout a window, use: simwright run STUDY", file=sys.stderr)
        return FAILED
    from workbench.application import run_application

    return run_application(path)
