"""How faithful the scenarios are to the record, and how varied. The measures and their limits are our own.

Large chunks always look faithful and end as copies, so a good verdict needs both.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.core.statistics import MIDDLE_95
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.measures import LAGS, autocorrelation, long_run_variance, sister_distance
from engines.scenarios.wander import WANDERS

MOST_DISTRIBUTION_ERROR = 0.1
"""Resampling keeps the distribution far closer than this, unless the draws favour a part of the record."""
SPREADS = (0.5, 2)
"""A factor of 2 either way, since the long-run variance that it is compared with is itself rough."""
MOST_CHUNK_SHARE = 0.2
"""With fewer than five pieces to a scenario, the record can be recognized in it."""

# These trade the measures' own noise against the time that the window waits for them.
_SCENARIOS = 300
_SCENARIOS_FOR_DISTRIBUTION = 100
_LONGEST_SCENARIO = 10_000
_LEVELS = 201
"""The distributions are compared at every half percent of the record's."""

_SHOWN_LAGS = 30
_VALUES_PER_SHOWN_LAG = 4
"""An autocorrelation at a lag beyond n / 4 rests on too few products."""


@dataclass(frozen=True, eq=False)
class Quality:
    """All but `wander` are of the transformed series. A sister is another series from the same source."""

    autocorrelation_error: float
    """The scenarios' mean autocorrelation against the record's, averaged over lags 1 to 10."""
    sister_error: float
    """The same between two sisters."""
    distribution_error: float
    """Kolmogorov and Smirnov's distance between the record and all the scenarios together."""
    spread: float
    """The standard deviation of the scenarios' means, over √(the record's long-run variance / length)."""
    chunk_share: float
    """Of the record, that one chunk copies."""
    wander: float
    """How far the restored scenarios move in the long run, over how far the record does."""
    record_autocorrelation: Floats
    scenario_autocorrelation: Floats
    """Three rows: the scenarios' mean, and the band that holds 95% of them."""

    @property
    def faithful(self) -> bool:
        return (
            self.autocorrelation_error <= self.sister_error
            and self.distribution_error <= MOST_DISTRIBUTION_ERROR
            and self.is_on_scale
        )

    @property
    def is_on_scale(self) -> bool:
        return WANDERS[0] <= self.wander <= WANDERS[1]

    @property
    def varied(self) -> bool:
        return SPREADS[0] <= self.spread <= SPREADS[1] and self.chunk_share <= MOST_CHUNK_SHARE

    @property
    def verdict(self) -> str:
        if self.faithful and self.varied:
            return (
                "Good: the scenarios behave like the record, and differ from one another as real ones would."
            )
        if self.autocorrelation_error > self.sister_error:
            return "Not faithful: the scenarios lose the record's dependence. Draw larger chunks of it."
        if not self.is_on_scale:
            return (
                f"Not faithful: the scenarios wander {self.wander:.1f} times as far as the record. "
                "Try another transform."
            )
        if not self.faithful:
            return "Not faithful: the values are not distributed as the record's. Try another transform."
        if self.chunk_share > MOST_CHUNK_SHARE:
            return "Faithful, but not varied: the scenarios are nearly copies. Draw smaller chunks."
        how = "less" if self.spread < 1 else "more"
        return f"Faithful in the short run, but the scenarios' means vary {how} than real ones would."

    def to_json(self) -> dict[str, Any]:
        figures = ("autocorrelation_error", "sister_error", "distribution_error", "spread", "chunk_share")
        return {name: getattr(self, name) for name in (*figures, "wander", "faithful", "varied", "verdict")}


def assess(bootstrap: Bootstrap, seed: int = 1) -> Quality:
    record = bootstrap.residuals
    length = min(len(record), _LONGEST_SCENARIO)
    scenarios = bootstrap.resample(_SCENARIOS, length, seed)
    lags = max(LAGS, min(_SHOWN_LAGS, len(record) // _VALUES_PER_SHOWN_LAG))
    of_record = autocorrelation(record, lags)
    of_scenarios = autocorrelation(scenarios, lags)
    mean_of_scenarios = of_scenarios.mean(axis=0)
    return Quality(
        autocorrelation_error=float(np.abs(mean_of_scenarios - of_record)[:LAGS].mean()),
        # Of sisters as long as the scenarios that were measured.
        sister_error=sister_distance(record) * math.sqrt(len(record) / length),
        distribution_error=_distribution_distance(record, scenarios[:_SCENARIOS_FOR_DISTRIBUTION]),
        spread=float(scenarios.mean(axis=1).std() / math.sqrt(long_run_variance(record) / length)),
        chunk_share=bootstrap.chunk_length / len(record),
        wander=bootstrap.wander(seed),
        record_autocorrelation=of_record,
        scenario_autocorrelation=np.vstack([mean_of_scenarios, np.quantile(of_scenarios, MIDDLE_95, axis=0)]),
    )


def _distribution_distance(record: Floats, scenarios: Floats) -> float:
    """The largest |F(x) - G(x)| between the two empirical distributions, over quantiles x of the record."""
    levels = np.unique(np.quantile(record, np.linspace(0, 1, _LEVELS)))

    def shares_up_to_levels(values: Floats) -> Floats:
        return np.searchsorted(np.sort(values, axis=None), levels, side="right") / values.size

    return float(np.abs(shares_up_to_levels(record) - shares_up_to_levels(scenarios)).max())
