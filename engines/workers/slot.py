"""One worker process. Each has an executor to itself, so that a crash is known to be its own."""

import os
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from engines.core.control import Cancelled
from engines.core.errors import RunError, shorten
from engines.workers import inside
from engines.workers.endings import Dump, ending, last_words, own_line

T = TypeVar("T")
Work = Callable[[Any, Any, Callable[[float], None]], T]
"""A function that can be imported. It is given the study, an item to work on, and a tick to call often."""

_ENVIRONMENT = {
    "PYTHONSAFEPATH": "1",  # a file of the user's called random.py must not hide Python's from our own code
    "PYTHONHASHSEED": "0",  # or a model that walks a set would differ from worker to worker
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # or loky replaces a worker that has grown, and its state is lost
}
_SECONDS_TO_DIE = 1.0
"""The longest wait for a process that has been killed to give up its status and its files."""


class _DiedIdle(RunError):
    """No code of the user's was running, so the work is not to blame."""


class Slot:
    def __init__(self, cargo: bytes, folder: Path, patience: float | None = None) -> None:
        """`cargo` is the pickled study. The process ends by itself once idle for `patience` seconds."""
        from loky import ProcessPoolExecutor
        from loky.backend.context import LokyContext

        self.folder, self._scratch = folder, Path(tempfile.mkdtemp(prefix="simwright-"))
        (self._scratch / inside.STATUS).write_bytes(bytes(inside.STATUS_BYTES))
        (self._scratch / inside.CARGO).write_bytes(cargo)
        self.is_open, self._closing = True, Lock()
        self._process: Any = None
        context = LokyContext()
        context.Process = self._new_process
        self._executor = ProcessPoolExecutor(
            1,
            context=context,
            initializer=_shield_from_ctrl_c(),
            timeout=patience,
            env={"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"), **_ENVIRONMENT},
        )

    def _new_process(self, **settings: Any) -> Any:
        """It is kept for its exit status, which loky does not tell on Windows."""
        from loky.backend.process import LokyProcess

        self._process = LokyProcess(**settings)
        return self._process

    def call(self, work: Work[T], item: object, checkpoint: Callable[[], object]) -> T:
        home = inside.Home(self._scratch, self.folder, os.getpid())
        try:
            future: Future[T] = self._executor.submit(inside.perform, home, work, item)
            return self._result(future, checkpoint)
        except BrokenExecutor as error:
            failure = self._post_mortem(error)
            self.close()
            raise failure from None

    def _result(self, future: Future[T], checkpoint: Callable[[], object]) -> T:
        try:
            while not wait([future], 0.02).done:
                checkpoint()
            return future.result()
        except (Cancelled, KeyboardInterrupt):
            if not wait([future], 0.05).done:  # a quick model keeps its process, for the check
                self.close()
            raise

    def _read(self, name: str) -> str:
        try:
            return inside.as_text((self._scratch / name).read_bytes())
        except OSError:
            return ""

    def _exit_status(self) -> int | None:
        with self._closing:
            if not self.is_open:
                return None
            self._executor.shutdown()  # after this, no other thread waits for the process
            self._process.join(_SECONDS_TO_DIE)
            status: int | None = self._process.exitcode
            return status

    def _post_mortem(self, error: BrokenExecutor) -> RunError:
        if error.__cause__:  # loky has ended the process, since the work or its result could not be unpickled
            cause = str(error.__cause__).strip('"\n').splitlines()[-1]
            return RunError(f"A worker process cannot take its work: {shorten(cause, 300)}")
        status, dump = self._exit_status(), Dump(self._read(inside.DUMP))
        doing, cure = self._read(inside.STATUS).partition("\0")[0], ""
        if dump.is_time_out:
            what, cure = "did not finish in time", "If it is only slow, raise model.timeout."
        elif dump.fatal_error:  # on Windows, the status is then an ordinary 3
            what = f"crashed ({dump.fatal_error})"
        else:
            what = "crashed (no cause is known)" if status is None else ending(status)
        lines = [
            f"The model {what} {doing}." if doing else f"A worker process {what.rstrip(',')}.",
            own_line(dump.frames, self.folder),
            last_words(self._read(inside.OUTPUT)),
            cure,
        ]
        return (RunError if doing else _DiedIdle)("\n".join(filter(None, lines)))

    def close(self) -> None:
        """Kill the process, and whatever it has started."""
        with self._closing:
            if self.is_open:
                self.is_open = False
                self._executor.shutdown(kill_workers=True)
                if self._process and self._process.pid:
                    inside.kill_group(self._process.pid)
                self._process = None
                _remove(self._scratch)


def _shield_from_ctrl_c() -> Callable[[], object]:
    """What a new process does first. It is none of ours, as importing the engines takes a second or two."""
    if sys.platform == "win32":
        return partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    return os.setsid  # which also makes a group of it and all that it starts


def _remove(scratch: Path) -> None:
    """On Windows, a program that is being killed holds on to its output file for a moment."""
    deadline = time.monotonic() + _SECONDS_TO_DIE
    shutil.rmtree(scratch, ignore_errors=True)
    while scratch.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
        shutil.rmtree(scratch, ignore_errors=True)


class Slots:
    """Processes that are started when first needed, and lent to one thread at a time."""

    def __init__(self, cargo: bytes, folder: Path, patience: float | None = None) -> None:
        self._new = partial(Slot, cargo, folder, patience)
        self._idle: list[Slot] = []
        self._all: list[Slot] = []
        self._lock, self._is_open = Lock(), True

    def call(self, work: Work[T], item: object, checkpoint: Callable[[], object]) -> T:
        """For work that any process can do. One that has died while idle is replaced, once."""
        with suppress(_DiedIdle), self.borrow() as slot:
            return slot.call(work, item, checkpoint)
        checkpoint()
        with self.borrow(fresh=True) as slot:
            return slot.call(work, item, checkpoint)

    @contextmanager
    def borrow(self, fresh: bool = False) -> Iterator[Slot]:
        with self._lock:
            if not self._is_open:
                raise Cancelled
            slot = self._idle.pop() if self._idle and not fresh else self._new()
            self._all += [slot] * (slot not in self._all)
        try:
            yield slot
        finally:
            self._idle += [slot] * slot.is_open

    def close(self) -> None:
        with self._lock:
            self._is_open = False
        for slot in self._all:
            slot.close()
