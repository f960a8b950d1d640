"""The two options of a comparison side by side: their designs, and a bar for each objective."""

from typing import Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QBoxLayout, QFrame, QSizePolicy, QWidget

from engines import Estimate
from engines.core.errors import shorten
from engines.search.questions import Question, Scale
from engines.search.questions import label as plain_name
from workbench.text.questions import design_rows, figure, likely_range
from workbench.theme import colours
from workbench.widgets.basics import column, frame, label, row, tooltip

Side = Literal["a", "b"]
SIDES: tuple[Side, ...] = ("a", "b")
_MOST_LINES, _LONGEST_VALUE = 5, 60
"""Of a design. More would push the objectives out of view."""


class Bar(QWidget):
    """The value as a bar along the scale that both options share, and its 95% interval as a whisker."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(12)
        self.shares = (0.0, 0.0, 0.0)
        self._is_better = False

    def show_estimate(self, estimate: Estimate, scale: Scale, is_better: bool) -> None:
        span = scale.high - scale.low or 1.0
        low, mean, high = (
            min(max((v - scale.low) / span, 0), 1) for v in (estimate.low, estimate.mean, estimate.high)
        )
        self.shares, self._is_better = (low, mean, high), is_better
        self.setToolTip(
            f"Both bars run from {scale.low:.4g} to {scale.high:.4g}. The thin line is the 95% interval."
        )
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        shades, track = colours(), QRectF(self.rect()).adjusted(1, 1, -1, -1)
        low, mean, high = (track.left() + track.width() * share for share in self.shares)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for right, colour in (
                (track.right(), shades.hover),
                (mean, shades.series[0] if self._is_better else shades.faint),
            ):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(QRectF(track.topLeft(), QPointF(max(right, 3), track.bottom())), 3, 3)
            if high - low > 1:
                painter.setPen(QPen(QColor(shades.text), 1.5))
                painter.drawLine(QPointF(low, track.center().y()), QPointF(high, track.center().y()))
                for end in (low, high):
                    painter.drawLine(QPointF(end, track.top() + 2), QPointF(end, track.bottom() - 2))


class Outcome(QWidget):
    """One option's figure for one objective."""

    def __init__(self) -> None:
        super().__init__()
        self.value, self.likely = label("", "figure"), label("", "muted")
        self.verdict = label("", "better", wrap=False)
        self.bar = Bar()
        below = row(self.likely, self.verdict)
        below.setStretch(0, 1)
        self.setLayout(column(self.value, self.bar, below, spacing=1))

    def show_side(self, question: Question, side: Side, scale: Scale) -> None:
        estimate, is_better = getattr(question, side).estimates[scale.name], question.better(scale) == side
        self.value.setText(figure(estimate, scale.unit))
        self.likely.setText(likely_range(estimate))
        self.verdict.setText("✓ better" * is_better)
        self.bar.show_estimate(estimate, scale, is_better)
        self.setAccessibleName(f"{plain_name(scale.name)} in {side.upper()}")
        self.setAccessibleDescription(f"{self.value.text()}{', better' * is_better}")


class Objective(QWidget):
    """Its name across both options, and their figures below."""

    def __init__(self) -> None:
        super().__init__()
        self.name, self.sense = label("", "strong"), label("", "muted", wrap=False)
        self.outcomes = {side: Outcome() for side in SIDES}
        title = row(self.name, self.sense)
        title.setStretch(0, 1)
        self.setLayout(column(frame(role="rule"), title, _halves(*self.outcomes.values()), spacing=3))

    def show_scale(self, question: Question, scale: Scale) -> None:
        name = plain_name(scale.name)
        self.name.setText(name[:1].upper() + name[1:])
        self.sense.setText(f"{'more' if scale.is_maximized else 'less'} is better")
        for side, outcome in self.outcomes.items():
            outcome.show_side(question, side, scale)


class Pair(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "option")
        self.designs = {side: label() for side in SIDES}
        self.objectives: list[Objective] = []
        heads = []
        for side, design in self.designs.items():
            letter = label(side.upper(), "sentence", wrap=False)
            for each in (letter, design):
                each.setAlignment(Qt.AlignmentFlag.AlignTop)
            head = row(letter, design, spacing=8)
            head.setStretch(1, 1)
            heads.append(frame(head))
        self._list = column(_halves(*heads), spacing=5)
        self.setLayout(column(self._list, None, margin=9, spacing=0))

    def show_question(self, question: Question) -> None:
        rows = design_rows(question)
        if len(rows) > _MOST_LINES:  # those that differ are the ones to keep in view
            rows.sort(key=lambda each: each[1] == each[2])
        for place, design in enumerate(self.designs.values(), 1):
            lines = [f"{each[0]} = {shorten(each[place], _LONGEST_VALUE)}" for each in rows]
            design.setToolTip(tooltip("\n".join(lines)))
            if len(lines) > _MOST_LINES:
                lines[_MOST_LINES - 1 :] = [f"and {len(lines) - _MOST_LINES + 1} more: point here"]
            design.setText("\n".join(lines))
        while len(self.objectives) < len(question.scales):
            self.objectives.append(Objective())
            self._list.addWidget(self.objectives[-1])
        for objective, scale in zip(self.objectives, question.scales, strict=True):
            objective.show_scale(question, scale)


def _halves(*widgets: QWidget) -> QBoxLayout:
    """Of equal widths whatever they hold, so that the bars can be compared."""
    for widget in widgets:
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return row(*widgets, spacing=16)
