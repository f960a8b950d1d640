"""Huang and Choi's two figures."""

import numpy as np
from PySide6.QtWidgets import QSplitter

from engines.runs.experiment import Standings
from workbench.widgets.lines import estimated, level
from workbench.widgets.plot import Plot


class ExperimentPlots(QSplitter):
    def __init__(self) -> None:
        super().__init__(childrenCollapsible=False, handleWidth=1)
        self.values = Plot("True value of the policy", "Visit", "Value")
        self.correct = Plot("Probability of correct selection", "Visit", "Probability")
        self.addWidget(self.values)
        self.addWidget(self.correct)
        self.setSizes([1000, 1000])

    def show_standings(self, standings: Standings | None) -> None:
        for plot, lines in (
            (self.values, standings and standings.values),
            (self.correct, standings and standings.correct),
        ):
            series = [
                estimated(name, np.arange(1.0, len(v) + 1), v, dots=False)
                for name, v in (lines or {}).items()
            ]
            if standings and plot is self.values:
                series.append(level("optimum", series[0].x, standings.best, 6))
            plot.show_series(series)
