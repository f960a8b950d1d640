"""The sample accumulation table (Huang and Choi, 2020): every transition of every rollout, counted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.policy.chain import Chain
from engines.models.markov.explorer import Explorer, Paths
from engines.models.markov.transitions import owners

_LONGEST_RECURSION = 2000


class Accumulation:
    """Sparse: it has an entry for each pair and next state that has been seen."""

    def __init__(self, explorer: Explorer, checkpoint: Callable[[], object]) -> None:
        self._explorer, self._checkpoint = explorer, checkpoint
        self._keys, self._slots = np.zeros(0, np.int64), np.full(1, -1)
        self._sums = np.zeros((3, 0))
        """By entry: its count, and the sum of its rewards and of their squares."""
        self.size = 0
        self.lowest, self.highest = np.inf, -np.inf
        """Of the rewards."""

    def add(self, paths: Paths) -> None:
        from engines.methods.policy.kernel import locate

        keys, done, rewards = paths.pairs << 32 | paths.nexts, 0, paths.rewards
        places = np.empty_like(keys)
        while done < len(keys):
            if self.size == len(self._keys):
                old, room = self._keys, max(1024, 2 * self.size)
                self._keys, self._slots = np.zeros(room, np.int64), np.full(2 * room, -1)
                self._sums = np.pad(self._sums, ((0, 0), (0, room - self.size)))
                locate(old, np.empty_like(old), self._slots, self._keys, 0)
            more, self.size = locate(keys[done:], places[done:], self._slots, self._keys, self.size)
            done += more
        np.add.at(self._sums[0], places, 1.0)
        np.add.at(self._sums[1], places, rewards)
        np.add.at(self._sums[2], places, rewards**2)
        self.lowest, self.highest = min(self.lowest, rewards.min()), max(self.highest, rewards.max())

    def estimates(self) -> "Estimates":
        keys, sums = self._keys[: self.size], self._sums[:, : self.size]
        return Estimates(self._explorer, keys >> 32, keys & 0xFFFFFFFF, sums, self._checkpoint)


class Estimates:
    """What the table says at one moment.

    A pair that has not been tried is taken to earn the mean reward of all the steps so far, for ever.
    """

    def __init__(
        self, explorer: Explorer, pairs: Ints, nexts: Ints, sums: Floats, checkpoint: Callable[[], object]
    ) -> None:
        self.first, self.discount = explorer.first, explorer.patience
        self.pairs, self.nexts = pairs, nexts
        self.counts, self._totals, self._squares = sums
        self._explorer, self._checkpoint = explorer, checkpoint
        self.tries, earned = self._by_pair(self.counts), self._by_pair(self._totals)
        worlds = np.repeat(explorer.worlds, np.diff(self.first))
        typical = np.bincount(worlds, earned) / np.maximum(np.bincount(worlds, self.tries), 1)
        self.divisor = np.maximum(self.tries, 1)
        self.rewards = np.where(self.tries > 0, earned / self.divisor, typical[worlds] / (1 - self.discount))
        """By pair. An untried one leads nowhere, and has its whole value here."""
        self._chances = self.discount * self.counts / self.divisor[pairs]
        self.unit = float(np.abs(earned / self.divisor).max()) or 1.0

    def _by_pair(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.pairs, amounts, self.first[-1]), dtype=float)

    def _moves(self, rows: Ints, kept: Any, count: int) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self._chances[kept], (rows, self.nexts[kept])), shape=(count, len(self.first) - 1))

    def chain(self) -> Chain:
        return Chain(self.first, self._moves(self.pairs, slice(None), self.first[-1]), self._checkpoint)

    def _following(self, policy: Ints) -> tuple[Chain, Floats]:
        acts = np.diff(self.first) > 0
        taken, places = (self.first[:-1] + policy)[acts], np.full(self.first[-1], -1)
        places[taken] = np.arange(len(taken))
        kept = np.flatnonzero(places[self.pairs] >= 0)
        moves = self._moves(places[self.pairs[kept]], kept, len(taken))
        return Chain(np.append(0, np.cumsum(acts)), moves, self._checkpoint), self.rewards[taken]

    def values(self, policy: Ints, guess: Floats) -> Floats:
        """By state: the paper's equation 15."""
        chain, rewards = self._following(policy)
        guess = np.pad(guess, (0, len(policy) - len(guess)))
        return chain.solve(rewards[:, None], guess, 1e-6 * self.unit)[0][:, 0]

    def as_reported(self, policy: Ints, values: Floats) -> Floats:
        """With a horizon, the sum over its steps, for which the discount of planning only stands in."""
        horizon = self._explorer.horizon
        if not horizon or horizon > _LONGEST_RECURSION or not self.discount:
            return values
        (chain, rewards), values = self._following(policy), np.zeros(len(values))
        acting = owners(chain.first)
        for _ in range(horizon):
            values[acting] = rewards + chain.moves @ values * (self._explorer.discount / self.discount)
        return values

    def q(self, values: Floats) -> Floats:
        return self.rewards + self._by_pair(self._chances * values[self.nexts])

    def variances(self, values: Floats) -> Floats:
        """By pair: of one step's reward plus the discounted value of where it leads."""
        means = self._totals / self.counts
        surprises = means + self.discount * values[self.nexts] - self.q(values)[self.pairs]
        within = (self._squares - self._totals * means).clip(0) * (
            self._squares > self._totals * means * (1 + 1e-9)
        )
        return self._by_pair(self.counts * surprises**2 + within) / self.divisor
