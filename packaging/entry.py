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
            return True
    return False


if __name__ == "__main__":
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # started by a double click on Windows
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    if not as_python(sys.argv[1:]):
        if "--multiprocessing-fork" in sys.argv:  # how loky starts a frozen worker on Windows
            from loky.backend.spawn import freeze_support

            freeze_support()
        multiprocessing.freeze_support()
        from workbench.cli import main

        sys.exit(main())
