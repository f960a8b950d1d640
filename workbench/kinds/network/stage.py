"""Painting one moment of a film: the servers and the queue of each station, and the jobs on their way."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from engines.core.arrays import Ints
from engines.models.network.film import BLOCKED, GAVE_UP, OUTSIDE, SERVED, STALLED, WAITING, Film, Servers
from workbench.kinds.network.canvas_edits import Places
from workbench.kinds.network.diagram import fitted
from workbench.kinds.network.drawing import Drawing, fit
from workbench.kinds.network.sketch import Sketch
from workbench.theme import colours
from workbench.widgets.arrows import diagram_painter, draw_arrow, use_font

BUSY, HELD_UP, DOWN, IDLE, OFF_DUTY = "busy", "blocked", "down", "idle", "off duty"
_BOX = QSizeF(176, 114)
_MOST_SCALE = 2.2
_PITCHES = (16, 12, 8, 6, 4, 3, 2)
"""Of the marks for servers and jobs. The largest at which all fit is used; beyond the last, the rest are only
counted."""
_MOST_MOVING = 150
_LEGIBLE = 0.4
"""The least scale at which the marks and words in a box can be made out."""
_LARGE_TYPE, _SHORT_QUEUE = 52, 10
_LINE = 16
_OUTLINED = 8
"""The least pitch at which an idle server is an empty square, and not a pale one."""


def class_colour(kind: int) -> QColor:
    """The theme's second colour is left out, as it is too like that of a server that is down."""
    shades = [colour for place, colour in enumerate(colours().series) if place != 1]
    return QColor(shades[max(kind, 0) % len(shades)])


def state_colour(state: str) -> QColor:
    shades = colours()
    return QColor(
        {HELD_UP: shades.warning, DOWN: shades.error, IDLE: shades.faint, OFF_DUTY: shades.hover}[state]
    )


def server_counts(servers: Servers, jobs: np.ndarray, time: float) -> dict[str, int]:
    """By state, of those that are not serving a job. `jobs` are at the stations that they serve."""
    working, blocked = (int((jobs["state"] == state).sum()) for state in (SERVED, BLOCKED))
    busy, down = (
        working + servers.held.at(time),
        max(servers.down.at(time), int((jobs["state"] == STALLED).sum())),
    )
    if not servers.scheduled:
        return {BUSY: busy, HELD_UP: blocked, DOWN: 0, IDLE: 0, OFF_DUTY: 0}
    idle = max(servers.scheduled.at(time) - busy - blocked - down, 0)
    off_duty = max(int(servers.scheduled.most) - busy - blocked - down - idle, 0)
    return {BUSY: busy, HELD_UP: blocked, DOWN: down, IDLE: idle, OFF_DUTY: off_duty}


