"""The four plots that set scenarios against their record."""

import numpy as np
from PySide6.QtWidgets import QFrame

from engines.core.arrays import Floats
from engines.scenarios.batch import Batch, Preview
from workbench.widgets.basics import plot_grid
from workbench.widgets.lines import Guides, Series
from workbench.widgets.plot import Plot

_CYCLES_IN_VIEW = 30
_RECORD, _SCENARIOS = 0, 1


class ScenarioPlots(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.cycles = Plot("Cycles", "Observation", "Value")
        self.scenarios = Plot("Scenarios", "Observation", "Value")
        self.distribution = Plot("Distribution", "Value", "Share")
        self.autocorrelation = Plot("Autocorrelation", "Lag", "Correlation")
        self.all = (self.cycles, self.scenarios, self.distribution, self.autocorrelation)
        self._grid = grid = plot_grid(self)
        grid.setContentsMargins(0, 1, 0, 1)
        for i, plot in enumerate(self.all):
            grid.addWidget(plot, i // 2, i % 2)
            grid.setColumnStretch(i % 2, 1)
        for plot in (self.cycles, self.scenarios):
            plot.follow_heights()

    def _show_all(self, shown: bool) -> None:
        """Empty plots would keep the last record's axes, so the record takes their room."""
        self._grid.setColumnStretch(1, int(shown))
        for plot in self.all[1:]:
            plot.setVisible(shown)

    def show_record(self, values: Floats) -> None:
        """A record from which no scenarios could be made."""
        self._show_all(False)
        for plot in self.all:
            plot.expect(None)
            plot.show_series([])
        self.cycles.y_title = "Value"
        self.cycles.heading.setText("Record")
        self.cycles.show_series([Series("record", _counting(values), values)])

    def show_batch(self, batch: Batch, preview: Preview) -> None:
        self._show_all(True)
        bootstrap, quality = batch.bootstrap, batch.quality
        residuals, cycles = bootstrap.residuals, bootstrap.cycles
        value = "Transformed" if bootstrap.transform.recipe.steps else "Value"
        self.cycles.y_title = self.distribution.x_title = value
        zoomed = cycles.count > _CYCLES_IN_VIEW
        self.cycles.heading.setText("Cycles: drag or scroll for more" if zoomed else "Cycles")
        ends = np.array([1.0, len(residuals)])
        threshold = Series("threshold", ends, np.full(2, cycles.threshold), dots=False)
        shown = [Series("record", _counting(residuals), residuals, dots=False), threshold]
        self.cycles.show_series(shown, Guides(stripes=cycles.edges[::2].astype(float) + 0.5))
        stretch = float(cycles.edges[2 * _CYCLES_IN_VIEW]) if zoomed else None
        self.cycles.expect(stretch)

        median, low, high = preview.fan
        self.scenarios.show_series(
            [
                *(
                    Series(f"scenario {i}", _counting(s), s, colour=i + 1, dots=False)
                    for i, s in enumerate(preview.samples, 1)
                ),
                Series("median", preview.fan_at, median, (low, high), colour=_SCENARIOS, dots=False),
                Series("record", _counting(bootstrap.values), bootstrap.values, colour=_RECORD, dots=False),
            ]
        )
        edges = np.repeat(preview.bin_edges, 2)[1:-1]
        shares = {"record": preview.record_shares, "scenarios": preview.scenario_shares}
        self.distribution.show_series(
            [
                Series(name, edges, np.repeat(s, 2), dots=False, filled=name == "record")
                for name, s in shares.items()
            ]
        )
        mean, low, high = quality.scenario_autocorrelation
        own = quality.record_autocorrelation
        self.autocorrelation.show_series(
            [
                Series("scenarios", _counting(own), mean, (low, high), colour=_SCENARIOS, dots=False),
                Series("record", _counting(own), own, colour=_RECORD),
            ]
        )
        # A steady series in full would be one block of ink; a drifting one needs its whole length.
        recipe, stretch = (
            bootstrap.transform.recipe,
            max(stretch or batch.length, 4 * bootstrap.transform.recipe.period),
        )
        self.scenarios.expect(
            None if recipe.difference or recipe.detrend or stretch >= batch.length else stretch
        )
        for plot in (self.distribution, self.autocorrelation):
            plot.expect(None)


def _counting(values: Floats) -> Floats:
    return np.arange(1.0, len(values) + 1)
