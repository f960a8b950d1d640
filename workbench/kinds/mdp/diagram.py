"""The states of a small MDP in a ring, with the moves that a policy makes among them."""

import math
from collections import defaultdict
from collections.abc import Mapping

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engines import Result
from engines.core.drafts import table_at
from engines.models.markov.transitions import Transitions
from engines.models.mdp.model import draft_transitions
from engines.models.mdp.reading import label
from workbench.editing.document import Document
from workbench.theme import colours, magnification
from workbench.widgets.arrows import Arrow, diagram_painter, draw_arrow, draw_words, use_font

MOST_STATES = 12
_CENTRED = Qt.AlignmentFlag.AlignCenter


def draft_table(document: Document) -> Transitions | None:
    """The transitions, if the draft has a sound table of them."""
    return draft_transitions(table_at(document.data, ("model",)), document.folder)


class StateDiagram(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.changes: Mapping[str, str] | None = None
        """Those of a run's answer, which is then shown in place of the base policy."""
        self.setAccessibleName("Diagram of the states")
        self.setMinimumSize(300, 180)
        document.changed.connect(self.update)

    def show_answer(self, found: object) -> None:
        rules = found.rules if isinstance(found, Result) and len(found.rules) <= MOST_STATES else ()
        self.changes = (
            {rule.state: rule.action for rule in rules if rule.action != rule.base} if rules else None
        )
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        table, scale = draft_table(self._document), magnification()
        with diagram_painter(self, event) as painter:
            painter.scale(scale, scale)
            area = QRectF(0, 0, self.width() / scale, self.height() / scale)
            use_font(painter, 12)
            painter.setPen(QColor(colours().muted))
            if table and len(table.states) <= MOST_STATES:
                whose = "base policy" if self.changes is None else "answer"
                key = f"Blue arrows are the moves of the {whose}; grey ones need another action."
                painter.drawText(area.adjusted(8, 0, 0, -4), Qt.AlignmentFlag.AlignBottom, key)
                self._draw(painter, table, area.adjusted(0, 0, 0, -18))
            else:
                painter.drawText(area, _CENTRED, _in_words(table))

    def _draw(self, painter: QPainter, table: Transitions, area: QRectF) -> None:
        count, shades = len(table.states), colours()
        given = {label(s): label(a) for s, a in table_at(self._document.data, ("model", "policy")).items()}
        policy = (
            {s: a[0] for s, a in zip(table.states, table.actions, strict=True) if a}
            | given
            | {**(self.changes or {})}
        )
        radius = min(34.0, max(20.0, area.height() / (4 + count * 0.9)))
        across = min(area.width() / 2 - 2.2 * radius - 30, 1.4 * area.height())
        up = max(area.height() / 2 - 2 * radius - 4, radius)
        angles = {state: math.pi + 2 * math.pi * i / count for i, state in enumerate(table.states)}
        places = {
            s: area.center() + QPointF(across * math.cos(a), up * math.sin(a)) * (count > 1)
            for s, a in angles.items()
        }
        chances: dict[tuple[str, str], float] = defaultdict(float)
        for state, action, to, chance, _ in table.rows():
            chances[state, to] += chance * (action == policy.get(state))
        arrows = []
        for (state, to), chance in sorted(chances.items(), key=lambda item: item[1] > 0):
            path = (
                _loop(places[state], angles[state], radius)
                if to == state
                else _bow(places[state], places[to], radius)
            )
            text = f"{100 * chance:.3g}%" * bool(chance)
            arrows.append(Arrow(path, text, path.pointAtPercent(0.5 if to == state else 0.3), state))
            draw_arrow(painter, arrows[-1], chance > 0)
        for arrow in (arrow for arrow in arrows if arrow.text):
            draw_words(painter, arrow)
        start = self._document.get(("model", "start"))
        for state, centre in places.items():
            is_start = state == (table.states[0] if start is None else label(start))
            painter.setPen(QPen(QColor(shades.text if is_start else shades.faint), 1 + is_start))
            painter.setBrush(QColor(shades.warning_tint if state in (self.changes or {}) else shades.window))
            painter.drawEllipse(centre, radius, radius)
            for text, rise, is_name in ((state, -7, True), (policy.get(state, "the end"), 8, False)):
                use_font(painter, 11 + is_name, is_name)
                painter.setPen(QColor(shades.text if is_name else shades.accent))
                fitted = painter.fontMetrics().elidedText(
                    text, Qt.TextElideMode.ElideRight, int(2 * radius - 4)
                )
                painter.drawText(
                    QRectF(centre.x() - radius, centre.y() + rise - 9, 2 * radius, 18), _CENTRED, fitted
                )


def _in_words(table: Transitions | None) -> str:
    if table is None:
        return "The diagram appears once the table is sound."
    pairs, rows = len(table.first_row) - 1, len(table.nexts)
    size = (
        f"{len(table.states):,} states, {pairs:,} pairs of a state and an action, and {rows:,} transitions."
    )
    return f"{size}\nA diagram is drawn for up to {MOST_STATES} states."


def _at(centre: QPointF, angle: float, distance: float) -> QPointF:
    return centre + QPointF(math.cos(angle), math.sin(angle)) * distance


def _loop(centre: QPointF, outward: float, radius: float) -> QPainterPath:
    path = QPainterPath(_at(centre, outward - 0.45, radius))
    far = 2.1 * radius
    path.cubicTo(
        _at(centre, outward - 0.55, far),
        _at(centre, outward + 0.55, far),
        _at(centre, outward + 0.45, radius),
    )
    return path


def _bow(start: QPointF, end: QPointF, radius: float) -> QPainterPath:
    """Bent to one side, so that the way back has room."""
    line = QLineF(start, end)
    angle = math.atan2(line.dy(), line.dx())
    path = QPainterPath(_at(start, angle - 0.25, radius))
    path.quadTo(
        _at(line.center(), angle - math.pi / 2, 12 + 0.06 * line.length()),
        _at(end, angle + math.pi + 0.25, radius),
    )
    return path
