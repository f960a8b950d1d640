"""Small building blocks. Whatever text they are given is shown as plain text."""

import html
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMainWindow,
    QMenu,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QSplitter,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from workbench.theme import icon

W = TypeVar("W", bound=QWidget)
Item = QWidget | QLayout | None
"""In a row or a column, None is a stretch."""


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    if wrap:
        widget.setMinimumWidth(40)  # or one long word would widen the window
    return widget


def show_text(widget: QLabel, text: str) -> None:
    """Set a label's text, and hide the label while it has none."""
    widget.setText(text)
    widget.setHidden(not text)


def tooltip(text: str) -> str:
    """A tooltip takes any text that looks like HTML for HTML, so always give it escaped HTML."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


def caption(text: str) -> str:
    """Text for a menu, a tab or a button, where & would mark a shortcut."""
    return text.replace("&", "&&")


def set_role(widget: QWidget, value: object, name: str = "role") -> None:
    """Change a property that the style sheet reads."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def button(
    text: str, clicked: Callable[[], object] | None = None, role: str = "", picture: str = ""
) -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setAutoDefault(True)  # Enter presses the button that has the focus
    if picture:
        widget.setIcon(icon(picture, "white") if role == "primary" else icon(picture))
    if clicked:
        widget.clicked.connect(lambda: clicked())
    return widget


def icon_button(picture: str, name: str, clicked: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(picture))
    widget.setToolTip(tooltip(name))
    widget.setAccessibleName(name)
    widget.clicked.connect(lambda: clicked())
    return widget


def menu_button(picture: str, name: str) -> QToolButton:
    """It opens its `menu()`, which starts empty."""
    widget = icon_button(picture, name, lambda: None)
    widget.setMenu(QMenu(widget))
    widget.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return widget


def action(
    parent: QObject,
    text: str,
    triggered: Callable[[], object],
    keys: QKeySequence.StandardKey | str = "",
    picture: str = "",
    hint: str = "",
) -> QAction:
    made = QAction(text, parent)
    made.setShortcuts([QKeySequence(keys)] if isinstance(keys, str) else QKeySequence.keyBindings(keys))
    if picture:
        made.setIcon(icon(picture))
    shortcut = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip((hint or made.iconText()) + (f" ({shortcut})" if shortcut else ""))
    made.triggered.connect(lambda: triggered())
    return made


def toolbar(window: QMainWindow, *groups: Sequence[QAction], primary: QAction | None = None) -> QToolBar:
    """A workspace's bar of captioned buttons, in groups."""
    bar = QToolBar("Tools", window, movable=False, iconSize=QSize(20, 20))
    bar.toggleViewAction().setVisible(False)
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    for group in groups:
        if bar.actions():
            bar.addSeparator()
        bar.addActions(group)
    if primary:
        primary.setIcon(icon("play", "white"))
        primary.setIconVisibleInMenu(False)
        set_role(bar.widgetForAction(primary), "primary")
    window.addToolBar(bar)
    return bar


def spin_box(low: int, high: int, value: int, name: str) -> QSpinBox:
    box = QSpinBox(minimum=low, maximum=high, value=value)
    box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
    box.setAccessibleName(name)
    return box


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def _filled(layout: QBoxLayout, items: tuple[Item, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def frame(layout: QLayout | None = None, role: str = "") -> QFrame:
    widget = QFrame()
    widget.setProperty("role", role)
    if layout:
        widget.setLayout(layout)
    return widget


def discard(widget: QWidget) -> None:
    """Deleted later, as the click that removes a row is still being handled inside it."""
    widget.hide()
    widget.deleteLater()


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def plot_grid(parent: QWidget | None = None) -> QGridLayout:
    """A grid whose cells are parted by hairlines."""
    grid = QGridLayout(parent) if parent else QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(1)
    return grid


class Split(QSplitter):
    """Parts with a hairline between them, which can be dragged, though never so far that one goes."""

    def __init__(
        self, orientation: Qt.Orientation = Qt.Orientation.Horizontal, parent: QWidget | None = None
    ) -> None:
        super().__init__(orientation, parent, childrenCollapsible=False, handleWidth=1)

    def fill(self, parts: Sequence[QWidget], sizes: Sequence[int]) -> None:
        for part in parts:
            self.addWidget(part)
        self.setSizes(list(sizes))


class Workspace(QMainWindow):
    """A page of the window, which can have a toolbar and docks of its own."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowFlags(Qt.WindowType.Widget)


class Deferred(QFrame, Generic[W]):
    """A widget that is made when it is first shown or asked for, so that the window opens sooner."""

    def __init__(self, make: Callable[[], W]) -> None:
        super().__init__()
        self._make = make
        self.made: W | None = None
        self._fill: Callable[[W], object] | None = None

    @property
    def content(self) -> W:
        if self.made is None:
            self.made = self._make()
            self.setLayout(layout := column(self.made))
            self.made.show()
            layout.activate()
        if fill := self._fill:
            self._fill = None
            fill(self.made)
        return self.made

    def when_seen(self, fill: Callable[[W], object]) -> None:
        """Now if it is in view, and otherwise when it is next shown or asked for."""
        self._fill = fill
        if self.isVisible():
            self.content.show()

    def showEvent(self, event: QShowEvent) -> None:
        self.content.show()
