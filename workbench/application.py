"""Starting the Qt application. The start page is up before the engines and the workspaces are loaded."""

import contextlib
import gc
import importlib
import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QThread, QTimer
from PySide6.QtWidgets import QApplication

from workbench.theme import configure
from workbench.turns import STACK_BYTES
from workbench.window.shell import Shell

_MODULES = ("workbench.window.main", "tomlkit", "scipy.optimize")
"""With the libraries that an edit may need, which would freeze the window if they were loaded then."""
_FIRST_PAINT = 30
"""Milliseconds."""


class _Loader(QThread):
    """It imports the rest once the start page is painted, and then fills the shell."""

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.setStackSize(STACK_BYTES)
        self._shell = shell
        self.finished.connect(self._furnish)
        shell.closed.connect(self._abandon)
        QTimer.singleShot(_FIRST_PAINT, self, self._begin)

    def _begin(self) -> None:
        if self._shell.isVisible():
            self.start()

    def run(self) -> None:
        with contextlib.suppress(ImportError):  # `_furnish` meets it too, and reports it
            for name in _MODULES:
                if not self.isInterruptionRequested():
                    importlib.import_module(name)
            if not self.isInterruptionRequested():
                from engines import parse_study
                from workbench.optimize.setup.templates import blank_study

                parse_study(blank_study())  # the first one builds the validators

    def _abandon(self) -> None:
        self.requestInterruption()
        self.wait()

    def _furnish(self) -> None:
        if not self._shell.isVisible():
            return
        try:
            from workbench.background import Collector
            from workbench.window.main import MainWindow
        except ImportError as error:
            print(f"error: a library cannot be loaded: {error}", file=sys.stderr)
            QApplication.exit(1)
            return
        Collector(self._shell)
        window = MainWindow(self._shell)
        self._shell.hold(window)
        window.prepare()


def open_window(path: Path | None = None) -> Shell:
    # Painting returns to Python hundreds of times a frame, and waits this long for the GIL each time.
    sys.setswitchinterval(0.001)
    gc.disable()  # see `Collector`
    shell = Shell()
    shell.show()
    if path:
        shell.start_page.wished.emit("study", path)
    _Loader(shell)
    return shell


def run_application(path: Path | None) -> int:
    application = QApplication(sys.argv[:1])
    configure(application)
    window = open_window(path)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        from workbench.widgets.dialogs import complain

        traceback.print_exception(kind, error, trace)
        if not application.activeModalWidget():
            complain(
                window,
                "Something went wrong inside Simwright.",
                f"{error!r}\nYour study is intact: save it now.",
            )

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: window.close())
    return application.exec()
