"""Huang and Choi's five contestants. An experiment runs many copies of a process through them at once."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.policy.accumulation import Accumulation
from engines.methods.shared.ocba import deficits, most_starving
from engines.models.markov.explorer import Behaviour, Explorer

Allocation = Literal["equal", "ocba"]
Estimator = Literal["mean", "shared", "accumulated"]


@dataclass(frozen=True)
class Contestant:
    allocation: Allocation
    estimate: Estimator
    samples: int
    steps: int
    first: int = 2
    increment: int = 2


class Comparison:
    """The rollouts of one visit. A row is a copy's state, and a column one of its actions."""

    def __init__(self, explorer: Explorer, states: Ints) -> None:
        self.states, widths = states, np.diff(explorer.first)[states]
        self.offered = np.arange(widths.max()) < widths[:, None]
        self.pairs = (explorer.first[states][:, None] + np.arange(widths.max())) * self.offered
        self.counts, self.means, self.sds, self.estimates = np.zeros((4, *self.offered.shape))
        self._columns: list[Any] = [np.zeros(0, np.int64)] * 4

    def add(self, cells: Ints, returns: Floats, first_rewards: Floats, first_nexts: Ints) -> None:
        new = (cells, returns, first_rewards, first_nexts)
        self._columns = [np.concatenate(both) for both in zip(self._columns, new, strict=True)]

    def _mean(self, values: Floats) -> Floats:
        sums = np.bincount(self._columns[0], values, self.counts.size)
        return np.asarray(sums.reshape(self.counts.shape) / np.maximum(self.counts, 1))

    def summarize(self) -> None:
        cells, returns = self._columns[:2]
        self.means = self._mean(returns)
        spread = self._mean((returns - self.means.ravel()[cells]) ** 2)
        self.sds = np.sqrt(spread * self.counts / np.maximum(self.counts - 1, 1))

    def shared(self) -> Floats:
        """Wu, Jia and Chen: the rollouts' tails are pooled by the state that they reached first."""
        _, returns, rewards, nexts = self._columns
        tails = np.bincount(nexts, returns - rewards) / np.maximum(np.bincount(nexts), 1)
        return self._mean(rewards + tails[nexts])


class Rounds:
    """Visits the known states in turn, and adopts the action that looks best at each."""

    def __init__(
        self, explorer: Explorer, rules: Contestant, table: Accumulation | None, rng: np.random.Generator
    ) -> None:
        """`table` is filled, whether or not the estimates use it."""
        self._explorer, self._rules, self._table, self._rng = explorer, rules, table, rng
        self._copies = np.arange(len(explorer.states))
        self._last, self._visited = np.full(len(self._copies), -1), np.zeros(0, bool)
        self._policy, self._values = explorer.base.copy(), np.zeros(0)

    @property
    def policy(self) -> Ints:
        if len(self._policy) < len(self._explorer.base):
            self._policy = np.append(self._policy, self._explorer.base[len(self._policy) :])
        return self._policy

    def next_states(self) -> Ints:
        """A state with one action is visited once, for what lies beyond it."""
        explorer, size = self._explorer, len(self._explorer.states)
        self._visited = np.pad(self._visited, (0, size - len(self._visited)))
        is_due = np.diff(explorer.first) > self._visited
        is_due[self._copies] |= np.bincount(explorer.worlds, is_due) == 0
        due = np.append(np.sort((explorer.worlds * size + np.arange(size))[is_due]), -1)
        ahead, again = (
            due[np.searchsorted(due[:-1], self._copies * size + at)] for at in (self._last + 1, 0)
        )
        return np.asarray(np.where(ahead // size == self._copies, ahead, again) % size)

    def cost(self, states: Ints) -> Ints:
        """More than `samples`, where those would not go round the actions."""
        rules = self._rules
        each = rules.first if rules.allocation == "ocba" else 1
        return np.asarray(np.maximum(rules.samples, each * np.diff(self._explorer.first)[states]))

    def visit(self, states: Ints) -> Comparison:
        rules, found, cost = self._rules, Comparison(self._explorer, states), self.cost(states)
        widths = found.offered.sum(axis=1, keepdims=True)
        equal = (cost[:, None] + widths - 1 - np.arange(widths.max())) // widths
        best = self._sample(found, found.offered * (equal if rules.allocation == "equal" else rules.first))
        while (left := cost - found.counts.sum(axis=1).astype(np.int64)).any():
            gaps = found.estimates[self._copies, best][:, None] - found.estimates
            gaps[self._copies, best] = np.inf
            extra = left.clip(max=rules.increment)
            best = self._sample(
                found, most_starving(deficits(gaps, found.sds, best, found.counts, extra), extra)
            )
        self.policy[states], self._last, self._visited[states] = best, states, True
        return found

    def _sample(self, found: Comparison, shares: Ints) -> Ints:
        """Gives the best action so far. A tie is drawn by lot; if all are tied, nothing changes."""
        cells, done = np.repeat(np.arange(shares.size), shares.ravel()), 0
        for paths in self._explorer.roll(
            found.pairs.ravel()[cells], Behaviour(self.policy), self._rules.steps
        ):
            firsts, done = paths.firsts, done + len(paths.firsts)
            found.add(
                cells[done - len(firsts) : done], paths.returns, paths.rewards[firsts], paths.nexts[firsts]
            )
            if self._table:
                self._table.add(paths)
        found.counts += shares
        found.summarize()
        if self._table and self._rules.estimate == "accumulated":
            table = self._table.estimates()
            self._values = table.values(self.policy, self._values)
            estimates = table.q(self._values)[found.pairs]
        else:
            estimates = found.shared() if self._rules.estimate == "shared" else found.means
        found.estimates = np.where(found.offered, estimates, -np.inf)
        top, size = found.estimates.max(axis=1, keepdims=True), np.abs(estimates).max(axis=1, keepdims=True)
        tied = found.estimates >= top - 1e-9 * size
        best = (tied * (1 + self._rng.random(tied.shape))).argmax(axis=1)
        return np.where((tied == found.offered).all(axis=1), self.policy[found.states], best)
