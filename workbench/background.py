"""Keeping the engines off the window's thread."""

import contextlib
import gc
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import TypeVar

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from engines import InputError, RunError
from engines.core.control import Cancelled, Control
from engines.runs.tasks import Task, finish
from engines.runs.warmup import PARTS, warm_up
from engines.sampling.cache import is_compiled
from engines.search.events import Step
from engines.search.policies import Visit
from engines.search.questions import Answer, Ask, GoOn, Question
from workbench.turns import STACK_BYTES, lower_priority, right_of_way, wait_for_the_window

T = TypeVar("T")


class _Thread(QThread):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.setStackSize(STACK_BYTES)


class Preparation(_Thread):
    """Gets the kernels ready. Child processes do any compiling, which would otherwise hold the GIL."""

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
        quiet = subprocess.DEVNULL
        children = [subprocess.Popen([*command, part], stdin=quiet, stderr=quiet) for part in PARTS]
        for child in children:
            while child.poll() is None:
                if self.isInterruptionRequested():
                    child.kill()
                self.msleep(20)


class Worker(_Thread):
    """Drives one task. Its events are queued, for the window to take at its own pace."""

    def __init__(
        self, task: Task, preparation: Preparation, stepping: bool, script: Ask | None, parent: QObject
    ) -> None:
        """With no `script`, a question is queued as an event, and the thread waits for one of `answers`."""
        super().__init__(parent)
        self._script = script
        self.answers: SimpleQueue[Answer] = SimpleQueue()
        self.task, self.stepping, self._prepared = task, stepping, preparation.ready
        task.control.give_way = wait_for_the_window
        self.events: SimpleQueue[object] = SimpleQueue()
        self.outcome: object = Cancelled()
        self.pace = 0.0
        """The seconds to rest after each step, for a class to follow."""

    def run(self) -> None:
        lower_priority()
        self.outcome = _attempt(self._drive)

    def _drive(self) -> object:
        while not self._prepared.wait(0.02):
            self.task.control.checkpoint()
        return finish(self.task.events(), self._pass_on, self._script or self._ask)

    def _pass_on(self, event: object) -> None:
        is_step, since = isinstance(event, Step | Visit) and not self.task.is_catching_up, time.monotonic()
        if self.stepping and is_step:
            self.task.control.pause()
        if not isinstance(event, Question | GoOn):
            self.events.put(event)
        with contextlib.suppress(Cancelled):  # the task will meet it too, and end in its own way
            while is_step and not self.stepping and time.monotonic() < since + self.pace:
                self.msleep(10)
                self.task.control.checkpoint()

    def _ask(self, question: Question | GoOn) -> Answer | None:
        with contextlib.suppress(Cancelled):
            self.task.control.checkpoint()
            self.events.put(question)
            while True:
                with contextlib.suppress(Empty):
                    return self.answers.get(timeout=0.02)
                self.task.control.checkpoint()
        return None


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


Work = Callable[[Callable[[], None]], object]
"""Given a checkpoint to call now and then, which raises if the work is no longer wanted."""


class Jobs(_Thread):
    """Does one piece of work at a time. A newer piece cancels the one before, whose result is dropped."""

    done = Signal(object)
    """The result, or the exception."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.busy = False
        self._control = Control()
        self._work: Work | None = None
        self._next: Work | None = None
        self._outcome: object = None
        self.finished.connect(self._deliver)

    def submit(self, work: Work) -> None:
        self._next = work
        self._control.stop()
        if not self.busy:
            self._begin()

    def cancel(self) -> None:
        self._work = self._next = None
        self._control.stop()

    def _begin(self) -> None:
        self._work, self._next, self._control, self.busy = self._next, None, Control(), True
        self._control.give_way = wait_for_the_window
        self.start()

    def run(self) -> None:
        lower_priority()
        work = self._work
        self._outcome = _attempt(lambda: work and work(self._control.checkpoint))

    def _deliver(self) -> None:
        self.wait()
        wanted, self.busy = self._work is not None, False
        if self._next:
            self._begin()
        elif wanted:
            self.done.emit(self._outcome)


def _attempt(work: Callable[[], T]) -> T | Exception:
    try:
        return work()
    except Exception as error:
        if not isinstance(error, InputError | RunError | Cancelled | OSError):
            traceback.print_exc()
        return error.with_traceback(None)
