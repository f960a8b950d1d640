"""Works the window as a person would: by what is in view, with the mouse and the keyboard."""

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QFileDialog,
    QLabel,
    QLineEdit,
    QListView,
    QMessageBox,
    QWidget,
)

from workbench.catalogue import EXAMPLES
from workbench.importing.dialog import ImportDialog


class User:
    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot

    def find(self, name, within=None, nth=0):
        """A widget in view, by its accessible name or its caption."""
        for _ in range(3):  # each nested layout settles in a round of its own
            QApplication.processEvents()
        found = [
            widget
            for widget in (within or self.window).findChildren(QWidget)
            if widget.isVisible()
            and (widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text())) == name
        ]
        return found[nth]

    def open_example(self, name):
        """From the start page."""
        if not self.reads(EXAMPLES[name].title):
            self.click(f"All {len(EXAMPLES)} examples")
        self.click(EXAMPLES[name].title)

    def click(self, name, within=None, nth=0):
        widget = self.find(name, within, nth)
        assert widget.isEnabled(), name
        self.qtbot.mouseClick(
            widget, Qt.MouseButton.LeftButton, pos=widget.rect().center() / 8 + widget.rect().topLeft()
        )

    def type(self, name, text, within=None, nth=0):
        field = self.find(name, within, nth)
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)
        return field

    def choose(self, name, text, within=None, nth=0):
        box = self.find(name, within, nth)
        assert box.findText(text) >= 0, text
        box.setCurrentIndex(box.findText(text))
        box.activated.emit(box.currentIndex())

    def pick(self, name, text, within=None, nth=0):
        """An entry of a button's menu."""
        menu = self.find(name, within, nth).menu()
        menu.aboutToShow.emit()
        {entry.text(): entry for entry in menu.actions()}[text].trigger()

    def press(self, keys):
        self.qtbot.keySequence(QApplication.focusWidget() or self.window, keys)

    def reads(self, text):
        QApplication.processEvents()
        return any(text in label.text() for label in self.window.findChildren(QLabel) if label.isVisible())

    def wait_until(self, condition, seconds=90):
        # A real event loop: qtbot's waiting holds the GIL, and so starves the workers.
        loop, timer, deadline = QEventLoop(), QTimer(interval=10), QTimer(interval=1000 * seconds)
        timer.timeout.connect(lambda: condition() and loop.quit())
        deadline.timeout.connect(loop.quit)
        timer.start()
        deadline.start()
        loop.exec()
        timer.stop()
        deadline.stop()
        assert condition()

    def finished(self):
        """Wait for the Optimize workspace's task, and give what it found."""
        space = self.window.optimize
        self.wait_until(lambda: not space.runner.task and space.progress.is_drawn)
        return space.result.result

    def will_answer(self, *answers):
        """Answer the next dialogs: a path for a file dialog, a button for a message, or ImportDialog."""
        waiting, timer = list(answers), QTimer(self.window, interval=10)

        def answer():
            dialog = QApplication.activeModalWidget()
            if isinstance(dialog, QFileDialog):
                dialog.findChild(QListView, "listView").clearSelection()
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(waiting.pop(0)))
                dialog.accept()
            elif isinstance(dialog, ImportDialog) and not dialog.is_reading:
                assert waiting.pop(0) is ImportDialog
                dialog.accept()
            elif isinstance(dialog, QMessageBox):
                dialog.button(waiting.pop(0)).click()
            if not waiting:
                timer.stop()
                self.window.activateWindow()

        timer.timeout.connect(answer)
        timer.start()
