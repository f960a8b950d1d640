"""The Animation tab of a network: the stages, a clock, and the controls."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QColor, QHideEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QCheckBox, QLabel, QSlider

from engines import Study
from engines.core.arrays import Floats
from engines.core.errors import shorten
from engines.inputs.clock import SECONDS_IN
from engines.inputs.clock import Clock as ModelClock
from engines.models.breakdown import Clock
from engines.models.network.film import BLOCKED, Film, film_of
from engines.models.network.model import Network
from engines.runs.check import design_at
from engines.runs.tasks import Recording, finish
from engines.study.drafts import with_attributes
from engines.study.validation import study_data
from workbench.background import Jobs
from workbench.editing.document import Document
from workbench.kinds.network.canvas_edits import places_in
from workbench.kinds.network.sketch import Sketch
from workbench.kinds.network.stage import DOWN, HELD_UP, IDLE, OFF_DUTY, Stage, class_colour, state_colour
from workbench.kinds.pictures import ModelAnimation
from workbench.theme import colours, icon
from workbench.widgets.basics import action, column, icon_button, label, row, show_text, tooltip
from workbench.widgets.fields import Choice
from workbench.widgets.plot import legend_entry

_MOST_EVENTS = 200_000
"""More would take hours to watch."""
_FRAME = 25
"""Milliseconds."""
_SERVICE_SECONDS, _MOST_SECONDS = 1.5, 1800
"""At the normal speed, a mean service takes so long to watch; but the whole film no more than the second."""
_TRAVEL_SECONDS = 0.4
_SPEEDS = (0.25, 0.5, 1, 2, 4, 16, 64)
_DAY = 86_400
_NOTCHES, _LOOKS = 10_000, 600
_MOST_CLASSES_KEYED = 6


def record(study: Study, at: Mapping[str, Any], checkpoint: Callable[[], object]) -> Film:
    """Any two designs meet the same random numbers."""
    assert isinstance(study.model, Network)
    task = Recording(study, at, _MOST_EVENTS)
    task.control.give_way = checkpoint
    return film_of(finish(task.events()), list(study.model.stations), list(study.model.classes), checkpoint)


class Scrubber(QSlider):
    """A slider over a small timeline of the jobs that are waiting."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(_NOTCHES)
        self.setSingleStep(_NOTCHES // 200)
        self.setPageStep(_NOTCHES // 10)
        self.curves: list[Floats] = []
        """That of the answer comes last."""
        self.setAccessibleName("Time")
        self.setToolTip(tooltip("Drag to any time. The curve is the number of jobs that are waiting."))
        self.setMinimumSize(80, 2 * self.fontMetrics().height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setValue(round(event.position().x() / self.width() * _NOTCHES))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        shades, top = colours(), max((each.max() for each in self.curves), default=0) or 1
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(shades.tint if self.hasFocus() else shades.window))
            for curve, colour in zip(self.curves[::-1], (shades.accent, shades.faint), strict=False):
                painter.setPen(QPen(QColor(colour), 1))
                heights = (self.height() - 2) * (1 - curve / top) + 1
                painter.drawPolyline(
                    pg.functions.arrayToQPolygonF(np.linspace(0, self.width(), len(curve)), heights)
                )
            x = 1 + (self.width() - 2) * self.value() / _NOTCHES
            painter.setPen(QPen(QColor(shades.text), 2))
            painter.drawLine(QPointF(x, 0), QPointF(x, self.height()))


class Player(ModelAnimation):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setProperty("role", "surface")
        self._document = document
        self.time = self.end = self._pace = self._ticked = 0.0
        self._cycle = self._day = math.inf
        self._clock = Clock(1, 1, math.inf)
        self._asked: object = None
        self._subject: tuple[Study | None, Mapping[str, Any] | None] = None, None
        self._recording, self._frames = Jobs(self), QTimer(self, interval=_FRAME)
        self._recording.done.connect(self._show_films)
        self._frames.timeout.connect(self._advance)

        self.stages = [Stage(), Stage()]
        """The start's is in view only beside the answer's."""
        self.stages[0].hide()
        self.play_button = icon_button("play", "Play or pause", self.toggle)
        self.scrubber, self.speed = Scrubber(), Choice()
        self.speed.setAccessibleName("Speed")
        self.speed.offer([(f"× {each:g}", each) for each in _SPEEDS], 1)
        self.with_start = QCheckBox("Beside the start")
        self.with_start.toggled.connect(lambda: self.show_subject(*self._subject))
        self.scrubber.valueChanged.connect(lambda notch: self.go_to(self.end * notch / _NOTCHES))
        self.clock, self.note, self._key = label("", "strong", wrap=False), label("", "muted"), QLabel()
        self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("day 00 00:00:00"))
        self._key.setTextFormat(Qt.TextFormat.RichText)  # an entry escapes its name
        self._key.setWordWrap(True)
        controls = row(self.play_button, self.clock, self.scrubber, self.speed, self.with_start, margin=4)
        controls.setStretch(2, 1)
        self.setLayout(
            layout := column(
                row(*self.stages, spacing=8), row(self._key, self.note, margin=4), controls, spacing=0
            )
        )
        layout.setStretch(0, 1)
        space = action(self, "Play or pause", self.toggle, "Space")
        space.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.addAction(space)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        document.replaced.connect(self._start_afresh)

    @property
    def busy(self) -> bool:
        return self._recording.busy

    @property
    def is_playing(self) -> bool:
        return self._frames.isActive()

    def _start_afresh(self) -> None:
        self._recording.cancel()
        self._stop("")
        self._asked, self.time, self.end, self.scrubber.curves = None, 0.0, 0.0, []
        for stage in self.stages:
            stage.film = None
        self._key.clear()
        self.clock.clear()

    def show_subject(self, study: Study | None, answer: Mapping[str, Any] | None) -> None:
        self._subject = study, answer
        self.with_start.setVisible(answer is not None)
        designs: dict[str, dict[str, Any]] = {}
        if answer is None or self.with_start.isChecked():
            designs["The start"] = {}
        if answer is not None:
            designs["The answer"] = dict(answer)
        if (asked := (study and study_data(study), designs)) == self._asked:
            return
        self._asked = asked
        self._recording.cancel()
        if not study:
            self._stop("The model has a mistake" + (", so this is as it last was." if self.end else "."))
            return
        show_text(self.note, "Simulating…")
        self._recording.submit(
            lambda checkpoint: (
                study,
                {title: (at, record(study, at, checkpoint)) for title, at in designs.items()},
            )
        )

    def _show_films(self, outcome: object) -> None:
        if not isinstance(outcome, tuple):
            self._stop(f"It cannot be simulated: {outcome}")
            return
        study, recorded = outcome
        data, films = study_data(study), [film for _, film in recorded.values()]
        self.stages[0].setVisible(len(films) > 1)
        for stage, (title, (at, film)) in zip(self.stages[-len(films) :], recorded.items(), strict=True):
            sketch = Sketch(data, with_attributes(design_at(study, at), study.variables), study.folder)
            stage.show_film(film, sketch, places_in(data), title if study.variables else "")
        cut = [film.end for film in films if film.is_cut]
        self.end = min(cut) if cut else max(film.end for film in films)
        self._pace = max(films[-1].mean_service / _SERVICE_SECONDS, self.end / _MOST_SECONDS)
        self._set_clock(study)
        self.scrubber.curves = [
            film.waiting_at(np.linspace(0, self.end, _LOOKS)).astype(float) for film in films
        ]
        self._key.setText(_key(films[-1]))
        show_text(self.note, "Only the first part of the replication is shown." * bool(cut))
        was_unseen = not self.time
        self.go_to(self.time if self.time < self.end else 0)
        if was_unseen and self.isVisible():
            self.play(True)

    def _set_clock(self, study: Study) -> None:
        model = study.model
        assert isinstance(model, Network)
        unit, opens = model.time_unit or "", ModelClock(opens=model.opens).opening_second
        self._clock = Clock(1, 1, self.end, unit, SECONDS_IN.get(unit), opens)
        self._day = _DAY / SECONDS_IN.get(unit, _DAY)
        layout = model.layout(study.start)
        cycle = layout.timetable.cycle
        self._cycle = cycle if layout.length.closing > cycle else math.inf

    def _stop(self, note: str) -> None:
        self.play(False)
        show_text(self.note, note)

    def toggle(self) -> None:
        if not self.is_playing and self.time >= self.end:
            self.go_to(0)
        self.play(not self.is_playing)

    def play(self, is_on: bool) -> None:
        self._ticked = time.monotonic()
        if is_on and self.end:
            self._frames.start()
        else:
            self._frames.stop()
        self.play_button.setIcon(icon("pause" if self.is_playing else "play"))

    def _advance(self) -> None:
        """By the wall clock, so that a slow frame does not slow the film."""
        now = time.monotonic()
        self.go_to(self.time + (now - self._ticked) * self._pace * self.speed.value)
        self._ticked = now
        if self.time >= self.end:
            self.play(False)

    def go_to(self, moment: float) -> None:
        self.time = min(moment, self.end)
        for stage in self.stages:
            stage.show_time(self.time, _TRAVEL_SECONDS * self._pace * min(self.speed.value, 4))
        with QSignalBlocker(self.scrubber):
            self.scrubber.setValue(round(self.time / (self.end or 1) * _NOTCHES))
        self.scrubber.update()
        self.clock.setText(self._time_text())
        self.moved.emit(self.time % self._cycle)

    def _time_text(self) -> str:
        if self._clock.has_times_of_day:
            text = self._clock.time(self.time, with_day=math.isfinite(self._cycle) or self.time >= self._day)
            return text + ":00" * (text.count(":") == 1)
        places = max(1 - math.floor(math.log10(self._pace or 1)), 0)
        return f"{self.time:,.{places}f} {self._clock.unit}".strip()

    def hideEvent(self, event: QHideEvent) -> None:
        self.play(False)


def _key(film: Film) -> str:
    names = film.classes[:_MOST_CLASSES_KEYED] or ["job"]
    entries = [legend_entry("●", class_colour(kind), shorten(name, 20)) for kind, name in enumerate(names)]
    entries.append(legend_entry("□", state_colour(IDLE), IDLE))
    every = film.servers.values()
    shown = {
        HELD_UP: (film.spells["state"] == BLOCKED).any(),
        DOWN: any(each.down.most for each in every),
        OFF_DUTY: any(each.scheduled and each.scheduled.varies for each in every),
    }
    return " &nbsp; ".join(
        entries
        + [legend_entry("■", state_colour(state), state) for state, is_seen in shown.items() if is_seen]
    )
