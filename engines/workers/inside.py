"""What goes on inside a worker process, where a user's code may print, hang or crash."""

import contextlib
import faulthandler
import locale
import mmap
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from engines.core.errors import RunError, shorten
from engines.workers import windows

STATUS, DUMP, OUTPUT = "status", "dump", "output"
"""Files by which the parent can tell what a worker was doing when it died."""
CARGO = "cargo"
"""The pickled study. In a file, it does not keep the parent waiting while the process starts."""
STATUS_BYTES = 2048
_MOST_OUTPUT = 20_000_000
_EXCERPT = 4000


class Home(NamedTuple):
    """What a worker process needs to settle in."""

    scratch: Path
    folder: Path
    parent: int


class Watch:
    """Told of each replication before it starts. Outside a worker process it does nothing."""

    folder: Path | None = None
    """Where the study's files are, in a worker process."""

    def begin(self, what: str, timeout: float) -> None:
        pass

    def rest(self) -> None:
        pass

    def printed(self) -> str:
        """The start of what has been printed since the last call."""
        return ""

    def mark(self) -> int:
        """A place in what is being printed."""
        return 0

    def printed_last(self, since: int = 0) -> str:
        """The end of what has been printed since a `mark`. The cause of a failure is usually there."""
        return ""


class _WorkerWatch(Watch):
    def __init__(self, scratch: Path, folder: Path) -> None:
        self.folder = folder
        with (scratch / STATUS).open("r+b") as file:
            self._status = mmap.mmap(file.fileno(), STATUS_BYTES)
        self._dump, self.output = (scratch / DUMP).open("wb"), (scratch / OUTPUT).open("a+b", buffering=0)
        self._renew_at = 0.0
        faulthandler.enable(self._dump, all_threads=False)
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        for descriptor in (1, 2):
            os.dup2(self.output.fileno(), descriptor)
        if sys.platform == "win32":
            windows.pass_on_standard_streams()
        # Anew, as a program without a console has none.
        sys.stdout = sys.stderr = os.fdopen(1, "w", 1, "utf-8", "replace", closefd=False)

    def begin(self, what: str, timeout: float) -> None:
        text = what.encode("utf-8", "replace")[: STATUS_BYTES - 1] + b"\0"
        self._status[: len(text)] = text
        # This timer needs no GIL, so it also ends compiled code. Setting it takes longer than a quick model.
        if timeout and (now := time.monotonic()) >= self._renew_at:
            faulthandler.dump_traceback_later(1.05 * timeout, file=self._dump, exit=True)
            self._renew_at = now + 0.05 * timeout

    def rest(self) -> None:
        if self._renew_at:
            faulthandler.cancel_dump_traceback_later()
        self._renew_at = 0.0
        self.begin("", 0)

    def printed(self) -> str:
        return self._take(0) if self.mark() else ""

    def mark(self) -> int:
        with contextlib.suppress(AttributeError, ValueError):  # the model may have replaced or closed it
            sys.stdout.flush()
        return self.output.seek(0, os.SEEK_END)

    def printed_last(self, since: int = 0) -> str:
        end = self.mark()
        return self._take(max(since if since <= end else 0, end - _EXCERPT))

    def _take(self, start: int) -> str:
        self.output.seek(start)
        excerpt = self.output.read(_EXCERPT)
        self.cut_output(0)
        return as_text(excerpt)

    def cut_output(self, size: int) -> None:
        self.output.truncate(size)
        self.output.seek(size)  # on Windows a program writes at this place, and not at the end


def as_text(printed: bytes) -> str:
    """Each line is in UTF-8, or else in the system's own code page, which most programs on Windows use."""

    def decoded(line: bytes) -> str:
        try:
            return line.decode()
        except UnicodeDecodeError:
            return line.decode(locale.getencoding(), "replace")

    return "".join(map(decoded, printed.splitlines(keepends=True)))


watch = Watch()
_cargo: object = None


def _settle(home: Home) -> None:
    global watch
    if sys.platform == "win32":  # elsewhere the process already leads a session, which does both
        windows.ignore_ctrl_c()
        windows.end_children_with_this_process()
    watch = own = _WorkerWatch(home.scratch, home.folder)
    own.rest()
    os.environ.pop("PYTHONSAFEPATH", None)
    sys.dont_write_bytecode = True  # a cached copy would hide an edit made within the same second
    with contextlib.suppress(OSError):
        os.chdir(home.folder)
    threading.Thread(target=_look_out, args=(own, home.parent), daemon=True).start()


def _look_out(own: _WorkerWatch, parent: int) -> None:
    """A worker must not outlive a parent that was killed, nor fill the disk with prints."""
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
            if os.fstat(own.output.fileno()).st_size > _MOST_OUTPUT:
                own.cut_output(_EXCERPT)
    kill_group(os.getpid())
    os._exit(1)


def kill_group(leader: int) -> None:
    """On Windows there is nothing left to do: the leader's job object ends with it."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def perform(home: Home, work: Callable[[Any, Any, Callable[[float], None]], object], item: object) -> Any:
    global _cargo
    if watch.folder is None:
        _settle(home)
    if _cargo is None:
        _cargo = _unpacked(home.scratch / CARGO)
    try:
        return work(_cargo, item, lambda done: None)
    finally:
        watch.rest()


def _unpacked(cargo: Path) -> object:
    try:
        return pickle.loads(cargo.read_bytes())
    except Exception as error:  # such as a function from a module that a cluster lacks
        raise RunError(f"A worker process cannot load the study: {shorten(repr(error), 300)}") from None
