"""Handing work to threads or processes. What the work gives never depends on which."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cached_property, partial
from pathlib import Path
from typing import Protocol, Self, TypeVar

from engines.core.control import Control
from engines.workers.slot import Slots, Work

T = TypeVar("T")


def default_workers() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workload(Protocol):
    """What every item of work is given, such as a study; and what that asks of the workers."""

    @property
    def folder(self) -> Path:
        """Where its relative paths start."""

    @property
    def calls_user_function(self) -> bool:
        """Whether it calls Python of the user's, which need not be safe on several threads."""

    def code(self) -> str | None:
        """What it would run, if it names code."""

    def shipped(self) -> list[Path]:
        """The files that a worker on another machine needs."""

    def for_workers(self) -> Self:
        """Without what no worker needs to know."""


class Pool:
    """Threads, which run side by side as long as the model releases the GIL."""

    is_remote = False

    def __init__(self, workload: Workload, count: int | None) -> None:
        self._workload, self._count = workload, count
        self._threads: ThreadPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def size(self) -> int:
        return self._count or default_workers()

    def call(self, work: Work[T], item: object, tick: Callable[[float], None]) -> T:
        return work(self._workload, item, tick)

    def call_here(self, work: Work[T], item: object, tick: Callable[[float], None]) -> T:
        """Always in the same process, for work that leaves something there for the next call."""
        return work(self._workload, item, tick)

    def each(
        self, work: Work[T], items: Iterable[object], tick: Callable[[int, float], None]
    ) -> Generator[T, None, None]:
        """The results in order, so that the error raised is the same with any number of workers.

        Items are taken only as workers fall free. `tick` is told an item's number and its progress.
        """
        abandoned, waiting = Control(), enumerate(items)

        def run(number: int, item: object) -> T:
            def tock(done: float) -> None:
                tick(number, done)
                abandoned.checkpoint()

            tock(0)
            return self.call(work, item, tock)

        if self.size == 1:
            yield from (run(*pair) for pair in waiting)
            return
        self._threads = self._threads or ThreadPoolExecutor(self.size, thread_name_prefix="simwright")
        pending, running = deque[Future[T]](), set[Future[T]]()
        at_once = self.size * (1 if self.is_remote else 4)
        try:
            while True:
                while len(running) < at_once and (pair := next(waiting, None)):
                    pending.append(self._threads.submit(run, *pair))
                    running.add(pending[-1])
                if not pending:
                    return
                # With a time-out, as a plain wait would hold back Ctrl-C on Windows.
                done, running = wait(running, 0.1, FIRST_COMPLETED)
                at_once *= not any(future.exception() for future in done)
                while pending and pending[0] not in running:
                    yield pending.popleft().result()
        finally:
            abandoned.stop()
            wait([future for future in running if not future.cancel()])

    def close(self) -> None:
        if self._threads:
            self._threads.shutdown(cancel_futures=True)


class Processes(Pool):
    """New ones for each pool, so that a run sees the user's files as they are now."""

    is_remote = True

    def __init__(self, workload: Workload, count: int | None) -> None:
        from engines.workers import portable

        super().__init__(workload, count)
        self._cargo = portable.dumps(workload)
        self._slots = Slots(self._cargo, workload.folder)

    def call(self, work: Work[T], item: object, tick: Callable[[float], None]) -> T:
        return self._slots.call(work, item, partial(tick, 0))

    def call_here(self, work: Work[T], item: object, tick: Callable[[float], None]) -> T:
        with self._slots.borrow() as slot:
            return slot.call(work, item, partial(tick, 0))

    def close(self) -> None:
        super().close()
        self._slots.close()
