"""The canvas from the keyboard, from its menu and from its palette."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from engines.core.errors import shorten
from workbench.editing.document import Document
from workbench.kinds.network.canvas import Canvas
from workbench.kinds.network.canvas_edits import GRID
from workbench.kinds.network.edits import STATIONS, add_pool
from workbench.kinds.network.gestures import Gestures
from workbench.widgets.basics import action, button, caption, frame, icon_button, row, tooltip

_Keys = QKeySequence.StandardKey
_DIRECTIONS = {"Left": QPointF(-1, 0), "Right": QPointF(1, 0), "Up": QPointF(0, -1), "Down": QPointF(0, 1)}
_ZOOM = 1.25
_HINTS = {
    "station": "Add a station: a queue with servers. Or double-click where you want it.",
    "entry": "Add a station that has arrivals from outside.",
    "delay": "Add a step that takes time, and at which nobody waits.",
}


class CanvasActions:
    def __init__(self, canvas: Canvas, document: Document) -> None:
        self._canvas, self._document, self._gestures = canvas, document, Gestures(canvas, document)
        self._menu, self.routes_menu = QMenu(canvas), QMenu("&Route to", canvas)
        self.routes_menu.aboutToShow.connect(self._list_stations)
        add = self._action
        self._menu.addActions([add("&Add a station", canvas.add, "A"), add("&Edit", self._edit, "Return")])
        self._menu.addMenu(self.routes_menu)
        self._menu.addAction(add("Select its &next route", self._next_route, "N"))
        self._menu.addSeparator()
        self._menu.addActions(
            [
                add("Cu&t", canvas.cut, _Keys.Cut),
                add("&Copy", canvas.copy, _Keys.Copy),
                add("&Paste", canvas.paste, _Keys.Paste),
                add("&Delete", canvas.delete, _Keys.Delete),
                add("&Select all", lambda: canvas.choose(canvas.drawing.boxes), _Keys.SelectAll),
            ]
        )
        self._menu.addSeparator()
        self._menu.addActions(
            [
                add("Zoom &in", partial(canvas.zoom, _ZOOM), "+"),
                add("Zoom &out", partial(canvas.zoom, 1 / _ZOOM), "-"),
                add("Sho&w everything", canvas.show_all, "0"),
                add("Tid&y", canvas.tidy, "T"),
            ]
        )
        add("", self._offer_routes, "R")
        add("", canvas.delete, "Backspace")
        for key, direction in _DIRECTIONS.items():
            add("", partial(self._step, direction, False), key)
            add("", partial(self._step, direction, True), f"Shift+{key}")
            add("", partial(self._nudge, direction * 2 * GRID), f"Ctrl+{key}")
        canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        canvas.customContextMenuRequested.connect(lambda at: self._menu.popup(canvas.mapToGlobal(at)))

    def _action(self, text: str, do: Callable[[], object], keys: QKeySequence.StandardKey | str) -> QAction:
        def act() -> None:
            self._canvas.build()  # a key may come before the last edit is painted
            do()

        made = action(self._canvas, text, act, keys)
        made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._canvas.addAction(made)
        return made

    def palette(self) -> tuple[QWidget, QWidget]:
        """The buttons that add, and those that change the view."""
        canvas, adding = self._canvas, []
        for kind, hint in _HINTS.items():
            adding.append(button(kind.capitalize(), partial(canvas.add, kind), "link", "add"))
            adding[-1].setToolTip(tooltip(hint))
            adding[-1].setAccessibleName(f"Draw a new {kind}")
        adding.append(
            button("Pool", lambda: self._document.edit(add_pool(self._document.data)[0]), "link", "add")
        )
        adding[-1].setToolTip(tooltip("Add servers that stations share, or things that a job holds."))
        adding[-1].setAccessibleName("Draw a new pool")
        viewing = (
            icon_button("zoom-out", "Zoom out (−)", partial(canvas.zoom, 1 / _ZOOM)),
            icon_button("zoom-in", "Zoom in (+)", partial(canvas.zoom, _ZOOM)),
            icon_button("fit", "Show everything (0)", canvas.show_all),
            icon_button("tidy", "Tidy (T)", canvas.tidy),
        )
        return frame(row(*adding, spacing=0)), frame(row(*viewing, spacing=0))

    def _edit(self) -> None:
        if self._canvas.route:
            self._gestures.share_field.open(self._canvas.route)
        else:
            self._document.reveal_wanted.emit((*STATIONS, self._canvas.current))

    def _list_stations(self) -> None:
        canvas = self._canvas
        self.routes_menu.clear()
        for name in self._document.names(STATIONS):
            self.routes_menu.addAction(
                action(self.routes_menu, caption(shorten(name)), partial(canvas.join, canvas.current, name))
            )

    def _offer_routes(self) -> None:
        canvas = self._canvas
        if canvas.current in canvas.drawing.boxes:
            self.routes_menu.popup(canvas.mapToGlobal(canvas.handle_of(canvas.current).toPoint()))

    def _next_route(self) -> None:
        canvas = self._canvas
        if routes := [
            (each.owner, each.to)
            for each in canvas.drawing.arrows
            if each.to and each.owner == canvas.current
        ]:
            canvas.choose(
                [], routes[(routes.index(canvas.route) + 1) % len(routes) if canvas.route in routes else 0]
            )

    def _step(self, direction: QPointF, is_adding: bool) -> None:
        """To the nearest station that way. One that is off to the side counts as farther."""
        canvas, boxes = self._canvas, self._canvas.drawing.boxes
        here = boxes[canvas.current].center() if canvas.current in boxes else QPointF()
        distances = {}
        for name, area in boxes.items():
            if (ahead := QPointF.dotProduct(offset := area.center() - here, direction)) > 0:
                distances[name] = ahead + 2 * (offset - direction * ahead).manhattanLength()
        if nearest := min(distances, key=distances.__getitem__, default=""):
            canvas.choose([*(name for name in canvas.chosen if is_adding and name != nearest), nearest])
            canvas.bring_into_view(nearest)

    def _nudge(self, by: QPointF) -> None:
        if self._canvas.chosen:
            self._canvas.shift(by)
        else:
            self._canvas.pan(by * -3)
