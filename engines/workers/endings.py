"""Words for how a process ended, and for where the user's code was at the time."""

import linecache
import os
import re
import signal
import sys
import sysconfig
from pathlib import Path

from engines.core.errors import shorten

Frame = tuple[Path, int, str]
"""A file, a line's number and a function's name."""

_FRAME = re.compile(r'File "(.+)", line (\d+) in (.+)')
_ESCAPE = re.compile(r"\\(?:x[89a-f][0-9a-f]|u[0-9a-f]{4}|U000[0-9a-f]{5})")
_TIME_OUT = re.compile(r"^Timeout \(", re.MULTILINE)
_FATAL = re.compile(r"^Fatal Python error: (.+)", re.MULTILINE)
_REPORT = re.compile(r"^(?=Timeout \(|Fatal Python error|Windows fatal exception)", re.MULTILINE)
_WINDOWS_ENDINGS = {
    0xC0000005: "crashed (access violation)",
    0xC0000017: "ran out of memory",
    0xC000001D: "crashed (illegal instruction)",
    0xC000007B: "could not start, as a DLL that it needs is damaged or for another processor,",
    0xC0000094: "crashed (integer division by zero)",
    0xC00000FD: "crashed (stack overflow)",
    0xC0000135: "could not start, as a DLL that it needs was not found,",
    0xC0000139: "could not start, as a DLL that it needs has the wrong version,",
    0xC000013A: "was interrupted from the keyboard",
    0xC0000374: "crashed (heap corruption)",
    0xC0000409: "crashed (aborted)",
}
"""Windows has no signals: the status of a process that crashed is the code of its exception."""
_WINDOWS_ERRORS = range(0xC0000000, 0xD0000000)


def ending(status: int) -> str:
    """What a process did, to follow its name in a sentence. A negative `status` is a signal."""
    if status in _WINDOWS_ERRORS:
        return _WINDOWS_ENDINGS.get(status, f"crashed (Windows error 0x{status:X})")
    if status >= 0:
        signed = status - 2**32 if status >= 2**31 else status  # Windows reports exit(-1) without its sign
        return f"ended with status {signed}"
    if -status == getattr(signal, "SIGKILL", None):
        return "was killed, perhaps for want of memory,"
    return f"crashed ({(signal.strsignal(-status) or f'signal {-status}').lower()})"


class Dump:
    """What `faulthandler` wrote as a worker process ended."""

    def __init__(self, text: str) -> None:
        self._text = _REPORT.split(text)[-1]  # on Windows it also reports exceptions that were then handled

    @property
    def is_time_out(self) -> bool:
        return bool(_TIME_OUT.match(self._text))

    @property
    def fatal_error(self) -> str | None:
        found = _FATAL.match(self._text)
        return found[1].strip().lower() if found else None

    @property
    def frames(self) -> list[Frame]:
        """The innermost first."""
        return [
            # On Windows, a folder such as \xe1 only looks like an escape.
            (Path(file if os.path.isfile(file) else _unescaped(file)), int(line), _unescaped(inner.strip()))  # noqa: PTH113 - never raises
            for file, line, inner in _FRAME.findall(self._text)
        ]


def _unescaped(text: str) -> str:
    """`faulthandler` writes only ASCII."""
    return _ESCAPE.sub(lambda escape: chr(int(escape[0][2:], 16)), text)


def is_library(path: Path) -> bool:
    """Whether a source file is Simwright's, Python's or an installed package's."""
    homes = [Path(__file__).parents[1], sysconfig.get_path("stdlib"), getattr(sys, "_MEIPASS", None)]
    return "site-packages" in path.parts or any(path.is_relative_to(home) for home in homes if home)


def own_line(frames: list[Frame], folder: Path) -> str:
    """Where in the user's own files something went wrong. `frames` start with the innermost."""
    for path, line, function in frames:
        if path.parent == folder or (path.is_absolute() and not is_library(path)):
            linecache.checkcache(str(path))
            name = path.relative_to(folder) if path.is_relative_to(folder) else path
            source = shorten(linecache.getline(str(path), line).strip(), 200)
            return f"{name}, line {line}, in {function}" + f": {source}" * bool(source)
    return ""


def last_words(output: str) -> str:
    lines = [shorten(line, 200) for line in output.strip().splitlines()[-3:]]
    return "It printed: " + " ⏎ ".join(lines) if lines else ""
