"""The mouse, through the window system: Qt finds the widget, the double clicks and the grabs by itself."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Mouse:
    def __init__(self, widget, after_each=QApplication.processEvents):
        self.widget, self.after_each = widget, after_each

    def _send(self, act, at, *how):
        top = self.widget.window()
        act(top.windowHandle(), *how, self.widget.mapTo(top, QPointF(at).toPoint()))
        self.after_each()

    def move(self, at):
        self._send(QTest.mouseMove, at)

    def click(self, at, keys=NO_KEY):
        self._send(QTest.mouseClick, at, LEFT, keys)

    def double_click(self, at):
        self._send(QTest.mouseDClick, at, LEFT, NO_KEY)

    def drag(self, start, end, button=LEFT, steps=4):
        self.move(start)
        self._send(QTest.mousePress, start, button, NO_KEY)
        for step in range(1, steps + 1):
            self.move(start + (end - start) * step / steps)
        self._send(QTest.mouseRelease, end, button, NO_KEY)
