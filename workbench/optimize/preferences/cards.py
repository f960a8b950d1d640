"""One option of a comparison, as a card of bars."""

from typing import Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QWidget

from engines import Estimate
from engines.search.questions import Question, Scale
from engines.search.questions import label as plain_name
from workbench.text.summaries import with_unit
from workbench.theme import colours
from workbench.widgets.basics import column, label, row, show_text


class Bar(QWidget):
    """The value as a bar along the scale that both cards share, and its 95% interval as a whisker."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(14)
        self.shares = (0.0, 0.0, 0.0)
        self._is_better = False

    def show_estimate(self, estimate: Estimate, scale: Scale, is_better: bool) -> None:
        span = scale.high - scale.low or 1.0
        low, mean, high = (
            min(max((v - scale.low) / span, 0), 1) for v in (estimate.low, estimate.mean, estimate.high)
        )
        self.shares, self._is_better = (low, mean, high), is_better
        self.setToolTip(f"Both cards' bars run from {scale.low:.4g} to {scale.high:.4g}.")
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


class _Row(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name, self.sense = label("", "strong", wrap=False), label("", "muted", wrap=False)
        self.value, self.verdict = label("", "figure", wrap=False), label("", "better", wrap=False)
        self.bar = Bar()
        self.setLayout(
            column(row(self.name, None, self.sense), row(self.value, None, self.verdict), self.bar, spacing=1)
        )


class Card(QFrame):
    def __init__(self, side: Literal["a", "b"]) -> None:
        super().__init__()
        self.setProperty("role", "option")
        self.side = side
        self.rows: list[_Row] = []
        self._list = column(spacing=9)
        self.choices = label("", "strong")
        self.setLayout(
            column(label(side.upper(), "sentence"), self.choices, self._list, None, margin=14, spacing=8)
        )

    def show_question(self, question: Question) -> None:
        while len(self.rows) < len(question.scales):
            self.rows.append(_Row())
            self._list.addWidget(self.rows[-1])
        option = getattr(question, self.side)
        said = [f"{plain_name(name)}: {text}" for name, text in option.choices.items()]
        show_text(self.choices, "; ".join(each[:1].upper() + each[1:] for each in said))
        for line, scale in zip(self.rows, question.scales, strict=True):
            estimate, is_better = option.estimates[scale.name], question.better(scale) == self.side
            name = plain_name(scale.name)
            line.name.setText(name[:1].upper() + name[1:])
            line.sense.setText(f"{'more' if scale.is_maximized else 'less'} is better")
            line.value.setText(with_unit(estimate, scale.unit))
            line.verdict.setText("✓ better" * is_better)
            line.bar.show_estimate(estimate, scale, is_better)
            said.append(f"{name} {line.value.text()}{', better' * is_better}")
        self.setAccessibleName(f"Option {self.side.upper()}")
        self.setAccessibleDescription("; ".join(said))
