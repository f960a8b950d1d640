"""The outermost window. It opens at once on the start page, and waits there for the rest to be loaded."""

from PySide6.QtCore import QByteArray, QEvent, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow, QToolBar, QWidget

from workbench.turns import right_of_way
from workbench.window.start_page import StartPage

RAIL_WIDTH = 87
_FIRST_SIZE, _TITLE_BAR = QSize(1440, 900), QSize(8, 40)
"""The size of the title bar is not known until the window is shown."""


class Shell(QMainWindow):
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Simwright")
        self.start_page = StartPage()
        self.start_page.wished.connect(self._keep_wish)
        self._wish: tuple[str, object] | None = None
        self.inside: QWidget | None = None
        self.setCentralWidget(self.start_page)
        # These hold the places of the real ones, so that nothing moves when they come.
        self.menuBar().addMenu("&File").setEnabled(False)
        self._rail = QToolBar(self, movable=False)
        self._rail.setObjectName("rail")
        self._rail.setFixedWidth(RAIL_WIDTH)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self._rail)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize() - _TITLE_BAR))
        if isinstance(geometry := QSettings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)

    def _keep_wish(self, what: str, which: object) -> None:
        self._wish = what, which
        self.setCursor(Qt.CursorShape.BusyCursor)
        self.setWindowTitle("Getting ready… – Simwright")

    def hold(self, inside: QWidget) -> None:
        """It has taken over the start page. What was chosen there meanwhile is done now."""
        self.inside = inside
        self.removeToolBar(self._rail)
        self._rail.deleteLater()
        self.setCentralWidget(inside)
        inside.show()
        self.unsetCursor()
        self.start_page.wished.disconnect(self._keep_wish)
        if self._wish:
            self.start_page.wished.emit(*self._wish)

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        with right_of_way():
            return super().event(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(not self.inside or self.inside.close())
        if event.isAccepted():
            self.hide()
            self.closed.emit()
