"""Keeping the engines off the window's thread."""

import contextlib
import gc
import os
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator
from queue import SimpleQueue

from PySide6.QtCore import QObject, QThread, QTimer

from engines import InputError, Result, Simulation
from engines.models.cache import is_compiled
from engines.runs.control import Cancelled
from engines.runs.events import Event, Step
from engines.runs.run import Task, finish
from engines.runs.warmup import warm_up

_window_is_idle = threading.Event()
_window_is_idle.set()


@contextlib.contextmanager
def right_of_way() -> Iterator[None]:
    """Hold the engines at their next checkpoint. Drawing needs the GIL hundreds of times a frame."""
    _window_is_idle.clear()
    try:
        yield
    finally:
        _window_is_idle.set()


def _lower_priority() -> None:
    """Let the window have a core whenever it wants one. The threads that this one starts do the same."""
    if sys.platform == "linux":  # where Qt's thread priorities have no effect, and each thread has a niceness
        with contextlib.suppress(OSError):
            os.nice(10)


class Preparation(QThread):
    """Gets the kernels ready. A child process does any compiling, which would otherwise hold the GIL."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.ready = threading.Event()
        self.compiling = not is_compiled()

    def run(self) -> None:
        try:
            if self.compiling:
                self._compile()
            if not self.isInterruptionRequested():
                warm_up()
        except Exception:  # a run will meet the same fault, and report it to the user
            traceback.print_exc()
        finally:
            self.ready.set()

    def _compile(self) -> None:
        command = [sys.executable, "-P", "-m", "engines.runs.warmup"]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            while child.poll() is None:
                if self.isInterruptionRequested():
                    child.kill()
                self.msleep(20)


class Worker(QThread):
    """Drives one task. Its events are queued, for the window to take at its own pace."""

    def __init__(self, task: Task, preparation: Preparation, stepping: bool, parent: QObject) -> None:
        super().__init__(parent)
        self.task, self.stepping, self._prepared = task, stepping, preparation.ready
        task.control.give_way = lambda: _window_is_idle.wait(0.05)
        self.events: SimpleQueue[Event] = SimpleQueue()
        self.outcome: Result | Simulation | Exception = Cancelled()

    def run(self) -> None:
        _lower_priority()
        try:
            while not self._prepared.wait(0.02):
                self.task.control.checkpoint()
            self.outcome = finish(self.task.events(), self._pass_on)
        except Exception as error:
            if not isinstance(error, InputError | Cancelled):
                traceback.print_exc()
            self.outcome = error.with_traceback(None)

    def _pass_on(self, event: Event) -> None:
        if self.stepping and isinstance(event, Step):
            self.task.control.pause()
        self.events.put(event)


class Collector(QTimer):
    """Collects garbage on the window's thread only: a Qt object destroyed in a worker would crash."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self.timeout.connect(self._collect)
        self.start(500)

    def _collect(self) -> None:
        young, middle, old = gc.get_count()
        if young > 50_000:
            gc.freeze()  # a library has just been loaded; it is here to stay, and walking it would stall
        elif young > 700:
            with right_of_way():
                gc.collect(2 if old > 10 else 1 if middle > 10 else 0)
