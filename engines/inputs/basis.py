"""The data that a distribution rests on, in a form from which other records like it can be drawn.

A resampled record is a list of picks, each the number of a piece of the record. `Distribution.refitted` turns
that into the distribution which such a record would have given.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Basis(ABC):
    size: str
    """Of the record, in words, such as "300 values"."""
    identity: Hashable
    """Inputs with the same one rest on one record, and are given the same picks."""
    worth: float
    """The pieces in a resample that varies as much as an interval must allow for; 0 if unknown."""
    fewest: int
    """The pieces that a refit needs."""
    draws: float
    """Of the distribution, that one piece stands for."""

    @abstractmethod
    def picks(self, rng: np.random.Generator, records: int, pieces: int) -> Ints:
        """A row for each resampled record."""

    @abstractmethod
    def features(self, picks: Ints) -> Floats:
        """For each row of picks, the record's mean and its standard deviation, each about any origin."""
