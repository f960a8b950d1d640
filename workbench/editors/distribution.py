"""The editor of a distribution, with a preview of its density."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from engines.core.drafts import table_at
from engines.core.errors import Key
from engines.core.fields import Table
from engines.inputs.distribution import Distribution, Shape
from engines.inputs.families.series import Series
from engines.inputs.times import TIMES
from engines.study.drafts import draft_shape
from workbench.editing import edits
from workbench.editing.document import Document
from workbench.editors.buttons import VaryAction
from workbench.editors.fitting.line import FitLine
from workbench.editors.series import SeriesForm
from workbench.theme import colours
from workbench.widgets.basics import column, discard, row
from workbench.widgets.fields import ChoiceField, Message, Place
from workbench.widgets.forms import Form, help_of, title_of

_PREVIEW, _NARROWEST_PREVIEW = QSize(96, 56), 54


class DistributionEditor(QWidget):
    families: ClassVar[Mapping[str, type[Distribution]]] = TIMES

    def __init__(
        self,
        document: Document,
        table: type[Table],
        name: str,
        within: Place,
        unset: Callable[[], str | None] | None = None,
    ) -> None:
        """`unset` gives the choice that leaves the setting out, or None while there is no such choice."""
        super().__init__()
        self._document, self._name, self._within = document, name, within

        def options() -> list[tuple[str, str | None]]:
            none = unset() if unset else None if table.model_fields[name].is_required() else "None"
            families = [(family.capitalize(), family) for family in self.families]
            return [(none, None), *families] if none else [*families]

        self.family = ChoiceField(
            document,
            lambda: (*self._key(), "dist"),
            options,
            help_of(table, name),
            choose=self._choose,
        )
        self.family.setAccessibleName(title_of(table, name))
        self._form = Form(document)
        message = Message(document, self._key, self._family_mistake, below=False)
        self._form.add(title_of(table, name), self.family, message, help_of(table, name))
        self.preview = DensityPreview()
        self._parameters: QWidget = QWidget()
        self._shown: object = None
        self._left = column(self._form, self._parameters, None, spacing=5)
        self._fit = FitLine(document, self._key, title_of(table, name))
        self._whole = column(row(self._left, column(self.preview, None)), self._fit, spacing=5)
        self.setLayout(self._whole)
        document.changed.connect(self.refresh)
        self.refresh()

    def _key(self) -> Key:
        return (*self._within(), self._name)

    def _family_mistake(self) -> str | None:
        mistake = self._document.mistake_at((*self._key(), "dist"))
        return mistake.message if mistake else None

    def _choose(self, family: str | None) -> None:
        if family != self._shown:
            old, shape = table_at(self._document.data, self._key()), self.preview.shape
            self._document.set(
                self._key(), family and edits.with_family(old, family, shape.mean if shape else None)
            )

    def refresh(self) -> None:
        distribution = table_at(self._document.data, self._key())
        family = distribution.get("dist")
        if family != self._shown:
            self._shown = family
            self._build(self.families.get(str(family).strip().lower()))
        self.preview.setVisible(family is not None)
        self._fit.setVisible(family is not None)
        unit = table_at(self._document.data, ("model",)).get("time_unit")
        self.preview.shape = draft_shape(distribution, self._document.start, self._document.folder, unit)
        self.preview.update()

    def _build(self, family: type[Table] | None) -> None:
        discard(self._parameters)
        wide = self.wide_form(family)
        self._parameters = form = wide or self._parameters_form(family)
        if wide:  # below Fit from data, since it may hold a distribution with such a line of its own
            self._whole.addWidget(form)
        else:
            self._left.insertWidget(1, form)
        form.setVisible(family is not None)

    def wide_form(self, family: type[Table] | None) -> QWidget | None:
        """The form of a family that needs the whole width, as a file's path does."""
        if family is Series:
            return SeriesForm(self._document, self._key, counts=self._name == "arrivals")
        return None

    def _parameters_form(self, family: type[Table] | None) -> QWidget:
        form = Form(self._document, nested=True)
        for name in [name for name in family.settable() if name != "dist"] if family else ():
            assert family
            is_count = (self._name, name) == ("batch", "value")
            VaryAction(self._document, form.add_setting(family, name, self._key), whole=is_count)
        return form


class DensityPreview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shape: Shape | None = None
        self.setMinimumWidth(_NARROWEST_PREVIEW)
        self.setFixedHeight(_PREVIEW.height())
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Density preview")
        self.setToolTip("The density at the starting design. The dashed line is the mean.")

    def sizeHint(self) -> QSize:
        return _PREVIEW

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = colours()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.82)
            painter.setFont(font)
            area = QRectF(self.rect()).adjusted(3, 3, -3, -painter.fontMetrics().height() - 1)
            painter.setPen(QColor(shades.faint))
            painter.drawLine(area.bottomLeft(), area.bottomRight())
            if self.shape:
                self._draw(painter, area, self.shape)

    def _draw(self, painter: QPainter, area: QRectF, shape: Shape) -> None:
        shades = colours()
        end = float(shape.x.max()) * (1.15 if shape.lumpy else 1) or 1.0

        def point(x: float, height: float) -> QPointF:
            return QPointF(area.left() + area.width() * x / end, area.bottom() - area.height() * height)

        painter.setPen(QPen(QColor(shades.accent), 2.5 if shape.lumpy else 1.3))
        if shape.lumpy:
            for x, height in zip(shape.x[:500], shape.height[:500], strict=True):
                painter.drawLine(point(x, 0), point(x, height))
        else:
            painter.setBrush(QColor(shades.tint))
            outline = [point(shape.x[0], 0), *map(point, shape.x, shape.height), point(shape.x[-1], 0)]
            painter.drawPolygon(QPolygonF(outline))
        painter.setPen(QPen(QColor(shades.muted), 1, Qt.PenStyle.DashLine))
        painter.drawLine(point(shape.mean, 0), point(shape.mean, 1))
        below = QRectF(area.left(), area.bottom(), area.width(), self.height() - area.bottom())
        painter.drawText(below, Qt.AlignmentFlag.AlignLeft, "0")
        painter.drawText(
            below, Qt.AlignmentFlag.AlignRight, f"{end:,.0f}" if 100 <= end < 1e9 else f"{end:.2g}"
        )
