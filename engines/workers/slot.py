"""One worker process. Each has an executor to itself, so that a crash is known to be its own."""

import linecache
import os
import re
import shutil
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, wait
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from engines.core.control import Cancelled
from engines.core.errors import RunError, shorten
from engines.workers import inside

T = TypeVar("T")
Work = Callable[[Any, Any, Callable[[float], None]], T]
"""A function that can be imported. It is given the study, an item to work on, and a tick to call often."""

_ENVIRONMENT = {
    "PYTHONSAFEPATH": "1",  # a file of the user's called random.py must not hide Python's
    "PYTHONHASHSEED": "0",  # or a model that walks a set would differ from worker to worker
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # or loky replaces a worker that has grown, and its state is lost
}
_FRAME = re.compile(r'File "(.+)", line (\d+) in (.+)')
_SIGNALS = {"SIGKILL": "was killed, perhaps for want of memory", "SIGSEGV": "crashed (segmentation fault)"}


class Slot:
    def __init__(self, cargo: bytes, folder: Path, patience: float | None = None) -> None:
        """`cargo` is the pickled study. The process ends by itself once idle for `patience` seconds."""
        from loky import ProcessPoolExecutor

        self.folder, self._scratch = folder, Path(tempfile.mkdtemp(prefix="simwright-"))
        (self._scratch / inside.STATUS).write_bytes(bytes(inside.STATUS_BYTES))
        self.is_open, self._closing = True, Lock()
        self._executor = ProcessPoolExecutor(
            1,
            initializer=inside.settle,
            initargs=(self._scratch, folder, cargo, os.getpid()),
            timeout=patience,
            env={"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"), **_ENVIRONMENT},
        )

    def call(self, work: Work[T], item: object, checkpoint: Callable[[], object]) -> T:
        future = self._executor.submit(inside.perform, work, item)
        try:
            while not wait([future], 0.02).done:
                checkpoint()
            result: T = future.result()
            return result
        except BrokenExecutor as error:
            failure = self._post_mortem(str(error))
            self.close()
            raise failure from None
        except (Cancelled, KeyboardInterrupt):
            if not wait([future], 0.05).done:  # a quick model keeps its process, for the check
                self.close()
            raise

    def _read(self, name: str) -> str:
        try:
            return (self._scratch / name).read_bytes().decode("utf-8", "replace")
        except OSError:
            return ""

    def _status(self) -> tuple[str, str]:
        """The process's number, and what it is doing."""
        number, _, doing = self._read(inside.STATUS).partition("\0")[0].partition(" ")
        return number, doing

    def _post_mortem(self, report: str) -> RunError:
        dump, doing = self._read(inside.DUMP), self._status()[1]
        codes = re.search(r"exit codes of the workers are \{(\w+)\((-?\d+)\)", report)
        name, code = codes.groups() if codes else ("", "")
        if dump.startswith("Timeout"):
            what, cure = "did not finish in time", "If it is only slow, raise model.timeout."
        elif name == "EXIT":
            what, cure = f"ended its process with status {code}", ""
        else:
            what, cure = _SIGNALS.get(name, f"crashed ({name or 'no cause is known'})"), ""
        frames = [(Path(file), int(line), inner) for file, line, inner in _FRAME.findall(dump)]
        lines = [
            f"The model {what} {doing}." if doing else f"A worker process {what}.",
            own_line(frames, self.folder),
            last_words(self._read(inside.OUTPUT)),
            cure,
        ]
        return RunError("\n".join(filter(None, lines)))

    def close(self) -> None:
        """Kill the process, and whatever it has started."""
        with self._closing:
            if self.is_open:
                self.is_open = False
                self._executor.shutdown(kill_workers=True)
                if number := self._status()[0]:
                    inside.kill_group(int(number))
                shutil.rmtree(self._scratch, ignore_errors=True)


def own_line(frames: list[tuple[Path, int, str]], folder: Path) -> str:
    """Where in the user's own files something went wrong. `frames` start with the innermost."""
    libraries = (Path(__file__).parents[1], Path(sysconfig.get_path("stdlib")))
    for path, line, function in frames:
        theirs = "site-packages" in path.parts or any(map(path.is_relative_to, libraries))
        if path.parent == folder or (path.is_absolute() and not theirs):
            linecache.checkcache(str(path))
            name = path.relative_to(folder) if path.is_relative_to(folder) else path
            source = shorten(linecache.getline(str(path), line).strip(), 200)
            return f"{name}, line {line}, in {function}" + f": {source}" * bool(source)
    return ""


def last_words(output: str) -> str:
    lines = [shorten(line, 200) for line in output.strip().splitlines()[-3:]]
    return "It printed: " + " ⏎ ".join(lines) if lines else ""


class Slots:
    """Processes that are started when first needed, and lent to one thread at a time."""

    def __init__(self, cargo: bytes, folder: Path, patience: float | None = None) -> None:
        self._new = partial(Slot, cargo, folder, patience)
        self._idle: list[Slot] = []
        self._all: list[Slot] = []
        self._lock, self._is_open = Lock(), True

    @contextmanager
    def borrow(self) -> Iterator[Slot]:
        with self._lock:
            if not self._is_open:
                raise Cancelled
            slot = self._idle.pop() if self._idle else self._new()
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
