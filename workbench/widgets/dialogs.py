"""Telling the user something, asking a question, and asking for a file. All text is shown as plain text."""

import functools
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from engines.core.files import write_atomically

Reply = QMessageBox.StandardButton
_KINDS = {".xlsx": "Excel workbook", ".html": "Web page"}


def message_box(parent: QWidget, kind: QMessageBox.Icon, headline: str, detail: str) -> QMessageBox:
    box = QMessageBox(kind, "Simwright", "", parent=parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{headline}\n\n{detail}".strip())
    return box


def complain(parent: QWidget, headline: str, detail: str) -> None:
    message_box(parent, QMessageBox.Icon.Warning, headline, detail).open()


def ask(
    parent: QWidget,
    kind: QMessageBox.Icon,
    headline: str,
    detail: str,
    replies: Mapping[Reply, str],
    default: Reply | None = None,
) -> Reply:
    """Wait for one of `replies`, or Cancel. Each has its caption, or "" for the usual one."""
    box = message_box(parent, kind, headline, detail)
    box.setStandardButtons(functools.reduce(operator.or_, replies, Reply.Cancel))
    for reply, text in replies.items():
        if text:
            box.button(reply).setText(text)
    if default:
        box.setDefaultButton(default)
    return Reply(box.exec())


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
    path = ask_export_path(parent, stem, suffixes)
    return path if path and write_or_complain(parent, path, lambda: content(path.suffix.lower())) else None


def ask_export_path(parent: QWidget, stem: str, suffixes: Sequence[str]) -> Path | None:
    kinds = ";;".join(f"{_KINDS.get(suffix, suffix[1:].upper())} (*{suffix})" for suffix in suffixes)
    path = ask_path(parent, "Export", kinds, stem + suffixes[0])
    if path and path.suffix.lower() not in suffixes:
        complain(parent, f"Could not write {path.name}.", f"Its name must end in {' or '.join(suffixes)}.")
        return None
    return path


def write_or_complain(parent: QWidget, path: Path, content: Callable[[], bytes]) -> bool:
    """Whether the file was written."""
    try:
        write_atomically(path, content())
    except OSError as error:
        complain(parent, f"Could not write {path.name}.", str(error.strerror))
        return False
    return True
