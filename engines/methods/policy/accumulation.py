"""The sample accumulation table (Huang and Choi, 2020, figure 2): every step of every rollout, counted.

It is sparse, with an entry for each (s, a, s') that has been seen. The paper takes a reward to be a known
function of s'. Ours may be random, so an entry also sums its rewards and their squares.
"""

from collections.abc import Callable

import numpy as np

from engines.core.arrays import Ints
from engines.methods.policy.empirical import EmpiricalProcess, Entries
from engines.methods.policy.kernel import number_keys
from engines.methods.policy.state import EMPTY, KeyIndex
from engines.models.markov.explorer import Explorer
from engines.models.markov.state import Paths

_STATE_BITS = 32
"""An entry's key has its next state in so many low bits, and its pair above them."""
_FIRST_CAPACITY = 1024
"""Entries. It is a power of 2, as the index needs, and doubles whenever the table is full."""
_SLOTS_PER_KEY = 2
"""Linear probing is quick while no more than half the slots are taken."""


class Accumulation:
    def __init__(self, explorer: Explorer, checkpoint: Callable[[], object]) -> None:
        self._explorer = explorer
        self._checkpoint = checkpoint
        self._index = KeyIndex(np.zeros(0, np.int64), np.full(1, EMPTY))
        self._size = 0
        self._counts = np.zeros(0)
        self._reward_sums = np.zeros(0)
        self._square_sums = np.zeros(0)
        self._lowest_reward = np.inf
        self._highest_reward = -np.inf

    @property
    def reward_range(self) -> float:
        return self._highest_reward - self._lowest_reward

    def add(self, paths: Paths) -> None:
        entries = self._entries_of((paths.pairs << _STATE_BITS) | paths.nexts)
        np.add.at(self._counts, entries, 1.0)
        np.add.at(self._reward_sums, entries, paths.rewards)
        np.add.at(self._square_sums, entries, paths.rewards**2)
        self._lowest_reward = min(self._lowest_reward, paths.rewards.min())
        self._highest_reward = max(self._highest_reward, paths.rewards.max())

    def process(self) -> EmpiricalProcess:
        """What the table says of the process. It holds until more is added."""
        used = slice(self._size)
        pairs, nexts = np.divmod(self._index.keys[used], 1 << _STATE_BITS)
        entries = Entries(pairs, nexts, self._counts[used], self._reward_sums[used], self._square_sums[used])
        return EmpiricalProcess(self._explorer, entries, self._checkpoint)

    def _entries_of(self, keys: Ints) -> Ints:
        """A key that is new gets the next free entry."""
        entries = np.empty_like(keys)
        done = 0
        while done < len(keys):
            if self._size == len(self._index.keys):
                self._grow()
            more, self._size = number_keys(self._index, self._size, keys[done:], entries[done:])
            done += more
        return entries

    def _grow(self) -> None:
        keys = self._index.keys
        capacity = max(_FIRST_CAPACITY, 2 * self._size)
        self._index = KeyIndex(np.zeros(capacity, np.int64), np.full(_SLOTS_PER_KEY * capacity, EMPTY))
        number_keys(self._index, 0, keys, np.empty_like(keys))
        padding = (0, capacity - self._size)
        self._counts = np.pad(self._counts, padding)
        self._reward_sums = np.pad(self._reward_sums, padding)
        self._square_sums = np.pad(self._square_sums, padding)