class Stage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.film: Film | None = None
        self.time = self._travel = 0.0
        self._scene: tuple[Sketch, Places] | None = None
        self._title = ""
        self._backdrop, self._backdrop_for = QPixmap(), object()
        self._paths: dict[tuple[int, int], QPainterPath] = {}
        self.setMinimumSize(140, 100)

    def show_film(self, film: Film | None, sketch: Sketch, places: Places, title: str) -> None:
        self.film, self._scene, self._title = film, (sketch, places), title
        self.setAccessibleName(f"Animation of {title or 'the model'}")
        self.update()

    def show_time(self, time: float, travel: float) -> None:
        """A move takes no time in the model. It is shown for so long after it, as a mark that `travel`s."""
        self.time, self._travel = time, travel
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with diagram_painter(self, event) as painter:
            if not (self.film and self._scene):
                return
            self._prepare(self.film, *self._scene)
            painter.drawPixmap(0, 0, self._backdrop)
            painter.setTransform(self._transform)
            use_font(painter, 13)
            jobs = self.film.jobs_at(self.time)
            if self._transform.m11() < _LEGIBLE:
                self._paint_from_afar(painter, self.film, jobs)
            else:
                self._paint_closely(painter, self.film, jobs)
            self._paint_moves(painter, self.film)

    def _paint_closely(self, painter: QPainter, film: Film, jobs: np.ndarray) -> None:
        jobs = jobs[np.argsort(jobs["station"], kind="stable")]
        groups = np.split(jobs, np.searchsorted(jobs["station"], np.arange(1, len(film.stations))))
        for place, name in enumerate(film.stations):
            if name in self._drawing.boxes:
                self._paint_station(painter, film, place, groups[place])
        for name, area in self._drawing.pools.items():
            if servers := film.servers.get(name):
                own = jobs[np.isin(jobs["station"], list(servers.stations))]
                self._paint_servers(painter, area.adjusted(10, 22, -10, -4), servers, own)

    def _paint_from_afar(self, painter: QPainter, film: Film, jobs: np.ndarray) -> None:
        """Each box has its queue as a number, over a bar that is full for the longest."""
        waiting = np.bincount(jobs["station"][jobs["state"] == WAITING], minlength=len(film.stations))
        shades, longest = colours(), max(int(waiting.max()), _SHORT_QUEUE)
        bar = QColor(shades.accent)
        bar.setAlpha(90)
        use_font(painter, _LARGE_TYPE, bold=True)
        painter.setPen(QColor(shades.text))
        for name, count in zip(film.stations, waiting.tolist(), strict=True):
            if count and (box := self._drawing.boxes.get(name)):
                area = box.adjusted(4, 24, -4, -4)
                painter.fillRect(area.adjusted(0, 0, (count / longest - 1) * area.width(), 0), bar)
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, f"{count:,}")

    def _prepare(self, film: Film, sketch: Sketch, places: Places) -> None:
        """What never moves is painted once."""
        view, ratio = QSizeF(self.size()), self.devicePixelRatio()
        if (state := (film, sketch, places, view, ratio, colours(), self._title)) == self._backdrop_for:
            return
        self._backdrop_for, shades = state, colours()
        self._drawing = drawing = Drawing(sketch, view, "", places, _BOX)
        self._transform: QTransform = fitted(
            drawing.bounds, view, min(fit(drawing.bounds.size(), view), _MOST_SCALE)
        )
        self._backdrop = QPixmap((view * ratio).toSize())
        self._backdrop.setDevicePixelRatio(ratio)
        self._backdrop.fill(QColor(shades.surface))
        with QPainter(self._backdrop) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
            use_font(painter, self.fontMetrics().height(), bold=True)
            painter.setPen(QColor(shades.text))
            painter.drawText(self.rect().adjusted(8, 2, 0, 0), self._title)
            painter.setTransform(self._transform)
            for arrow in drawing.arrows:
                draw_arrow(painter, arrow, False)
            use_font(painter, 15, bold=True)
            for name, area in (drawing.boxes | drawing.pools).items():
                painter.setPen(QColor(shades.faint))
                painter.setBrush(QColor(shades.window))
                radius = 14 if name in drawing.pools else 7
                painter.drawRoundedRect(area, radius, radius)
                painter.setPen(QColor(shades.text))
                title = painter.fontMetrics().elidedText(
                    name, Qt.TextElideMode.ElideRight, int(area.width()) - 18
                )
                painter.drawText(area.topLeft() + QPointF(9, 18), title)
        self._paths = _paths_of_moves(drawing, film)

    def _paint_station(self, painter: QPainter, film: Film, place: int, jobs: np.ndarray) -> None:
        name, waiting = film.stations[place], jobs["kind"][jobs["state"] == WAITING]
        inner = self._drawing.boxes[name].adjusted(9, 22, -9, -4)
        upper = QRectF(inner.topLeft(), QSizeF(inner.width(), _LINE + 2 * _PITCHES[1]))
        self._paint_servers(painter, upper, film.servers.get(name), jobs)
        lower = inner.adjusted(0, upper.height(), 0, 0)
        gone = film.dropouts[place].at(self.time)
        _write(painter, lower, f"{len(waiting):,} waiting" + f", {gone:,} gone" * bool(gone))
        grid = _Grid(lower.adjusted(0, _LINE, 0, 0), len(waiting))
        grid.mark_jobs(painter, waiting, Qt.PenCapStyle.RoundCap)

    def _paint_servers(
        self, painter: QPainter, area: QRectF, servers: Servers | None, jobs: np.ndarray
    ) -> None:
        """A station that a pool serves has only those that are with its jobs."""
        served = jobs["kind"][jobs["state"] == SERVED]
        if servers:
            counts = server_counts(servers, jobs, self.time)
        else:
            counts = {
                BUSY: len(served),
                HELD_UP: int((jobs["state"] == BLOCKED).sum()),
                DOWN: int((jobs["state"] == STALLED).sum()),
            }
        _write(
            painter,
            area,
            ", ".join(
                f"{count:,} {state}"
                for state, count in counts.items()
                if state == BUSY or (count and state != OFF_DUTY)
            ),
        )
        grid = _Grid(area.adjusted(0, _LINE, 0, 0), sum(counts.values()))
        grid.mark_jobs(
            painter, np.append(served, np.full(counts[BUSY] - len(served), -1)), Qt.PenCapStyle.SquareCap
        )
        first = counts.pop(BUSY)
        for state, count in counts.items():
            places = np.arange(first, min(first + count, grid.room))
            grid.mark(painter, places, state_colour(state), Qt.PenCapStyle.SquareCap)
            if state == IDLE and grid.pitch >= _OUTLINED:
                grid.mark(painter, places, QColor(colours().surface), Qt.PenCapStyle.SquareCap, thinner=2.5)
            first += count

    def _paint_moves(self, painter: QPainter, film: Film) -> None:
        moves = film.moves_between(self.time - self._travel, self.time)[-_MOST_MOVING:]
        pens = {
            kind: QPen(class_colour(kind), 10, c=Qt.PenCapStyle.RoundCap)
            for kind in set(moves["kind"].tolist())
        }
        giving_up = QPen(QColor(colours().error), 10, c=Qt.PenCapStyle.RoundCap)
        for time, source, target, kind in moves.tolist():
            if path := self._paths.get((source, target)):
                painter.setPen(giving_up if target == GAVE_UP else pens[kind])
                painter.drawPoint(path.pointAtPercent(min((self.time - time) / self._travel, 1)))


