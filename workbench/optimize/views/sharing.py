"""Two sets of tabs, one above the other, of which the lower takes only the height that it needs."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea, QTabWidget, QWidget

from workbench.turns import right_of_way
from workbench.widgets.basics import Split

_MOST_SHARE = 0.46
"""Of the height, for the lower tabs. The picture or the plots always have more."""
_TABLE_SHARE, _SHARE_IN_A_RUN = 0.4, 0.22
"""A table has no height of its own. While a search runs, its plots matter more than its steps."""
_LEAST_HEIGHT = 70


class SharedHeight(Split):
    """Once the user has moved the line between them, it stays there."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(Qt.Orientation.Vertical, parent)
        self.above, self.below = QTabWidget(self), QTabWidget(self)
        for tabs in (self.above, self.below):
            tabs.setMinimumSize(360, _LEAST_HEIGHT)  # or the largest tab would enlarge the window
        self.is_placed_by_user = self._is_running = False
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._share)
        self.watched: QWidget | None = None
        """An upper tab that needs all the room that it can get."""
        for tabs in (self.above, self.below):
            tabs.currentChanged.connect(lambda: self._soon.start())
        self.splitterMoved.connect(lambda: setattr(self, "is_placed_by_user", True))

    def follow(self, area: QScrollArea) -> None:
        """A lower tab whose content says how much it needs."""
        if content := area.widget():
            content.installEventFilter(self)

    def set_running(self, is_running: bool) -> None:
        self._is_running = is_running
        self._soon.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._soon.start()
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._soon.start()

    @right_of_way()
    def _share(self) -> None:
        if self.is_placed_by_user:
            return
        tab, whole = self.below.currentWidget(), self.height() - self.handleWidth()
        wanted = (_SHARE_IN_A_RUN if self._is_running else _TABLE_SHARE) * whole
        if isinstance(tab, QScrollArea) and (content := tab.widget()):
            needed = (
                content.heightForWidth(tab.width())
                if content.hasHeightForWidth()
                else content.sizeHint().height()
            )
            wanted = min(needed + self.below.tabBar().height() + 4, _MOST_SHARE * whole)
        if self.above.currentWidget() is self.watched:
            wanted = min(wanted, _SHARE_IN_A_RUN * whole)
        self.setSizes([whole - round(wanted), round(wanted)])
