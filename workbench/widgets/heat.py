"""A plot whose background is a grid of values."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from engines.core.arrays import Floats
from engines.core.errors import shorten
from engines.tables.export import Cell, csv_bytes
from workbench.widgets.plot import Plot, legend_entry

_RAMP = np.array([[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]])
"""Five points of the viridis scale, which reads in grey and to colour-blind eyes."""


def _stops(values: Floats, is_even: bool) -> tuple[float, ...]:
    shares = np.linspace(0, 1, len(_RAMP))
    return tuple(
        (shares * values.max() if is_even else np.quantile(values, shares, method="nearest")).tolist()
    )


class HeatMap(Plot):
    _name = ""
    _stops: tuple[float, ...] = ()

    def __init__(self, title: str, x_title: str, y_title: str) -> None:
        super().__init__(title, x_title, y_title)
        self.values: Floats = np.zeros((0, 0))
        self._axes: tuple[Floats, Floats] = (np.zeros(0), np.zeros(0))
        self._area = QRectF()
        self.cell_name: Callable[[int, int], tuple[Cell, Cell]] = lambda i, j: (
            self.exported_place(float(self._axes[0][i])),
            self.exported_height(float(self._axes[1][j])),
        )
        self._image = pg.ImageItem()
        self._image.setZValue(-10)
        self.item.addItem(self._image)
        self.item.showGrid(x=False, y=False)

    @property
    def has_content(self) -> bool:
        return bool(self._stops)

    def show_grid(self, name: str, x: Floats, y: Floats, values: Floats, is_even: bool = False) -> None:
        """`values` go by `x` and then `y`, both evenly spaced. NaN is left blank.

        Colours follow the values' quantiles, or a few very large ones would leave the rest alike. With
        `is_even`, they are evenly spaced instead.
        """
        self._name, self._axes, self.values, known = name, (x, y), values, np.isfinite(values)
        self._image.setVisible(bool(known.any()))
        self._stops = _stops(values[known], is_even) if known.any() else ()
        if known.any():
            shades = [np.interp(np.nan_to_num(values), self._stops, channel) for channel in _RAMP.T]
            self._image.setImage(np.stack([*shades, 255 * known], axis=-1).astype(np.uint8), levels=(0, 255))
            width, height = (float(np.ptp(each)) / max(len(each) - 1, 1) or 1.0 for each in (x, y))
            self._area = QRectF(x[0] - width / 2, y[0] - height / 2, width * len(x), height * len(y))
            self._image.setRect(self._area)
            for side, values_along in (("bottom", x), ("left", y)):  # no halves between whole numbers
                is_short = len(values_along) < 8 and not (values_along % 1).any() and np.ptp(values_along) < 8
                self.item.getAxis(side).setTickSpacing(*[1, 1] * bool(is_short))
            self.item.getViewBox().setRange(self._area, padding=0)
        self.show_series(self.series)

    def _style(self) -> object:
        return super()._style(), self._name, self._stops

    def legend_entries(self) -> list[str]:
        stops = dict(zip(self._stops, _RAMP.tolist(), strict=False))
        scale = [
            legend_entry("█", QColor(*shade), f"{value:,.4g}" if abs(value) < 1e4 else f"{value:,.0f}")
            for value, shade in stops.items()
        ]
        return [
            legend_entry("", QColor(), f"{shorten(self._name, 24)}:"),
            *scale,
            *super().legend_entries(),
        ] * bool(scale)

    def describe(self, at: QPointF) -> str:
        point, area = self.item.getViewBox().mapSceneToView(at), self._area
        if not self._stops or not area.contains(point):
            return ""
        shares = (point.x() - area.left()) / area.width(), (point.y() - area.top()) / area.height()
        i, j = (
            min(int(share * size), size - 1) for share, size in zip(shares, self.values.shape, strict=True)
        )
        across, up = (f"{each:.5g}" if isinstance(each, float) else each for each in self.cell_name(i, j))
        value = self.values[i, j]
        return f"{self._name}: {value:.5g}\n{self.x_title}: {across}\n{self.y_title}: {up}" * bool(
            np.isfinite(value)
        )

    def csv(self) -> bytes:
        cells = np.argwhere(np.isfinite(self.values)).tolist()
        rows = [[*self.cell_name(i, j), float(self.values[i, j])] for i, j in cells]
        return csv_bytes([[self.x_title, self.y_title, self._name], *rows])