def _paths_of_moves(drawing: Drawing, film: Film) -> dict[tuple[int, int], QPainterPath]:
    """By where a move is from and to."""
    paths, numbers = {}, {name: place for place, name in enumerate(film.stations)}
    for arrow in drawing.arrows:
        here = numbers.get(arrow.owner, OUTSIDE)
        if arrow.to:
            paths[here, numbers.get(arrow.to, OUTSIDE)] = arrow.path
        elif drawing.boxes[arrow.owner].adjusted(-1, -1, 1, 1).contains(arrow.path.currentPosition()):
            paths[OUTSIDE, here] = arrow.path
        else:
            paths[here, GAVE_UP if arrow.is_dashed else OUTSIDE] = arrow.path
    return paths


def _write(painter: QPainter, area: QRectF, text: str) -> None:
    painter.setPen(QColor(colours().muted))
    fitting = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
    painter.drawText(area.topLeft() + QPointF(0, _LINE - 4), fitting)


class _Grid:
    """Places for so many marks in an area, row by row."""

    def __init__(self, area: QRectF, count: int) -> None:
        def room(pitch: int) -> int:
            return int(area.width() // pitch) * int(area.height() // pitch)

        self.pitch = next((pitch for pitch in _PITCHES if room(pitch) >= count), _PITCHES[-1])
        self._corner, self._columns, self.room = (
            area.topLeft(),
            int(area.width() // self.pitch),
            room(self.pitch),
        )

    def mark(
        self, painter: QPainter, places: Ints, colour: QColor, cap: Qt.PenCapStyle, thinner: float = 0
    ) -> None:
        if len(places):
            rows, columns = np.divmod(places, self._columns)
            x, y = (
                self._corner.x() + (columns + 0.4) * self.pitch,
                self._corner.y() + (rows + 0.5) * self.pitch,
            )
            painter.setPen(QPen(colour, 0.8 * self.pitch - thinner, c=cap))
            painter.drawPoints(pg.functions.arrayToQPolygonF(x, y))

    def mark_jobs(self, painter: QPainter, kinds: Ints, cap: Qt.PenCapStyle) -> None:
        shown = kinds[: self.room]
        for kind in set(shown.tolist()):
            self.mark(painter, np.flatnonzero(shown == kind), class_colour(kind), cap)
