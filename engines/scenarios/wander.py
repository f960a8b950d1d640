"""Whether scenarios keep to the record's scale once the transform is undone. The measure is our own.

Resampled residuals can look right and still add up wrongly. A holiday is a step down and then a step up; if a
join parts the two, the level never comes back. So the scenarios themselves are compared with the record:

    wander = the median over scenarios of D(scenario) / D(record),        D(x)² = mean of (x_t+h - x_t)²

The lag h is a sixteenth of the length, in whole seasons. A walk in logarithms is measured in logarithms, as
its steps grow with its level.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.measures import NEARLY_ZERO
from engines.scenarios.transforms import Recipe

WANDERS = (0.5, 1.5)
"""True random walks give 0.9 to 1.3. A steady record with one great outlier gives less."""
_LAGS_IN_RECORD = 16
"""A longer lag shows more of a drift, but the record's own D would rest on too few changes."""
_MOST_SCENARIOS, _FEWEST_SCENARIOS, _MOST_VALUES = 31, 3, 1_000_000
"""These trade the median's noise against the time that it takes."""


def scenarios_needed(size: int) -> int:
    return min(max(_MOST_VALUES // size, _FEWEST_SCENARIOS), _MOST_SCENARIOS)


def wander(record: Floats, scenarios: Floats, recipe: Recipe) -> float:
    """The `scenarios` are restored, and as long as the record."""
    period = recipe.period or 1
    lag = max(len(record) // _LAGS_IN_RECORD // period, 1) * period
    if recipe.log and recipe.difference:
        # Rounding to integers may have made a 0.
        record, scenarios = np.log(record), np.log(np.where(scenarios > 0, scenarios, min(record.min(), 1)))

    def change(values: Floats) -> Floats:
        return np.asarray(np.sqrt(((values[..., lag:] - values[..., :-lag]) ** 2).mean(axis=-1)))

    own = float(change(record))
    return float(np.median(change(scenarios))) / own if own > NEARLY_ZERO else 1.0
