"""The start page: three ways in, a few examples, the lessons and recent studies.

It is shown before the engines are loaded, so it imports none of them, and only says what is wanted.
"""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QLabel, QLayout, QScrollArea, QWidget

from workbench.catalogue import EXAMPLES, Example
from workbench.help.lessons import lessons
from workbench.settings import recent_studies
from workbench.theme import ICONS
from workbench.widgets.basics import (
    Deferred,
    button,
    caption,
    column,
    discard,
    frame,
    icon_button,
    label,
    row,
    tooltip,
)
from workbench.widgets.cards import Card, Illustration

_WAYS = {
    "draw": ("Draw a model", "Place stations, join them with routes, and watch it run."),
    "log": ("Start from a log", "Your own records become a model that is checked against them."),
    "own": ("Bring your own simulator", "A Python function, a SimPy model or any program."),
}
_PICTURED = ("call-centre", "treatment-centre", "two-valleys", "river")
_COLUMNS = 3
_WIDEST_NAME = 200


class Unfinished(NamedTuple):
    """A run that can be carried on."""

    text: str
    carry_on: Callable[[], object]
    dismiss: Callable[[], object]


class StartPage(QScrollArea):
    wished = Signal(str, object)
    """One of the ways in, "new" or "browse"; or "example", "lesson" or "study", with which one."""

    def __init__(self) -> None:
        super().__init__()
        ways = [
            Card(title, words, partial(self.wished.emit, way, None), Illustration(way, 100), "heading")
            for way, (title, words) in _WAYS.items()
        ]
        pictured = [self._card(EXAMPLES[name], Illustration(name, 76)) for name in _PICTURED]
        self._others = Deferred(self._all_examples)
        self._others.hide()
        self._more = button(f"All {len(EXAMPLES)} examples", self._turn, "link", "list")
        heading = row(label("Examples", "heading", wrap=False), None, self._more)
        main = column(
            _grid(ways, len(ways)),
            column(heading, _grid(pictured, len(pictured))),
            self._others,
            None,
            spacing=18,
        )
        self._recent, self._unfinished = frame(), frame()
        self._side = column(label("Recent", "heading"), self._recent, self._lessons(), None, spacing=10)
        lists = row(main, self._side, spacing=28)
        lists.setStretch(0, 4)
        lists.setStretch(1, 1)
        self._top = column(self._masthead(), spacing=16)
        page = frame(column(self._top, lists, margin=26, spacing=20))
        page.setMaximumWidth(1320)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.setWidget(page)
        self.list_recent()

    def _masthead(self) -> QLayout:
        logo = QLabel()
        logo.setPixmap(QIcon(str(ICONS / "simwright.svg")).pixmap(QSize(56, 56), self.devicePixelRatio()))
        promise = label("Find the best way to set up a random system, and how sure you can be.", "muted")
        masthead = row(
            logo,
            column(label("Simwright", "title"), promise, spacing=0),
            button("New study", partial(self.wished.emit, "new", None), picture="add"),
            button("Open…", partial(self.wished.emit, "browse", None), picture="folder"),
            spacing=12,
        )
        masthead.setStretch(1, 1)
        return masthead

    def _lessons(self) -> QLayout:
        links = [
            button(caption(lesson.title), partial(self.wished.emit, "lesson", name), "link", "book")
            for name, lesson in lessons().items()
        ]
        return column(label("Lessons", "heading"), *links, spacing=2)

    def _card(self, example: Example, picture: Illustration | None = None) -> Card:
        return Card(
            example.title, example.summary, partial(self.wished.emit, "example", example.name), picture
        )

    def _all_examples(self) -> QWidget:
        groups = column(spacing=8)
        others = (example for example in EXAMPLES.values() if example.name not in _PICTURED)
        for group, members in itertools.groupby(others, lambda example: example.group):
            groups.addWidget(label(group, "muted"))
            groups.addLayout(_grid([*map(self._card, members)], _COLUMNS))
        return frame(groups)

    def _turn(self) -> None:
        self._others.setVisible(self._others.isHidden())
        self._more.setText(f"All {len(EXAMPLES)} examples" if self._others.isHidden() else "Fewer examples")

    def list_recent(self) -> None:
        entries = column(spacing=2)
        for path in recent_studies():
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, _WIDEST_NAME)
            entry = button(caption(name), partial(self.wished.emit, "study", path), "link", "file")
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

    def list_unfinished(self, runs: Sequence[Unfinished]) -> None:
        entries = [
            row(
                button(caption(run.text), run.carry_on, "link", "play"),
                icon_button("close", "Take it off this list; it stays among the past runs", run.dismiss),
                None,
            )
            for run in runs
        ]
        discard(self._unfinished)
        self._unfinished = frame(
            column(label("Continue an unfinished run", "heading"), *entries, margin=12, spacing=2), "note"
        )
        self._top.addWidget(self._unfinished)
        self._unfinished.setVisible(bool(runs))


def _grid(cards: Sequence[Card], columns: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(10)
    for i in range(columns):
        grid.setColumnStretch(i, 1)
    for i, card in enumerate(cards):
        grid.addWidget(card, *divmod(i, columns))
    return grid
