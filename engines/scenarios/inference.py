"""The bias, standard error and interval of a statistic of the record, from its scenarios.

With θ the statistic of the record and θ* that of a scenario as long as it (Efron and Tibshirani, 1993):

    bias             mean(θ*) - θ
    standard error   sd(θ*)
    percentiles      the 2.5% and 97.5% points of θ*, less the bias

The percentile interval holds the true value in only 80 to 90% of records of a few hundred values. The joins
lose dependence, the variance rests on few chunks, and a record that lacks its extremes understates both θ and
its error. So the threshold bootstrap's interval is calibrated, by a rule of our own:

    interval         θ - bias ± w √shortfall

w is the longer side of the percentile interval, and `pieces` gives the shortfall in variance. A standard
deviation takes that of the squared deviations, if it is larger. The baselines keep the percentile interval,
as they are there to be compared with the textbook.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, shorten
from engines.core.statistics import MIDDLE_95
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.measures import autocorrelation, standardized
from engines.scenarios.pieces import Pieces

USUAL = ("mean", "sd", "quantile:0.95", "autocorrelation:1")
_SCENARIOS = 1000
"""The usual number for a percentile interval."""
_MOST_VALUES = 10_000_000
"""In all the scenarios. A long record gets fewer of them, to bound the time."""
_FEWEST_SCENARIOS = 40
"""One in 40 is the 2.5% of a tail."""
_VALUES_AT_ONCE = 1_000_000
"""Bounds the memory."""

_Measure = Callable[[Floats], Floats]
"""A statistic of each row."""


@dataclass(frozen=True)
class Statistic:
    name: str
    of: str
    """The "record", or the "residuals" of one that was differenced."""
    value: float
    bias: float
    standard_error: float
    low: float
    high: float
    calibrated: bool = False
    """Whether the interval is meant to cover 95%. If not, it is the percentile interval, and covers less."""


def infer(bootstrap: Bootstrap, names: Sequence[str] = USUAL, seed: int = 1) -> list[Statistic]:
    """A random walk has no mean to estimate, so a differenced record's statistics are of its residuals."""
    bootstrap = bootstrap.independent()
    is_walk = bootstrap.transform.recipe.difference
    record = bootstrap.residuals if is_walk else bootstrap.values
    draw = bootstrap.resample if is_walk else bootstrap.scenarios
    size = len(record)
    measures = [_measure(name.strip().lower(), size) for name in names]

    count = max(_FEWEST_SCENARIOS, min(_SCENARIOS, _MOST_VALUES // size))
    at_once = max(1, _VALUES_AT_ONCE // size)
    batches = []
    for first in range(0, count, at_once):
        scenarios = draw(min(at_once, count - first), size, seed, first)
        batches.append([measure(scenarios) for measure in measures])

    of = "residuals" if is_walk else "record"
    found = [
        _summary(name, of, float(measure(record)), resampled)
        for name, measure, resampled in zip(names, measures, np.hstack(batches), strict=True)
    ]
    if bootstrap.settings.resample != "threshold":
        return found
    residuals = bootstrap.residuals
    shortfall = Pieces.of(residuals).shortfall()
    of_sd = max(shortfall, Pieces.of(standardized(residuals) ** 2).shortfall())
    return [_calibrated(each, of_sd if _is(each, "sd") else shortfall, record.min() >= 0) for each in found]


def _is(statistic: Statistic, kind: str) -> bool:
    return statistic.name.strip().lower().startswith(kind)


def _calibrated(found: Statistic, shortfall: float, is_never_negative: bool) -> Statistic:
    """The interval holds the record's own value, and none that the statistic cannot take."""
    centre = found.value - found.bias
    reach = math.sqrt(shortfall) * max(found.value - found.low, found.high - found.value)
    low, high = min(centre - reach, found.value), max(centre + reach, found.value)
    if _is(found, "autocorrelation"):
        low, high = max(low, -1.0), min(high, 1.0)
    elif _is(found, "sd") or is_never_negative:
        low = max(low, 0.0)
    return replace(found, low=low, high=high, calibrated=True)


def _summary(name: str, of: str, value: float, resampled: Floats) -> Statistic:
    bias = float(resampled.mean()) - value
    low, high = (np.quantile(resampled, MIDDLE_95) - bias).tolist()
    return Statistic(name, of, value, bias, float(resampled.std(ddof=1)), low, high)


def _measure(name: str, size: int) -> _Measure:
    """With nothing after its name, a quantile is the median, and an autocorrelation is at lag 1."""
    kind, _, detail = name.partition(":")
    if name == "mean":
        return lambda rows: rows.mean(axis=-1)
    if name == "sd":
        return lambda rows: rows.std(axis=-1, ddof=1)
    if kind == "quantile" and re.fullmatch(r"(0?\.[0-9]+)?", detail):
        probability = float(detail or 1 / 2)
        return lambda rows: np.asarray(np.quantile(rows, probability, axis=-1))
    if kind == "autocorrelation" and re.fullmatch(r"[0-9]{0,8}", detail):
        lag = int(detail or 1)
        if 0 < lag < size:
            return lambda rows: autocorrelation(rows, lag)[..., -1]
    raise InputError.at(
        ("statistics",),
        f"'{shorten(name)}' is not mean, sd, quantile:P (P between 0 and 1) or "
        "autocorrelation:LAG (within the record)",
    )
