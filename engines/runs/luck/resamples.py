"""Choosing the resampled records. Two things let a few dozen of them do the work of a thousand.

Subsampling (Lam and Qian, "Subsampling to Enhance Efficiency in Input Uncertainty Quantification"). A record
that is long beside a replication moves the result by less than the noise of a few replications would. So a
resample has only 1 / k of the pieces, which magnifies the variance that it causes k times, and `spread`
scales that back. All the records share one k.

Stratification. Of many candidates, sorted by their means, one is taken from each equal stratum. The records
are then paired at random, as in a Latin hypercube.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.inputs.basis import Basis

_CANDIDATES = 15
"""In a stratum. It is odd, so that there is a middle one."""
_SIGNAL_TO_NOISE = 4
"""A resample's replications are to draw so many times the values that it holds. The variance that it causes
is then about as many times that of their own draws from it."""


@dataclass(frozen=True, eq=False)
class Resampled:
    """One record, which several inputs may share."""

    inputs: tuple[str, ...]
    size: str
    picks: Ints
    features: Floats
    """Both have a row for each resample."""


@dataclass(frozen=True, eq=False)
class Resamples:
    records: tuple[Resampled, ...]
    count: int
    magnification: float
    """k. It is below 1 if a record is too short to be resampled as widely as an interval must allow."""

    def picks(self, number: int) -> dict[str, Ints]:
        return {name: record.picks[number] for record in self.records for name in record.inputs}


def choose_resamples(
    bases: Mapping[str, Basis], draws: Mapping[str, float], count: int, rng: np.random.Generator
) -> Resamples:
    """`draws` are by input: those that the replications of one resample will make."""
    sharing: dict[Hashable, list[str]] = {}
    for name, basis in bases.items():
        sharing.setdefault(basis.identity, []).append(name)
    magnification = min(basis.worth / _pieces_wanted(basis, draws[name]) for name, basis in bases.items())
    records = []
    for names in sharing.values():
        basis, worth = bases[names[0]], min(bases[name].worth for name in names)
        pieces = max(math.floor(round(worth / magnification, 6)), *(bases[name].fewest for name in names))
        candidates = basis.picks(rng, count * _CANDIDATES, pieces)
        order = np.argsort(basis.features(candidates)[:, 0], kind="stable")
        picks = candidates[rng.permutation(order[_CANDIDATES // 2 :: _CANDIDATES])]
        records.append(Resampled(tuple(names), basis.size, picks, basis.features(picks)))
    return Resamples(tuple(records), count, magnification)


def _pieces_wanted(basis: Basis, draws: float) -> int:
    return max(min(math.ceil(draws / basis.draws / _SIGNAL_TO_NOISE), math.floor(basis.worth)), basis.fewest)
