"""Starting the user's program as it would start from a prompt, with nothing of Simwright's forced on it."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from engines.workers import windows


def start(argv: Sequence[str]) -> subprocess.Popen[bytes]:
    """With pipes for its input and output. Its errors go where the worker's own prints do."""
    program, flags, bundle = argv[0], 0, getattr(sys, "_MEIPASS", None)
    environment = _without_bundle(Path(bundle)) if bundle else dict(os.environ)
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            program = program.replace("/", "\\")  # cmd.exe, which runs a .bat file, takes /run for a switch
            environment.setdefault("PYTHONIOENCODING", "utf-8")  # or Python cannot print every language
            if not windows.has_console():  # Windows would open one for each replication
                flags = subprocess.CREATE_NO_WINDOW
            if bundle:
                stack.enter_context(windows.dll_folder_set_aside(bundle))
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [program, *argv[1:]], stdin=pipe, stdout=pipe, bufsize=0, env=environment, creationflags=flags
        )


def _without_bundle(bundle: Path) -> dict[str, str]:
    """The desktop bundle puts its own folders in PATH, LD_LIBRARY_PATH, QT_PLUGIN_PATH and others."""
    environment = {}
    for name, value in os.environ.items():
        if kept := [part for part in value.split(os.pathsep) if not Path(part).is_relative_to(bundle)]:
            environment[name] = os.pathsep.join(kept)
    return environment
