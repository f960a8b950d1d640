"""Reading the large files that a study names, off the window's thread."""

import threading
from collections.abc import Callable, Hashable
from functools import cache
from typing import TypeVar

from PySide6.QtCore import QEventLoop, QObject, QTimer, Signal

from engines.core.deferring import name_deputy, name_pause
from engines.core.errors import InputError
from workbench.turns import wait_for_the_window

T = TypeVar("T")
_BRIEF_SECONDS = 0.02
"""The window waits this long, so that what the engines have cached shows no message."""
_POLL_MS = 30


class Reads(QObject):
    """The window's deputy. It does one piece of work at a time."""

    finished = Signal()
    """Something that was refused for now can be had."""

    def __init__(self) -> None:
        super().__init__()
        self._waiting: dict[Hashable, Callable[[], object]] = {}
        self._results: dict[Hashable, object] = {}
        self._asked: set[Hashable] = set()
        self._thread: threading.Thread | None = None
        self._in_hand: Hashable = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._look)

    @property
    def busy(self) -> bool:
        return self._timer.isActive()

    def ask(self, key: Hashable, work: Callable[[], object]) -> object:
        self._asked.add(key)
        if key not in self._results and not self.busy:
            self._begin(key, work).join(_BRIEF_SECONDS)
        if key in self._results:
            if isinstance(found := self._results[key], Exception) and not isinstance(found, InputError):
                raise found
            return found
        if key != self._in_hand:
            self._waiting[key] = work
        self._timer.start()
        return None

    def begin_again(self) -> None:
        """The study has changed: drop what only an earlier keystroke wanted."""
        self._waiting.clear()
        for key in self._results.copy().keys() - self._asked - {self._in_hand}:
            del self._results[key]
        self._asked = set()

    def settled(self, work: Callable[[], T]) -> T:
        """For work that cannot go on without its files. The window is drawn meanwhile, but takes no input."""
        while True:
            try:
                return work()
            except InputError:
                if not self.busy:
                    raise
            loop = QEventLoop()
            self.finished.connect(loop.quit)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            self.finished.disconnect(loop.quit)

    def _begin(self, key: Hashable, work: Callable[[], object]) -> threading.Thread:
        def run() -> None:
            name_pause(wait_for_the_window)
            try:
                self._results[key] = work()
            except Exception as error:
                self._results[key] = error

        # It touches nothing of Qt's, so the window may close without waiting for it.
        self._in_hand, self._thread = key, threading.Thread(target=run, name="reads", daemon=True)
        self._thread.start()
        return self._thread

    def _look(self) -> None:
        if self._thread and self._thread.is_alive():
            return
        if self._waiting:
            key = next(iter(self._waiting))
            self._begin(key, self._waiting.pop(key))
        else:
            self._timer.stop()
            self.finished.emit()


@cache
def reads() -> Reads:
    """The first call, which must be on the window's thread, names it as that thread's deputy."""
    only = Reads()
    name_deputy(only.ask)
    return only
