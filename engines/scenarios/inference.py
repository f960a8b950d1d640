"""The bias, standard error and interval of a statistic of the record, from its scenarios."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, shorten
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.measures import autocorrelation

USUAL = ("mean", "sd", "quantile:0.95", "autocorrelation:1")
_SCENARIOS = 1000
_VALUES = 10_000_000
_FEWEST_SCENARIOS = 40
_BATCH = 1_000_000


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
    """The middle 95% of the scenarios' values, moved by the bias so that it lies round `value`."""


def _measure(name: str, size: int) -> Callable[[Floats], Floats]:
    kind, _, detail = name.partition(":")
    if name == "mean":
        return lambda rows: rows.mean(axis=-1)
    if name == "sd":
        return lambda rows: rows.std(axis=-1, ddof=1)
    if kind == "quantile" and re.fullmatch(r"0?\.[0-9]+", detail or ".5"):
        return lambda rows: np.asarray(np.quantile(rows, float(detail or 0.5), axis=-1))
    if kind == "autocorrelation" and re.fullmatch(r"[0-9]{0,8}", detail) and 0 < int(detail or 1) < size:
        return lambda rows: autocorrelation(rows, int(detail or 1))[..., -1]
    raise InputError.at(
        ("statistics",),
        f"'{shorten(name)}' is not mean, sd, quantile:P (P between 0 and 1) or "
        "autocorrelation:LAG (within the record)",
    )


def infer(bootstrap: Bootstrap, names: Sequence[str] = USUAL, seed: int = 1) -> list[Statistic]:
    """A random walk has no mean to estimate, so a differenced record's statistics are of its residuals."""
    bootstrap = bootstrap.independent()
    walks = bootstrap.transform.recipe.difference
    record = bootstrap.residuals if walks else bootstrap.values
    draw, size = bootstrap.resample if walks else bootstrap.scenarios, len(record)
    measures = [_measure(name.strip().lower(), size) for name in names]
    count, batch = max(_FEWEST_SCENARIOS, min(_SCENARIOS, _VALUES // size)), max(1, _BATCH // size)
    batches = (draw(min(batch, count - first), size, seed, first) for first in range(0, count, batch))
    found = np.hstack([[measure(rows) for measure in measures] for rows in batches])
    statistics = []
    for name, measure, values in zip(names, measures, found, strict=True):
        value = float(measure(record))
        bias = float(values.mean()) - value
        low, high = (np.quantile(values, [0.025, 0.975]) - bias).tolist()
        statistics.append(
            Statistic(
                name, "residuals" if walks else "record", value, bias, float(values.std(ddof=1)), low, high
            )
        )
    return statistics
