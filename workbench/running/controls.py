"""A workspace's Run, Pause and Stop, with its progress bar."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QProgressBar

from workbench.running.runner import Runner
from workbench.widgets.basics import action, label, row


class RunControls(QFrame):
    """The widget is the status and the bar, for the end of a toolbar."""

    def __init__(self, runner: Runner, run: Callable[[], object], hint: str) -> None:
        super().__init__()
        self._runner = runner
        self.run = action(self, "&Run", run, "F5", hint=hint)
        self.pause = action(self, "&Pause", runner.pause, "F6", "pause")
        self.stop = action(self, "&Stop", runner.stop, "F8", "stop", "Stop, and keep what has been found")
        self.bar, self.status = QProgressBar(maximum=1000, textVisible=False), label("", "muted", wrap=False)
        self.bar.setMinimumWidth(24)
        self.bar.setMaximumWidth(120)
        self.status.setMinimumWidth(1)  # or a long one would fold the toolbar away
        self.setLayout(row(None, self.status, self.bar, margin=4, spacing=10))
        runner.progressed.connect(self._show_progress)

    def refresh(self, can_start: bool) -> None:
        task, paused = self._runner.task, self._runner.paused
        self.run.setText("&Resume" if paused else "&Run")
        self.run.setEnabled((can_start and not task) or paused)
        self.pause.setEnabled(bool(task) and not paused)
        self.stop.setEnabled(bool(task))
        self._show_progress()

    def _show_progress(self) -> None:
        runner = self._runner
        self.bar.setVisible(bool(runner.task) and not runner.question)
        self.bar.setValue(round(1000 * runner.fraction))
        self.status.setText(runner.status() if runner.task else "")
