"""The three pictures of a contest: progress, final quality, and the differences from the best."""

import numpy as np
from PySide6.QtWidgets import QFrame

from engines import Ranking
from engines.core.arrays import Floats
from workbench.widgets.basics import plot_grid
from workbench.widgets.lines import Series, estimated, level
from workbench.widgets.plot import Plot

_MOST_DOTS = 200


class RankingPlots(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.progress = Plot("Progress", "Replications", "")
        self.boxes, self.differences = Plot("Final quality", "", ""), Plot("Paired differences", "", "")
        grid = plot_grid(self)
        grid.addWidget(self.progress, 0, 0, 2, 1)
        for i, plot in enumerate((self.boxes, self.differences)):
            grid.addWidget(plot, i, 1)
            grid.setColumnStretch(i, 1)

    def show_ranking(self, ranking: Ranking | None) -> None:
        entries = ranking.entries if ranking else []
        progress, boxes, differences = [], [], []
        for i, entry in enumerate(entries):
            assert ranking
            at, scores, name = np.array([float(i)]), np.array(entry.scores), entry.method
            progress.append(estimated(name, np.array(ranking.marks), entry.progress))
            boxes.append(Series(name, *_box(i, scores), shape="outline", colour=i, filled=True, listed=False))
            spread = i + np.linspace(-0.12, 0.12, len(scores[:_MOST_DOTS]))
            boxes.append(
                Series(name, spread, scores[:_MOST_DOTS], shape="points", colour=i, size=4, listed=False)
            )
            if gap := entry.differences.get(ranking.leader.method):
                differences.append(estimated(name, at, [gap], shape="points", colour=i, listed=False))
        if ranking:
            self.progress.y_title = self.boxes.y_title = ranking.score
            self.differences.y_title = "Less the best's"
            zero = level(
                ranking.leader.method, np.array([-0.5, len(entries) - 0.5]), 0, entries.index(ranking.leader)
            )
            differences.append(zero)
        for plot, series in ((self.progress, progress), (self.boxes, boxes), (self.differences, differences)):
            plot.show_series(series)
            plot.item.enableAutoRange()
        for plot in (self.boxes, self.differences):
            plot.name_places([entry.method for entry in entries])


def _box(at: float, scores: Floats) -> tuple[Floats, Floats]:
    """One outline: the quartiles and the median, with whiskers out to the best and the worst."""
    least, lower, median, upper, most = np.quantile(scores, [0, 0.25, 0.5, 0.75, 1])
    across = [0, 0, -1, -1, 1, -1, -1, 0, 0, 0, 1, 1, 0]
    heights = [least, lower, lower, median, median, median, upper, upper, most, upper, upper, lower, lower]
    return at + 0.28 * np.array(across), np.array(heights)
