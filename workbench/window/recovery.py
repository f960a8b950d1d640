"""A spare copy of unsaved work, offered after the program was killed. docs/formats.md has the format."""

import contextlib
import json
import time
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from platformdirs import user_data_path
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QFrame

from engines.core import limits
from engines.core.errors import shorten
from engines.core.files import read_bytes, try_lock, write_atomically
from engines.study.storage import StudyFile, parse_text
from workbench.background import Jobs
from workbench.editing.document import Document
from workbench.widgets.basics import button, label, row, set_role

FORMAT = 1


@dataclass(frozen=True)
class Unsaved:
    copy: Path
    file: StudyFile
    name: str
    path: Path | None
    stamp: object
    time: float

    @classmethod
    def read(cls, copy: Path) -> "Unsaved | None":
        """None if it is damaged, or from a newer release. It is then left where it is."""
        with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError):
            kept = json.loads(read_bytes(copy, 20 * limits.STUDY_BYTES))
            if kept["format"] == FORMAT:
                file, path = StudyFile(parse_text(kept["text"], copy.name), kept["text"]), kept["path"]
                stamp = kept["stamp"] and tuple(kept["stamp"])
                return cls(
                    copy, file, str(kept["name"]), Path(path) if path else None, stamp, float(kept["time"])
                )
        return None

    def delete(self) -> None:
        _delete(self.copy)


def _delete(copy: Path) -> None:
    for path in (copy, copy.with_suffix(".lock")):
        with contextlib.suppress(OSError):
            path.unlink()


def _folder() -> Path:
    return user_data_path("simwright") / "unsaved"


def left_behind() -> list[Unsaved]:
    """The latest first. A window that is still open holds the lock of its own."""
    found = []
    with contextlib.suppress(OSError):
        for copy in _folder().glob("*.json"):
            is_free = True
            with contextlib.suppress(FileNotFoundError), copy.with_suffix(".lock").open("rb") as lock:
                is_free = try_lock(lock)
            found += [unsaved] if is_free and (unsaved := Unsaved.read(copy)) else []
    return sorted(found, key=lambda each: -each.time)


class Recovery(QFrame):
    """The strip that makes the offer, or says that no copy can be kept."""

    wanted = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._copy = document, _folder() / f"{uuid.uuid4().hex}.json"
        self._lock: IO[bytes] | None = None
        self._offered: Unsaved | None = None
        self._fault = ""
        self.text = label()
        self._buttons = [
            button("Recover", lambda: self.wanted.emit(self._offered), "primary"),
            button("Discard", self.withdraw),
            button("Later", self.hide),
        ]
        layout = row(self.text, *self._buttons, margin=8)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, interval=300, singleShot=True)
        self._timer.timeout.connect(self._spell)
        self._spelling = Jobs(self)
        self._spelling.done.connect(self._keep_spelled)
        document.replaced.connect(self._spelling.cancel)
        for signal in (document.changed, document.history.cleanChanged):
            signal.connect(self._soon)

    def _soon(self) -> None:
        if not self._timer.isActive():  # not started afresh, or steady typing would put it off for ever
            self._timer.start()

    def _spell(self) -> None:
        """In the background, as writing a large study out with its comments takes a while."""
        if self._spelling.busy:
            self._soon()
        else:
            spell = self._document.speller()
            self._spelling.submit(lambda _: spell())

    def _keep_spelled(self, text: object) -> None:
        self.keep(text if isinstance(text, str) else None)

    def keep(self, text: str | None = None) -> bool:
        """False if the changes could not be copied."""
        document, fault = self._document, ""
        if not document.modified:
            self.forget()
            return True
        try:
            if self._lock is None:
                self._copy.parent.mkdir(parents=True, exist_ok=True)
                self._lock = self._copy.with_suffix(".lock").open("wb")
                try_lock(self._lock)
            about = {"format": FORMAT, "time": time.time(), "name": document.name, "stamp": document.stamp}
            content = about | {"path": document.path and str(document.path), "text": text or document.text}
            write_atomically(self._copy, json.dumps(content).encode())
        except OSError as error:
            fault = (
                f"No spare copy of your changes can be kept: {error.strerror}. Save the study somewhere else."
            )
        if fault != self._fault:
            self._fault = fault
            self.offer()
        return not fault

    def forget(self) -> None:
        self._timer.stop()
        self._spelling.cancel()
        if self._lock:
            self._lock.close()
            self._lock = None
            _delete(self._copy)

    def offer(self) -> None:
        self._offered = found = None if self._fault else next(iter(left_behind()), None)
        when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(found.time if found else 0))
        self.text.setText(
            f"Simwright ended on {when} with unsaved changes to {shorten(found.name)}."
            if found
            else self._fault
        )
        set_role(self, "warning")
        for each in self._buttons[:2]:
            each.setVisible(bool(found))
        self.setVisible(bool(found or self._fault))

    def withdraw(self) -> None:
        if self._offered:
            self._offered.delete()
        self.offer()
