"""Small building blocks. Whatever text they are given is shown as plain text."""

import html
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QSettings, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMainWindow,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engines.core.files import write_atomically
from workbench.theme import icon

W = TypeVar("W", bound=QWidget)
_KINDS = {".xlsx": "Excel workbook", ".html": "Web page"}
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


def button(text: str, clicked: Callable[[], object], role: str = "", picture: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setAutoDefault(True)  # Enter presses the button that has the focus
    if picture:
        widget.setIcon(icon(picture, "white") if role == "primary" else icon(picture))
    widget.clicked.connect(lambda: clicked())
    return widget


def icon_button(picture: str, name: str, clicked: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(picture))
    widget.setToolTip(tooltip(name))
    widget.setAccessibleName(name)
    widget.clicked.connect(lambda: clicked())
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


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def message_box(parent: QWidget, kind: QMessageBox.Icon, headline: str, detail: str) -> QMessageBox:
    box = QMessageBox(kind, "Simwright", "", parent=parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{headline}\n\n{detail}".strip())
    return box


def complain(parent: QWidget, headline: str, detail: str) -> None:
    message_box(parent, QMessageBox.Icon.Warning, headline, detail).open()


def ask_path(
    parent: QWidget, title: str, kinds: str, save_as: str = "", folder: Path | None = None
) -> Path | None:
    """A file to open, or with `save_as` to write. It starts in `folder`, or in the one last used."""
    dialog = QFileDialog(parent, title, str(folder or QSettings().value("folder", str(Path.home()))), kinds)
    dialog.setFileMode(QFileDialog.FileMode.AnyFile if save_as else QFileDialog.FileMode.ExistingFile)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(Path(save_as).suffix)
        dialog.selectFile(save_as)

        def follow(kind: str) -> None:
            if found := re.search(r"\*(\.\w+)", kind):
                dialog.setDefaultSuffix(found[1])
                dialog.selectFile(Path((dialog.selectedFiles() or [save_as])[0]).stem + found[1])

        dialog.filterSelected.connect(follow)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if path and not folder:
        QSettings().setValue("folder", str(path.parent))
    return path


def save_as(
    parent: QWidget, stem: str, suffixes: Sequence[str], content: Callable[[str], bytes]
) -> Path | None:
    """Ask where and as what, write there, and say so if that fails. `content` is given the suffix."""
    kinds = ";;".join(f"{_KINDS.get(suffix, suffix[1:].upper())} (*{suffix})" for suffix in suffixes)
    if not (path := ask_path(parent, "Export", kinds, stem + suffixes[0])):
        return None
    if path.suffix.lower() not in suffixes:
        complain(parent, f"Could not write {path.name}.", f"Its name must end in {' or '.join(suffixes)}.")
        return None
    try:
        write_atomically(path, content(path.suffix.lower()))
    except OSError as error:
        complain(parent, f"Could not write {path.name}.", str(error.strerror))
        return None
    return path


class Deferred(QFrame, Generic[W]):
    """A widget that is made when it is first shown or asked for, so that the window opens sooner."""

    def __init__(self, make: Callable[[], W]) -> None:
        super().__init__()
        self._make = make
        self.made: W | None = None

    @property
    def content(self) -> W:
        if self.made is None:
            self.made = self._make()
            self.setLayout(layout := column(self.made))
            self.made.show()
            layout.activate()
        return self.made

    def showEvent(self, event: QShowEvent) -> None:
        self.content.show()
