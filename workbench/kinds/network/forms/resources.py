"""The forms of a network's classes and pools. While it has none, they are one line of buttons."""

from collections.abc import Callable

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.drafts import Data
from engines.core.errors import Key
from engines.core.fields import name_fault
from engines.models.network.model import Network
from engines.models.network.resources import Pool
from engines.models.network.station import JobClass
from workbench.editing.document import Document
from workbench.editors.buttons import VaryAction
from workbench.kinds.network import edits
from workbench.kinds.network.edits import CLASSES, POOLS, STATIONS
from workbench.kinds.network.forms.parts import Settings, ShowTable
from workbench.kinds.network.forms.staffing import failures_part, server_parts
from workbench.widgets.basics import button, column, frame, icon_button, label, row, tooltip
from workbench.widgets.fields import Message, NameField, finish_typing
from workbench.widgets.forms import LABEL_WIDTH, Rows, editor, help_of, nth, section
from workbench.widgets.options import Options, focus_first_field

_PRIORITY_WIDTH = 96
_CARD_MARGIN = 5


class ClassesAndPools(QWidget):
    def __init__(self, document: Document, show_table: ShowTable) -> None:
        super().__init__()
        self._document, self._show_table = document, show_table
        titles = [label(title, "muted", wrap=False) for title in ("Name", "Priority (low first)")]
        titles[1].setFixedWidth(_PRIORITY_WIDTH + 30)
        self._sections: dict[Key, tuple[QWidget, QWidget]] = {}
        self.classes = self._rows(CLASSES, "class", self._class_row, edits.add_class, row(*titles, spacing=4))
        self.pools = self._rows(POOLS, "pool", self._pool_card, edits.add_pool)
        sections, starters = zip(*self._sections.values(), strict=True)
        self._starters = frame(column(frame(role="rule"), row(*starters, None), spacing=3))
        self.setLayout(column(*sections, self._starters, spacing=7))
        document.changed.connect(self.refresh)
        self.refresh()

    def _rows(
        self,
        key: Key,
        what: str,
        make_row: Callable[[int], QLayout],
        add: Callable[[Data], tuple[Data, str]],
        header: QLayout | None = None,
    ) -> Rows:
        document, help_text = self._document, help_of(Network, str(key[-1]))

        def append() -> None:
            finish_typing()
            document.edit(add(document.data)[0])
            focus_first_field(rows.items[-1])

        rows = Rows(document, lambda: len(document.names(key)), make_row, f"Add {what}", append, header)
        message = Message(document, lambda: key, below=False)
        whole = section(str(key[-1]).capitalize(), message, rows, help_text=help_text)
        starter = button(f"Add {what}", append, "link", "add")
        starter.setToolTip(tooltip(help_text))
        self._sections[key] = frame(column(frame(role="rule"), whole, spacing=7)), starter
        return rows

    def refresh(self) -> None:
        used = {key: bool(self._document.names(key)) for key in self._sections}
        for key, (whole, starter) in self._sections.items():
            whole.setVisible(used[key])
            starter.setVisible(not used[key])
        self._starters.setVisible(not all(used.values()))

    def _class_row(self, position: int) -> QLayout:
        document = self._document

        def place() -> Key:
            return (*CLASSES, nth(document.names(CLASSES), position))

        def rename(new: str) -> None:
            document.edit(edits.rename_class(document.data, str(place()[-1]), new))

        def remove() -> None:
            document.edit(edits.remove_class(document.data, str(place()[-1])))

        name = NameField(document, place, name_fault, rename)
        name.setAccessibleName("Class name")
        priority = editor(document, JobClass, "priority", place)
        priority.setFixedWidth(_PRIORITY_WIDTH)
        VaryAction(document, priority)
        line = row(name, priority, icon_button("close", "Remove this class", remove), spacing=4)
        return column(line, name.message, spacing=2)

    def _pool_card(self, position: int) -> QLayout:
        document = self._document

        def place() -> Key:
            return (*POOLS, nth(document.names(POOLS), position))

        def fault(name: str) -> str | None:
            is_taken = name in document.names(STATIONS)
            return "this is already the name of a station" if is_taken else name_fault(name)

        def rename(new: str) -> None:
            document.edit(edits.rename_pool(document.data, str(place()[-1]), new))

        def remove() -> None:
            document.edit(edits.remove_pool(document.data, str(place()[-1])))

        name = NameField(document, place, fault, rename)
        name.setAccessibleName("Pool name")
        name.message.below = False
        title = label("Name", wrap=False)
        title.setMinimumWidth(LABEL_WIDTH)
        heading = row(title, name, icon_button("trash", "Remove this pool", remove))
        pool = Settings(document, Pool, place)
        parts = [*server_parts(pool, self._show_table), failures_part(pool)]
        options = Options(document, place, parts, "Add to this pool", spacing=5)
        return column(frame(column(heading, name.message, options, margin=_CARD_MARGIN, spacing=5), "group"))
