"""The record's own distribution, as a short `discrete` table.

Neighbouring values are grouped, and a group stands at its mean, so the record's mean is kept. What is lost is
the variance within the groups. So after a first cut into equally likely groups, the one with the most of that
is split, again and again. That gives the tail its share.

If the longest time was censored, Kaplan-Meier leaves some chance beyond it. That is given an exponential
tail, with the mean hazard up to there (Brown, Hollander and Korwar's completion).
"""

import bisect
import itertools
import math

import numpy as np

from engines.core.arrays import Floats
from engines.core.drafts import Data
from engines.inputs.fitting.tally import Tally

_MOST_VALUES = 40
_EQUAL_GROUPS = 20
_TAIL_CUTS = np.array([0, 0.1, 0.3, 0.7, 1.5, 3])
"""Of the exponential tail into groups, in its means. They are closest where a model's waits may reach."""


def empirical_table(tally: Tally) -> Data:
    times, masses = tally.curve.times, tally.curve.masses if tally.is_censored else tally.curve.events
    beyond = float(tally.curve.survival[-1])
    starts = _group_starts(times, masses, _MOST_VALUES - len(_TAIL_CUTS) * bool(beyond))
    weights = np.add.reduceat(masses, starts)
    values = np.add.reduceat(times * masses, starts) / weights
    if beyond:
        tail, chances = _exponential_tail(float(tally.times[-1]), beyond)
        values, weights = np.append(values, tail), np.append(weights, chances)
    return {
        "dist": "discrete",
        "values": [tally.written(value) for value in values],
        "weights": [tally.written(each) if tally.is_censored else int(each) for each in weights],
    }


def _group_starts(times: Floats, masses: Floats, most: int) -> list[int]:
    if len(times) <= most:
        return list(range(len(times)))
    centred = times - np.average(times, weights=masses)
    mass, first, second = (np.append(0, np.cumsum(masses * centred**power)) for power in range(3))
    cuts = np.searchsorted(mass, mass[-1] * np.arange(_EQUAL_GROUPS) / _EQUAL_GROUPS).tolist()
    edges = sorted({*cuts, int(times[0] == 0), len(times)})  # times of 0 stay 0

    def squares_within(group: tuple[int, int]) -> float:
        a, b = group
        return (
            second[b] - second[a] - (first[b] - first[a]) ** 2 / (mass[b] - mass[a]) if b > a + 1 else -np.inf
        )

    while len(edges) <= most:
        a, b = max(itertools.pairwise(edges), key=squares_within)
        at_mean = int(np.searchsorted(centred, (first[b] - first[a]) / (mass[b] - mass[a])))
        bisect.insort(edges, min(max(at_mean, a + 1), b - 1))
    return edges[:-1]


def _exponential_tail(longest: float, chance: float) -> tuple[Floats, Floats]:
    """For a standard exponential E, the integral of E from a to ∞ is (a + 1) exp(-a)."""
    shares = -np.diff(np.exp(-_TAIL_CUTS), append=0)
    means = -np.diff((_TAIL_CUTS + 1) * np.exp(-_TAIL_CUTS), append=0) / shares
    return longest * (1 - means / math.log(chance)), chance * shares
