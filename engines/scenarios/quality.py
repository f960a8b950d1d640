"""How faithful the scenarios are to the record, and how varied."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.measures import LAGS, autocorrelation, long_run_variance, sister_distance

MOST_DISTRIBUTION_ERROR = 0.1
SPREADS = (0.5, 2)
MOST_CHUNK_SHARE = 0.2
_SCENARIOS = 300
_LONGEST = 10_000
_SHOWN_LAGS = 30


@dataclass(frozen=True, eq=False)
class Quality:
    """Measured on the transformed series. A sister is an independent series from the same source."""

    autocorrelation_error: float
    """The scenarios' mean autocorrelation against the record's, averaged over lags 1 to 10."""
    sister_error: float
    distribution_error: float
    """Kolmogorov and Smirnov's distance between the record and all the scenarios together."""
    spread: float
    """Of the scenarios' means, against what the record suggests for its sisters."""
    chunk_share: float
    """Of the record, that one chunk copies."""
    record_autocorrelation: Floats
    scenario_autocorrelation: Floats
    """Three rows: the scenarios' mean, and the band that holds 95% of them."""

    @property
    def faithful(self) -> bool:
        return (
            self.autocorrelation_error <= self.sister_error
            and self.distribution_error <= MOST_DISTRIBUTION_ERROR
        )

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
        if not self.faithful:
            return "Not faithful: the values are not distributed as the record's. Try another transform."
        if self.chunk_share > MOST_CHUNK_SHARE:
            return "Faithful, but not varied: the scenarios are nearly copies. Draw smaller chunks."
        how = "less" if self.spread < 1 else "more"
        return f"Faithful in the short run, but the scenarios' means vary {how} than real ones would."

    def to_json(self) -> dict[str, Any]:
        figures = ("autocorrelation_error", "sister_error", "distribution_error", "spread", "chunk_share")
        return {name: getattr(self, name) for name in (*figures, "faithful", "varied", "verdict")}


def assess(bootstrap: Bootstrap, seed: int = 1) -> Quality:
    record = bootstrap.residuals
    scenarios = bootstrap.resample(_SCENARIOS, min(len(record), _LONGEST), seed)
    lags = max(LAGS, min(_SHOWN_LAGS, len(record) // 4))
    own, theirs = autocorrelation(record, lags), autocorrelation(scenarios, lags)
    # The sisters are as long as the scenarios that were measured.
    shortened = math.sqrt(len(record) / scenarios.shape[1])
    levels = np.unique(np.quantile(record, np.linspace(0, 1, 201)))
    below = [
        np.searchsorted(np.sort(v, axis=None), levels, side="right") / v.size
        for v in (record, scenarios[:100])
    ]
    return Quality(
        float(np.abs(theirs.mean(axis=0) - own)[:LAGS].mean()),
        sister_distance(record) * shortened,
        float(np.abs(below[0] - below[1]).max()),
        float(scenarios.mean(axis=1).std() / math.sqrt(long_run_variance(record) / scenarios.shape[1])),
        bootstrap.chunk_length / len(record),
        own,
        np.vstack([theirs.mean(axis=0), np.quantile(theirs, [0.025, 0.975], axis=0)]),
    )
