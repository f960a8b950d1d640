"""Laying out and drawing a policy's tiles, of which each state has one."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen
from PySide6.QtWidgets import QApplication

from engines.search.policies import Rule
from workbench.theme import colours

GREY = 6
"""Its place among the theme's colours. The actions that have none of their own share it."""
_TALLEST_TILE = 3
"""In lines of text."""
_NARROWEST_LISTED = 22
"""In characters: room for a state and an action. A narrower tile leaves its action to the legend."""
_LEAST_FILLED = 0.5
"""Of a grid of states. An emptier one would waste the room."""
_ALPHA_UNDER_TEXT = 80
_MARGIN = 5
_PAIR = re.compile(r"\('?([^,]+?)'?, '?([^,]+?)'?\)")
_ELIDE = Qt.TextElideMode.ElideRight


class Layout(NamedTuple):
    tiles: list[QRectF]
    """By rule."""
    words: Literal["both", "state", "action"]
    """What a tile says, if it has the room."""
    headings: Sequence[tuple[QRectF, str]] = ()


def lay_out(states: Sequence[str], area: QRectF, metrics: QFontMetrics) -> Layout:
    """A grid, if each state is a pair such as (stock, age). Otherwise a list, or a mosaic of very many."""
    pairs = [(found[1], found[2]) for state in states if (found := _PAIR.fullmatch(state))]
    cells = math.prod(len(set(part)) for part in zip(*pairs, strict=True))
    if len(set(pairs)) == len(states) >= _LEAST_FILLED * cells:
        return _grid(pairs, area, metrics)
    count = len(states)
    columns = math.ceil(count / max(area.height() // metrics.height(), 1))
    is_list = columns == 1 or area.width() / columns >= _NARROWEST_LISTED * metrics.averageCharWidth()
    if not is_list:  # then the tiles are nearly square
        columns = math.ceil(math.sqrt(count * max(area.width(), 1) / max(area.height(), 1)))
    width = area.width() / columns
    height = min(area.height() / math.ceil(count / columns), _TALLEST_TILE * metrics.height())
    places = (divmod(place, columns) for place in range(count))
    tiles = [QRectF(area.left() + j * width, area.top() + i * height, width, height) for i, j in places]
    return Layout(tiles, "both" if is_list else "state")


def _grid(pairs: list[tuple[str, str]], area: QRectF, metrics: QFontMetrics) -> Layout:
    """The first part of a state names its row, and the second its column."""
    rows, columns = (
        {name: place for place, name in enumerate(sorted(set(part), key=natural))}
        for part in zip(*pairs, strict=True)
    )
    line = metrics.height()
    side = min(max(map(metrics.horizontalAdvance, rows)) + 2 * _MARGIN, area.width() / 3)
    left, top = area.left() + side, area.top() + line
    width = max(area.width() - side, 1) / len(columns)
    height = min(max(area.height() - line, 1) / len(rows), _TALLEST_TILE * line)
    tiles = [QRectF(left + columns[b] * width, top + rows[a] * height, width, height) for a, b in pairs]

    # Where they would overlap, only some are named.
    across, down = math.ceil(line / width), math.ceil(line / height)
    headings = [
        (QRectF(left + (j + (1 - across) / 2) * width, area.top(), across * width, line), name)
        for name, j in list(columns.items())[::across]
    ]
    headings += [
        (QRectF(area.left(), top + (i + 0.5) * height - line / 2, side, line), name)
        for name, i in list(rows.items())[::down]
    ]
    return Layout(tiles, "action", headings)


def natural(name: str) -> list[tuple[float, str]]:
    """A key by which s2 comes before s10, and −2 before −1."""
    parts = re.findall(r"((?:(?<!\w)-)?\d+(?:\.\d+)?)|(.)", name)
    return [(float(number or "inf"), character) for number, character in parts]


class Tiles(pg.GraphicsObject):  # type: ignore[misc]
    """They fill the view, and are drawn in pixels."""

    def __init__(self) -> None:
        super().__init__()
        self.rules: Sequence[Rule] = ()
        self.shades: Mapping[str, int] = {}
        """By action: its place among the theme's colours."""

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def colour(self, action: str) -> QColor:
        return QColor(colours().series[self.shades.get(action, GREY)])

    def _layout(self) -> Layout:
        states = [rule.state for rule in self.rules]
        return lay_out(states, self.getViewBox().sceneBoundingRect(), QFontMetrics(QApplication.font()))

    def rule_at(self, point: QPointF) -> Rule | None:
        tiles = self._layout().tiles if self.rules else []
        return next(
            (rule for rule, tile in zip(self.rules, tiles, strict=True) if tile.contains(point)), None
        )

    def paint(self, painter: QPainter, *_: object) -> None:
        if not self.rules:
            return
        painter.setTransform(self.sceneTransform().inverted()[0] * painter.transform())
        painter.setFont(QApplication.font())
        layout, metrics = self._layout(), painter.fontMetrics()
        painter.setPen(QColor(colours().muted))
        for box, text in layout.headings:
            painter.drawText(
                box, Qt.AlignmentFlag.AlignCenter, metrics.elidedText(text, _ELIDE, int(box.width()))
            )

        texts = [_marked(rule, rule.state if layout.words == "state" else rule.action) for rule in self.rules]
        size = layout.tiles[0].size()
        has_room = (
            size.height() >= metrics.height()
            and metrics.horizontalAdvance(max(texts, key=len)) < size.width()
        )
        painter.setPen(QColor(colours().text))
        for rule, text, whole in zip(self.rules, texts, layout.tiles, strict=True):
            tile, colour = whole.adjusted(0, 0, -1, -1), self.colour(rule.action)
            if layout.words == "both" or has_room:
                colour.setAlpha(_ALPHA_UNDER_TEXT)
            painter.fillRect(tile, colour)
            if layout.words == "both":
                _write_both(painter, tile.adjusted(_MARGIN, 0, -_MARGIN, 0), rule)
            elif has_room:
                painter.drawText(tile, Qt.AlignmentFlag.AlignCenter, text)
            elif rule.action != rule.base:
                _draw_dot(painter, tile)


def _marked(rule: Rule, text: str) -> str:
    return "• " * (rule.action != rule.base) + text


def _draw_dot(painter: QPainter, tile: QRectF) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    size = min(tile.width(), tile.height()) / 3
    painter.setPen(QPen(QColor(colours().surface), size, c=Qt.PenCapStyle.RoundCap))
    painter.drawPoint(tile.center())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _write_both(painter: QPainter, box: QRectF, rule: Rule) -> None:
    """The state at the left. The action at the right, with the one that it replaced if there is room."""
    metrics = painter.fontMetrics()
    lines = [_marked(rule, rule.action)]
    if rule.action != rule.base and box.height() >= 2 * metrics.height():
        lines.append(f"was {rule.base}")
    action = "\n".join(metrics.elidedText(line, _ELIDE, int(box.width() / 2)) for line in lines)
    right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
    room = box.width() - painter.boundingRect(box, right, action).width() - _MARGIN
    painter.drawText(box, right, action)
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, metrics.elidedText(rule.state, _ELIDE, int(room)))
