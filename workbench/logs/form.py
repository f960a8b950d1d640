"""The form that says what a log's columns are, and which of its rows to use."""

from functools import partial

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QCompleter, QLayout, QWidget

from engines.core.messages import validated
from engines.discovery.options import DURATIONS, LABELS, STAMPS, LogOptions
from workbench.editing.draft import Draft
from workbench.logs.opening import Opened
from workbench.widgets.basics import button, column, frame, icon_button, label, row, show_text
from workbench.widgets.fields import ChoiceField, Message, TextField
from workbench.widgets.forms import Form, FormArea, Rows, help_of, section, title_of

_LABEL_WIDTH = 84
_READING = ("sheet", "encoding", "separator", "decimal", "durations", "dates", "header", "missing_mark")
_SELDOM = ("event", "time", "at_once", "commonest", "durations_in", *_READING)
"""They take no room until they are used, asked for or at fault."""
_AS_TEXT = ("weekdays", "hours", "sheet", "encoding", "separator", "missing_mark")


class LogDraft(Draft):
    options: LogOptions | None = None

    def check(self) -> None:
        """A condition that has not been typed yet is none."""
        self.options = None
        typed = {
            key: [each for each in value if each]
            for key, value in self.data.items()
            if isinstance(value, list)
        }
        self.options = validated(LogOptions, self.data | typed)


class LogForm(FormArea):
    def __init__(self, draft: LogDraft) -> None:
        super().__init__()
        self._draft, self._columns = draft, list[tuple[str, str]]()
        self._conditions = QStringListModel(self)
        self._seldom: dict[str, tuple[Form, QWidget]] = {}
        self._shows_all = False
        self.about, self._notices = label("", "strong"), label("", "muted")
        self._more = button("More settings", self._show_all, "link", "add")
        parts = (
            frame(column(self.about, self._notices, spacing=2)),
            section("Times", self._form(*STAMPS, *DURATIONS, "date", "event", "time", "durations_in")),
            section("Who and what", self._form(*LABELS)),
            section("Gave up if", self._listing("abandoned", "outcome=hung up"), self._form("at_once")),
            section(
                "Keep only",
                self._listing("where", "site=north, or type!=test"),
                self._form("weekdays", "hours", "commonest"),
            ),
            section("Model", self._form("unit", "period")),
            self._form(*_READING),
            row(self._more, None),
        )
        self.setWidget(frame(column(*parts, None, margin=10, spacing=8)))
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * 44)
        draft.changed.connect(self._refresh)

    def _form(self, *names: str) -> Form:
        form = Form(self._draft, _LABEL_WIDTH)
        for name in names:
            place, about = partial(tuple, [name]), help_of(LogOptions, name)
            field: QWidget
            if name in (*STAMPS, *DURATIONS, *LABELS, "date", "event", "time"):
                field = ChoiceField(self._draft, place, lambda: [("none", None), *self._columns], about)
            elif name in _AS_TEXT:
                field = TextField(self._draft, place, about, str)
                field.setPlaceholderText(
                    {"weekdays": "such as mon-fri", "hours": "such as 07:00-18:00"}.get(name, "detect")
                )
            else:
                field = form.add_setting(LogOptions, name, lambda: ())
            if not field.accessibleName():
                field.setAccessibleName(title_of(LogOptions, name))
                form.add(title_of(LogOptions, name), field, Message(self._draft, place), about)
            if name in _SELDOM:
                self._seldom[name] = form, field
        return form

    def _listing(self, name: str, example: str) -> QWidget:
        draft, title = self._draft, title_of(LogOptions, name)

        def remove(place: int) -> None:
            draft.set((name,), [each for i, each in enumerate(draft.entries((name,))) if i != place] or None)

        def make_row(place: int) -> QLayout:
            field = TextField(draft, lambda: (name, place), help_of(LogOptions, name), str, "")
            field.setAccessibleName(title)
            field.setPlaceholderText(example)
            completer = QCompleter(self._conditions, field)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            field.setCompleter(completer)
            completer.activated.connect(lambda _: field.commit())
            return row(field, icon_button("close", "Remove this condition", partial(remove, place)))

        rows = Rows(
            draft,
            lambda: len(draft.entries((name,))),
            make_row,
            "Add a condition",
            lambda: draft.set((name,), [*draft.entries((name,)), ""]),
        )
        rows.add_button.setAccessibleName(f"Add a condition: {title.lower()}")
        return frame(column(rows, Message(draft, lambda: (name,)), spacing=2))

    def show_log(self, opened: Opened | None, name: str, is_generated: bool) -> None:
        """With none `opened`, the file could not be read."""
        self._columns = opened.columns if opened else []
        self._conditions.setStringList(opened.conditions() if opened else [])
        self.about.setText(f"{name}, {len(opened.table.body):,} rows" if opened else name)
        notices = [*["Generated data, not a recording."] * is_generated, *(opened.notices if opened else ())]
        show_text(self._notices, "\n".join(notices))

    def _show_all(self) -> None:
        self._shows_all = True
        self._more.hide()
        self._refresh()

    def _refresh(self) -> None:
        for name, (form, field) in self._seldom.items():
            form.show_row(
                field, self._shows_all or name in self._draft.data or bool(self._draft.mistake_at((name,)))
            )
