"""Pausing and stopping work from another thread."""

import math
import threading
import time
from collections.abc import Callable


class Cancelled(Exception):
    """Raised inside the work when it has been stopped."""


class Control:
    """The work calls `checkpoint` often; anyone may call the rest."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._paused = False
        self._deadline = math.inf
        self.give_way: Callable[[], object] = lambda: None
        """Called at each checkpoint. A front end can hold the work back here for a moment."""

    @property
    def paused(self) -> bool:
        return self._paused

    def pause(self) -> None:
        with self._changed:
            self._paused = self._deadline == math.inf

    def resume(self) -> None:
        with self._changed:
            self._paused = False
            self._changed.notify_all()

    def stop(self, after: float = 0.0) -> None:
        """Cancel the work, now or `after` some seconds."""
        with self._changed:
            self._deadline = time.monotonic() + after
            self.resume()

    def checkpoint(self) -> None:
        self.give_way()
        with self._changed:
            self._changed.wait_for(lambda: not self._paused)
            if time.monotonic() >= self._deadline:
                raise Cancelled
