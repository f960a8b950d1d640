"""A record beside a distribution."""

import numpy as np
from PySide6.QtWidgets import QWidget

from engines.inputs.fitting.pictures import Comparison, Picture
from workbench.widgets.basics import row
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot

_MOST_ABOVE_BARS = 1.6
"""Times the highest bar. A density may rise without limit at an end, which would flatten the rest."""


class FitPlots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shape = Plot("Histogram", "Value", "Density")
        self.quantiles = Plot("Q-Q plot", "Fitted quantile", "Recorded quantile")
        layout = row(self.shape, self.quantiles, spacing=8)
        layout.setStretch(0, 3)
        layout.setStretch(1, 2)
        self.setLayout(layout)

    def clear(self) -> None:
        self.shape.show_series([])
        self.quantiles.show_series([])

    def show_fit(self, picture: Picture, comparison: Comparison, name: str, unit: str | None) -> None:
        in_unit, record = f" ({unit})" if unit else "", picture.record
        is_censored = picture.tally.is_censored
        hidden = f", without the {picture.beyond:,} longest" * bool(picture.beyond)
        self.shape.rename("Kaplan-Meier curve" if is_censored else f"Histogram{hidden}")
        self.shape.x_title = ("Time" if unit else "Value") + in_unit
        self.shape.y_title = "Share still willing to wait" if is_censored else "Density"
        fitted = Series(name, *comparison.curve, colour=1, dots=False)
        self.shape.show_series([Series("Record", *record, dots=False, filled=not is_censored), fitted])
        self.shape.expect(None)
        top = min(max(fitted.y.max(), record.y.max()), _MOST_ABOVE_BARS * record.y.max())
        self.shape.item.setYRange(0, 1 if is_censored else top, padding=0.04)

        ends = np.array([np.min(comparison.quantiles), np.max(comparison.quantiles)])
        self.quantiles.x_title, self.quantiles.y_title = f"{name}{in_unit}", f"Record{in_unit}"
        self.quantiles.show_series(
            [
                Series("Quantiles", *comparison.quantiles, shape="points", size=4),
                Series("Perfect fit", ends, ends, colour=1, dots=False, is_dashed=True),
            ]
        )
        self.quantiles.expect(None)
