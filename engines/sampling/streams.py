"""Random streams, keyed by purpose, replication and source of randomness."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats

Purpose = Literal[
    "search",
    "check",
    "simulate",
    "method",
    "scenarios",
    "single-run",
    "sides",
    "script",
    "pilot",
    "longer-run",
    "record",
    "calibration",
]
"""A stream is keyed by its purpose's place here, so a new one goes last."""


@dataclass(frozen=True)
class Streams:
    """All the streams of one purpose. Two designs given the same replication share random numbers."""

    seed: int
    purpose: Purpose
    round: int = 0
    """A run that searches again does so on new streams, and is checked on new ones."""

    def generator(self, replication: int = 0) -> np.random.Generator:
        return np.random.default_rng(_sequence(self, 0, replication))

    def seeds(self, replications: range, bits: int = 63) -> list[int]:
        """A whole number above 0 for each replication, for a model that seeds a generator of its own."""
        name = f"{self.seed} {self.purpose}" + f" round {self.round}" * bool(self.round)
        words = (hashlib.sha256(f"{name} {r}".encode()).digest() for r in replications)
        return [int.from_bytes(word[:8]) % (2**bits - 2) + 1 for word in words]

    def keys(
        self, replications: range, sources: Sequence[str]
    ) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
        """Three words for each replication, and three for each source; their sum seeds a stream.

        Sources go by name, so adding a station leaves the numbers of the others as they were.
        """
        return (
            np.array([_replication_key(self, replication) for replication in replications]),
            np.array([_source_key(self, source) for source in sources]),
        )

    def counted_keys(
        self, replications: range, sources: Sequence[str]
    ) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
        """Other keys of the same form, from a counter-based generator, at a hundredth of the cost."""
        philox = np.random.Philox(_sequence(self, 3, 0))
        philox.advance(replications.start)
        words = np.asarray(philox.random_raw(4 * len(replications)), np.uint64).reshape(-1, 4)
        return np.ascontiguousarray(words[:, :3]), self.keys(range(0), sources)[1]

    def normals(self, replications: range, source: str) -> Floats:
        """One standard normal from each replication's stream of a source."""
        from scipy.special import ndtri

        first, second = self.keys(replications, [source])
        words = first + second
        # The product, because a sum would shift every source's draws by a constant of its own.
        mixed = words[:, 0] * (words[:, 1] | np.uint64(1)) + words[:, 2]
        return np.asarray(ndtri(((mixed >> np.uint64(12)) + 0.5) * 2.0**-52))


def _sequence(streams: Streams, axis: int, index: int) -> np.random.SeedSequence:
    purpose = get_args(Purpose).index(streams.purpose)
    later = (streams.round,) if streams.round else ()
    return np.random.SeedSequence(streams.seed, spawn_key=(purpose, axis, index, *later))


@lru_cache(maxsize=4096)
def _replication_key(streams: Streams, replication: int) -> NDArray[np.uint64]:
    return np.asarray(_sequence(streams, 1, replication).generate_state(3, np.uint64), np.uint64)


@lru_cache(maxsize=4096)
def _source_key(streams: Streams, source: str) -> NDArray[np.uint64]:
    index = int.from_bytes(hashlib.sha256(source.encode()).digest()[:8])
    return np.asarray(_sequence(streams, 2, index).generate_state(3, np.uint64), np.uint64)
