"""The shape of a distribution, for a preview."""

import math
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.inputs import laws
from engines.inputs.laws import Law


class Shape(NamedTuple):
    x: Floats
    height: Floats
    """Proportional to the density, or for a `lumpy` law to each value's probability; at most 1."""
    lumpy: bool
    mean: float


def _histogram(law: Law, values: Floats) -> Shape:
    """Of recorded times; for counts, of the gaps that each interval's count implies."""
    values = values[:: -(-len(values) // 5000)]
    weights = values[values > 0] if law.b else None
    times = law.a * (values if weights is None else law.b / weights)
    heights, edges = np.histogram(
        times, 24, (0, max(np.quantile(times, 0.98), 1.2 * law.mean) or 1), weights=weights
    )
    return Shape(np.repeat(edges, 2)[1:-1], np.repeat(heights / max(heights.max(), 1), 2), False, law.mean)


def shape(law: Law, points: int = 200) -> Shape:
    a, b, c = law.a, law.b, law.c
    if law.family in (laws.CONSTANT, laws.DISCRETE):
        chances = np.array(law.chances or [1.0])
        return Shape(np.array(law.values or [a]), chances / chances.max(), True, law.mean)
    if law.feed:
        return _histogram(law, law.feed.values)
    if law.family in (laws.UNIFORM, laws.TRIANGULAR):
        corners = [a, a, b, b] if law.family == laws.UNIFORM else [a, c, c, b]
        return Shape(np.array(corners), np.array([0.0, 1, 1, 0]), False, law.mean)
    if law.family == laws.EXPONENTIAL:
        low, high = 0.0, 4.5 * a
    elif law.family == laws.NORMAL:
        low, high = a - 3.5 * b, a + 3.5 * b
    elif law.family == laws.LOGNORMAL:
        low, high = math.exp(a - 3.5 * b), min(math.exp(a + 3 * b), 4.5 * law.mean)
    elif law.family == laws.GAMMA:
        low, high = b * (a - 3.5 * math.sqrt(a)), b * (a + 3.5 * math.sqrt(a))
    else:
        low, high = b * 0.001 ** (1 / a), min(b * 7 ** (1 / a), 4.5 * law.mean)
    x = np.linspace(max(low, high / points / 2), high, points)
    logarithm = {
        laws.EXPONENTIAL: lambda: -x / a,
        laws.NORMAL: lambda: -(((x - a) / b) ** 2) / 2,
        laws.LOGNORMAL: lambda: -(((np.log(x) - a) / b) ** 2) / 2 - np.log(x),
        laws.GAMMA: lambda: (a - 1) * np.log(x / law.mean) - (x - law.mean) / b,
        laws.WEIBULL: lambda: (a - 1) * np.log(x / b) - (x / b) ** a,
    }
    height = logarithm[law.family]()
    return Shape(x, np.exp(height - height.max()), False, law.mean)
