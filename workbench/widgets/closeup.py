"""A closer look at one widget, which leaves its place and covers the others for a while."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QFrame, QMainWindow, QWidget

from workbench.widgets.basics import button, column, label, row


class CloseUp(QFrame):
    """It covers the middle of the workspace, so that Run and Stop stay in reach."""

    def __init__(self, content: QWidget, title: str, give_back: Callable[[], object]) -> None:
        self._host = host = _middle_around(content)
        super().__init__(host)
        self._give_back = give_back
        self.setProperty("role", "surface")
        back = button("Back", self.leave, "link", "close")
        back.setAccessibleName("Back to all the plots")
        heading = row(label(title, "heading"), back)
        heading.setStretch(0, 1)
        self.setLayout(column(heading, content, margin=8))
        host.installEventFilter(self)
        self.setGeometry(host.rect())
        self.show()
        back.setFocus()
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        """Nothing is typed out of sight."""
        if new and self.isVisible() and self._host.isAncestorOf(new) and not self.isAncestorOf(new):
            self.leave()
            new.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self._host.rect())
        return False

    def event(self, event: QEvent) -> bool:
        """Escape comes here before it would end a presentation, or close a dialog."""
        if not (isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape):
            return super().event(event)
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            self.leave()
        return True

    def leave(self) -> None:
        self._host.removeEventFilter(self)
        self.hide()
        self._give_back()
        self.deleteLater()


def _middle_around(widget: QWidget) -> QWidget:
    around = widget
    while (parent := around.parentWidget()) and not around.isWindow():
        if isinstance(parent, QMainWindow):
            return parent.centralWidget() or parent
        around = parent
    return around
