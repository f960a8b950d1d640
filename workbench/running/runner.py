"""Run, Pause, Step and Stop."""

import time

from PySide6.QtCore import QObject, QTimer, Signal

from engines.runs.tasks import Task
from engines.search.events import is_checking
from engines.search.questions import Answer, Ask, GoOn, Question
from workbench.background import Preparation, Worker
from workbench.turns import right_of_way


class Runner(QObject):
    """Owns the one task that may be running. All its signals are sent on the window's thread."""

    state_changed = Signal()
    progressed = Signal()
    happened = Signal(list)
    """Events, in order."""
    ended = Signal(object)
    """What the task found, or the exception that prevented it."""

    def __init__(self, preparation: Preparation, parent: QObject) -> None:
        super().__init__(parent)
        self._preparation = preparation
        self._worker: Worker | None = None
        self.question: Question | GoOn | None = None
        """What the task is waiting for the person to answer."""
        self.pace = 0.0
        self._checking = self._was_paused = False
        self._worked = self._polled_at = 0.0
        self._timer = QTimer(self, interval=40)
        self._timer.timeout.connect(self._poll)
        self._starter = QTimer(self, interval=50, singleShot=True)
        self._starter.timeout.connect(self._start_thread)

    @property
    def task(self) -> Task | None:
        return self._worker.task if self._worker else None

    @property
    def paused(self) -> bool:
        return bool(self.task and self.task.control.paused)

    @property
    def fraction(self) -> float:
        return min(self.task.done / self.task.total, 1.0) if self.task else 0.0

    def status(self) -> str:
        if not self._preparation.ready.is_set():
            return (
                "Compiling the simulator (first launch only)…" if self._preparation.compiling else "Starting…"
            )
        if self.question:
            return f"Paused at question {self.question.number}" if self.paused else "Waiting for your answer"
        text = "Paused at" if self.paused else "Checking the answer," if self._checking else "Running,"
        text += f" {self.fraction:.0%}"
        if not self.paused and self._worked > 0.5 and self.fraction > 0:
            text += f", {_duration(self._worked * (1 / self.fraction - 1))} left"
        return text

    def start(self, task: Task, stepping: bool = False, script: Ask | None = None) -> None:
        self._worker = Worker(task, self._preparation, stepping, script, self)
        self._worker.pace = self.pace
        self._worker.finished.connect(self._poll)
        self._checking, self._worked, self._polled_at = False, 0.0, time.monotonic()
        # A moment later, so that the large redraw that starts a run has the machine to itself.
        self._starter.start()
        self._timer.start()
        self.state_changed.emit()

    def _start_thread(self) -> None:
        if self._worker:
            self._worker.start()

    def resume(self, stepping: bool = False) -> None:
        if self._worker:
            self._worker.stepping = stepping
            self._worker.task.control.resume()
            self._note_pause()

    def set_pace(self, seconds: float) -> None:
        self.pace = seconds
        if self._worker:
            self._worker.pace = seconds

    def answer(self, answer: Answer) -> None:
        if self._worker and self.question:
            self.question = None
            self._worker.answers.put(answer)

    def pause(self) -> None:
        if self.task:
            self.task.control.pause()
            self._note_pause()

    def stop(self) -> None:
        if self.task:
            self.task.control.stop()

    def abandon(self) -> None:
        """Stop, wait for the thread, and report nothing."""
        if worker := self._worker:
            self.stop()
            self._release(worker)

    def _release(self, worker: Worker) -> None:
        worker.wait()
        worker.deleteLater()
        self._worker, self._was_paused, self.question = None, False, None
        self._timer.stop()
        self._starter.stop()
        self.state_changed.emit()

    def _note_pause(self) -> None:
        if self.paused != self._was_paused:
            self._was_paused = self.paused
            self.state_changed.emit()

    def _poll(self) -> None:
        if not (worker := self._worker):
            return
        now, finished = time.monotonic(), worker.isFinished()
        self._worked += (now - self._polled_at) * (
            not (self.paused or self.question) and self._preparation.ready.is_set()
        )
        self._polled_at = now
        events = [worker.events.get() for _ in range(worker.events.qsize())]
        self._checking = is_checking(events, self._checking)
        self.question = next((e for e in events if isinstance(e, Question | GoOn)), self.question)
        if events:
            with right_of_way():
                self.happened.emit(events)
        if finished:
            self._release(worker)
            self.ended.emit(worker.outcome)
        else:
            self._note_pause()
            self.progressed.emit()


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
