"""Huang and Choi's two figures."""

import numpy as np

from engines.runs.experiment import Standings
from workbench.widgets.basics import Split
from workbench.widgets.lines import estimated, level
from workbench.widgets.plot import Plot


class ExperimentPlots(Split):
    def __init__(self) -> None:
        super().__init__()
        self.values = Plot("True value of the policy", "Visit", "Value")
        self.correct = Plot("Probability of correct selection", "Visit", "Probability")
        self.fill([self.values, self.correct], [1000, 1000])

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
