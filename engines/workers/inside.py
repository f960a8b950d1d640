"""What goes on inside a worker process, where a user's code may print, hang or crash."""

import contextlib
import faulthandler
import mmap
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

STATUS, DUMP, OUTPUT = "status", "dump", "output"
"""Files by which the parent can tell what a worker was doing when it died."""
STATUS_BYTES = 2048
_MOST_OUTPUT = 20_000_000
_EXCERPT = 4000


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
        # Anew, as a program without a console has none.
        sys.stdout = sys.stderr = os.fdopen(1, "w", 1, "utf-8", "replace", closefd=False)

    def begin(self, what: str, timeout: float) -> None:
        text = f"{os.getpid()} {what}".encode()[: STATUS_BYTES - 1] + b"\0"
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
        with contextlib.suppress(AttributeError, ValueError):  # the model may have replaced or closed it
            sys.stdout.flush()
        self.output.seek(0)
        if text := self.output.read(_EXCERPT):
            self.output.truncate(0)
        return text.decode("utf-8", "replace")


watch = Watch()
_cargo: object = None


def settle(scratch: Path, folder: Path, cargo: bytes, parent: int) -> None:
    """The first thing that a worker process does."""
    global watch, _cargo
    if hasattr(os, "setsid"):
        os.setsid()  # so that Ctrl-C does not reach it, and so that what it starts is killed with it
    watch = own = _WorkerWatch(scratch, folder)
    own.rest()
    os.environ.pop("PYTHONSAFEPATH", None)
    sys.dont_write_bytecode = True  # a cached copy would hide an edit made within the same second
    with contextlib.suppress(OSError):
        os.chdir(folder)
    _cargo = pickle.loads(cargo)
    threading.Thread(target=_look_out, args=(own, parent), daemon=True).start()


def _look_out(own: _WorkerWatch, parent: int) -> None:
    """A worker must not outlive a parent that was killed, nor fill the disk with prints."""
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
            if os.fstat(own.output.fileno()).st_size > _MOST_OUTPUT:
                own.output.truncate(_EXCERPT)
    kill_group(os.getpid())
    os._exit(1)


def kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def perform(work: Callable[[Any, Any, Callable[[float], None]], object], item: object) -> object:
    try:
        return work(_cargo, item, lambda done: None)
    finally:
        watch.rest()
