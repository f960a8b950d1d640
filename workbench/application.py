"""Starting the Qt application."""

import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from workbench.background import Collector
from workbench.theme import configure
from workbench.widgets.dialogs import complain
from workbench.window.main import MainWindow


def open_window(path: Path | None = None) -> MainWindow:
    # Painting returns to Python hundreds of times a frame, and waits this long for the GIL each time.
    sys.setswitchinterval(0.001)
    window = MainWindow()
    Collector(window)
    if path:
        window.files.open(path)
    window.show()
    QTimer.singleShot(50, window, window.prepare)
    return window


def run_application(path: Path | None) -> int:
    application = QApplication(sys.argv[:1])
    configure(application)
    window = open_window(path)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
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
