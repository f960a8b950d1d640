"""Several plots, in the arrangement that suits the room that there is."""

import math
from collections.abc import Sequence

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from workbench.widgets.basics import frame, plot_grid

_MOST_ABREAST = 3
_LEAST_LINES = 12
"""Of type: the height of a plot below which the board scrolls."""
_SHAPE = 2.0
"""The width over the height that reads best."""


class PlotBoard(QScrollArea):
    """The first plot matters most, so it takes the cells that are left over."""

    trim_lines = 5.5
    """What a plot's heading, axis and legend take of its height."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = plot_grid()
        self._plots: list[QWidget] = []
        self._columns = 0
        self.setWidgetResizable(True)
        self.setWidget(frame(self._grid))

    def show_plots(self, plots: Sequence[QWidget]) -> None:
        if list(plots) != self._plots:
            for plot in self._plots:
                self._grid.removeWidget(plot)
                plot.hide()
            self._plots, self._columns = list(plots), 0
            self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _best_columns(self) -> int:
        """Those that fit the largest plot of a good shape; or, if it must scroll anyway, the most."""
        line, most = self.fontMetrics().height(), min(len(self._plots), _MOST_ABREAST)
        heights = {n: self.height() / math.ceil(len(self._plots) / n) for n in range(1, most + 1)}
        sizes = {
            n: min(self.width() / n / _SHAPE, height - self.trim_lines * line)
            for n, height in heights.items()
            if height >= _LEAST_LINES * line
        }
        return max(sizes, key=sizes.__getitem__, default=2 if len(self._plots) == 4 else most)

    def _arrange(self) -> None:
        if (columns := self._best_columns()) == self._columns:
            return
        self._columns, count = columns, len(self._plots)
        spare, rows = -count % columns, math.ceil(count / columns)
        for i, plot in enumerate(self._plots):
            self._grid.removeWidget(plot)
            plot.setMinimumHeight((_LEAST_LINES * self.fontMetrics().height() - 2) * (rows > 1))
            self._grid.addWidget(plot, *divmod(i + spare * bool(i), columns), 1, 1 + spare * (not i))
            plot.show()
        for i in range(_MOST_ABREAST):
            self._grid.setColumnStretch(i, i < columns)
        for i in range(self._grid.rowCount()):
            self._grid.setRowStretch(i, i < rows)
