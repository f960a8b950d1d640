"""The Animation tab: one replication of the study's model, if its kind can show that."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QApplication, QStackedWidget

from engines import Result
from workbench.background import Preparation
from workbench.editing.document import Document
from workbench.kinds.base import Kind
from workbench.kinds.pictures import ModelAnimation
from workbench.kinds.registry import Kinds
from workbench.report import Subject
from workbench.widgets.basics import label


class AnimationView(QStackedWidget):
    """It does nothing while it is out of sight."""

    moved = Signal(float)

    def __init__(self, document: Document, kinds: Kinds, preparation: Preparation) -> None:
        super().__init__()
        self._document, self._kinds, self._preparation = document, kinds, preparation
        self._subject: Subject | None = None
        self._players: dict[Kind, ModelAnimation] = {}
        document.changed.connect(self._refresh)
        preparation.finished.connect(self._refresh)

    @property
    def player(self) -> ModelAnimation:
        kind = self._kinds.current
        if kind not in self._players:
            self._players[kind] = kind.make_animation()
            self._players[kind].moved.connect(self.moved)
            self.addWidget(self._players[kind])
        return self._players[kind]

    def show_subject(self, subject: Subject | None) -> None:
        self._subject = subject
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        # So that Space reaches it; but not from the tabs, whose arrow keys may be passing by.
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton and (shown := self.currentWidget()):
            QTimer.singleShot(0, shown, shown.setFocus)

    def _refresh(self) -> None:
        if not (self.isVisible() and self._kinds.current.is_animated):
            return
        if self._preparation.isRunning() and not self._preparation.ready.is_set():
            if not self.count():
                self.addWidget(label("Getting ready…", "muted"))
            return
        subject = self._subject
        found = subject.found if subject and self._document.holds(subject.study) else None
        self.setCurrentWidget(self.player)
        self.player.show_subject(self._document.study, found.design if isinstance(found, Result) else None)
