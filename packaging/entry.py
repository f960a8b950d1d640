"""The bundle's program. It also stands in for Python when Simwright starts a process of its own."""

import multiprocessing
import os
import runpy
import sys
from pathlib import Path

_OWN = ("loky", "engines.runs.warmup", "workbench.display")


def as_python(arguments: list[str]) -> bool:
    """Carry out `-m MODULE` or `-c CODE`, if it is one of the few that Simwright and loky ask for."""
    for place, flag in enumerate(arguments[:-1]):
        what, rest = arguments[place + 1], arguments[place + 2 :]
        if flag == "-m" and what.startswith(_OWN):
            sys.argv[1:] = rest
            runpy.run_module(what, run_name="__main__")
            return True
        if flag == "-c" and what.startswith(("from loky.", "from multiprocessing.")):
            sys.argv[1:] = rest
            exec(what, {"__name__": "__main__"})
            os._exit(0)  # a tracker closes its output, which the bundle's loader would then try to flush
    return False


def _worker_command(pipe_handle: int, parent_pid: int, **_: object) -> list[str]:
    """The one that loky uses on Windows when it is not frozen; its other one leaves out the parent."""
    code = f"from loky.backend.popen_loky_win32 import main; main({pipe_handle}, {parent_pid})"
    return [sys.executable, "-c", code, "--multiprocessing-fork"]


if __name__ == "__main__":
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # started by a double click on Windows
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    if not as_python(sys.argv[1:]):
        if sys.platform == "win32":
            from loky.backend import popen_loky_win32

            popen_loky_win32.get_command_line = _worker_command
        multiprocessing.freeze_support()
        from workbench.cli import main

        sys.exit(main())
