"""The start page: a new study, the examples, and recent studies."""

import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QScrollArea, QSizePolicy

from engines.core.errors import shorten
from workbench.examples import EXAMPLES, Example
from workbench.help.lessons import lessons
from workbench.running.unfinished import note, unfinished_runs
from workbench.theme import ICONS
from workbench.widgets.basics import button, caption, column, frame, icon_button, label, row, tooltip
from workbench.widgets.forms import discard
from workbench.window.files import recent_studies

_COLUMNS = 3


class StartPage(QScrollArea):
    example_chosen = Signal(str)
    path_chosen = Signal(object)
    run_chosen = Signal(object)
    lesson_chosen = Signal(str)

    def __init__(
        self, new: Callable[[], object], browse: Callable[[], object], log: Callable[[], object]
    ) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(QIcon(str(ICONS / "simwright.svg")).pixmap(QSize(64, 64), self.devicePixelRatio()))
        promise = label("Find the best way to set up a random system, and how sure you can be.", "muted")
        masthead = row(logo, column(label("Simwright", "title"), promise, spacing=0), spacing=16)
        masthead.setStretch(1, 1)
        self.new_button = button("New study", new, "primary", "add")
        self.cards = {
            name: _Card(example, partial(self.example_chosen.emit, name))
            for name, example in EXAMPLES.items()
        }
        examples = column(label("Examples", "heading"), spacing=8)
        for group, members in itertools.groupby(EXAMPLES.values(), lambda example: example.group):
            grid = QGridLayout()
            grid.setSpacing(10)
            for i in range(_COLUMNS):
                grid.setColumnStretch(i, 1)
            for i, example in enumerate(members):
                grid.addWidget(self.cards[example.name], i // _COLUMNS, i % _COLUMNS)
            examples.addWidget(label(group, "muted"))
            examples.addLayout(grid)
        examples.addStretch(1)
        self._recent = frame()
        links = [
            button(caption(lesson.title), partial(self.lesson_chosen.emit, name), "link", "book")
            for name, lesson in lessons().items()
        ]
        teaching = column(label("Lessons", "heading"), *links, spacing=2)
        self._side = column(label("Recent", "heading"), self._recent, teaching, None, spacing=12)
        lists = row(examples, self._side, spacing=32)
        lists.setStretch(0, 4)
        lists.setStretch(1, 1)
        buttons = row(
            self.new_button,
            button("Start from a log", log, picture="list"),
            button("Open…", browse, picture="folder"),
            None,
            spacing=10,
        )
        self._unfinished = frame()
        self._top = column(masthead, buttons, spacing=24)
        page = frame(column(self._top, lists, margin=32, spacing=24))
        page.setMaximumWidth(1250)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.setWidget(page)

    def refresh(self) -> None:
        self._list_unfinished()
        entries = column(spacing=2)
        for path in recent_studies():
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 200)
            entry = button(caption(name), partial(self.path_chosen.emit, path), "link", "file")
            entry.setToolTip(tooltip(str(path)))
            entries.addWidget(entry)
        if not entries.count():
            entries.addWidget(
                label(
                    "Studies that you open or save are listed here. You can also drop one on this window.",
                    "muted",
                )
            )
        discard(self._recent)
        self._recent = frame(entries)
        self._side.insertWidget(1, self._recent)

    def _dismiss(self, journal: Path) -> None:
        note(journal, is_open=False)
        self._list_unfinished()

    def _list_unfinished(self) -> None:
        runs = unfinished_runs()[:3]
        entries = [
            row(
                button(
                    caption(f"{shorten(run.title, 70)} (left on {run.when})"),
                    partial(self.run_chosen.emit, run),
                    "link",
                    "play",
                ),
                icon_button(
                    "close",
                    "Take it off this list; it stays among the past runs",
                    partial(self._dismiss, run.journal),
                ),
                None,
            )
            for run in runs
        ]
        discard(self._unfinished)
        self._unfinished = frame(
            column(label("Carry on where you left off", "heading"), *entries, margin=12, spacing=2), "note"
        )
        self._top.addWidget(self._unfinished)
        self._unfinished.setVisible(bool(runs))


class _Card(QPushButton):
    def __init__(self, example: Example, chosen: Callable[[], object]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(example.title)
        self.setAutoDefault(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._content = column(
            label(example.title, "strong"), label(example.summary, "muted"), None, margin=11, spacing=3
        )
        self.setLayout(self._content)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.clicked.connect(lambda: chosen())

    def sizeHint(self) -> QSize:
        return self._content.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self._content.minimumSize()
