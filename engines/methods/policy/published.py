"""Simulation-based policy improvement as in Huang and Choi (2020), with the five variants that they compare.

The states are visited in turn. A visit to s spends N rollouts of T steps, each of which takes one of the
actions of s and then follows π. The action with the highest estimate of Q(s, a) becomes π(s).

The rollouts are shared among the actions in one of two ways:

    equal        N / k for each of k actions
    ocba         n0 each, then Δ at a time by optimal computing budget allocation (their algorithm 1)

Line 9 of that algorithm gives every action its whole deficit, which can pass Δ and so N. Here exactly Δ are
given, each to the largest deficit that remains. Q(s, a) is estimated in one of three ways:

    mean         the mean return of this visit's rollouts of a (their equation 6)
    shared       the same, but rollouts that reach the same state first pool the rest of their returns
                 (our reading of Wu, Jia and Chen, 2014)
    accumulated  from the table of all the steps of all the visits so far (their equation 15)

Their experiment repeats this thousands of times, so the code runs many copies of a process side by side:
an array has a row for each copy. A search has one copy.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.policy.accumulation import Accumulation
from engines.methods.shared.ocba import deficits, most_starving
from engines.models.markov.explorer import Explorer
from engines.models.markov.state import Behaviour, Paths

Allocation = Literal["equal", "ocba"]
Estimator = Literal["mean", "shared", "accumulated"]

_TIE_TOLERANCE = 1e-9
"""Estimates that differ by less than this share of the largest differ by rounding alone."""


@dataclass(frozen=True)
class Contestant:
    allocation: Allocation
    estimate: Estimator
    samples: int
    """N."""
    steps: int
    """T."""
    first: int
    """n0."""
    increment: int
    """Δ."""


class VisitRollouts:
    """The rollouts of one visit, in a grid with a row for each copy and a column for each action."""

    def __init__(self, explorer: Explorer, states: Ints) -> None:
        self.states = states
        action_counts = np.diff(explorer.first)[states]
        places = np.arange(action_counts.max())
        self.offered = places < action_counts[:, None]
        """False in the cells that only pad the row of a state with fewer actions."""
        self.pairs = np.where(self.offered, explorer.first[states][:, None] + places, 0)
        self.counts: Floats = np.zeros(self.offered.shape)
        self.means: Floats = np.zeros(self.offered.shape)
        self.sds: Floats = np.zeros(self.offered.shape)
        """Of the returns, like `means`."""
        self.estimates: Floats = np.zeros(self.offered.shape)
        """Of Q(s, a), by the contestant's estimator."""
        # By rollout:
        self._cells: Ints = np.zeros(0, np.int64)
        self._returns: Floats = np.zeros(0)
        self._first_rewards: Floats = np.zeros(0)
        self._first_nexts: Ints = np.zeros(0, np.int64)

    def add(self, cells: Ints, paths: Paths) -> None:
        """`cells` has each rollout's place in the flattened grid."""
        self._cells = np.concatenate([self._cells, cells])
        self._returns = np.concatenate([self._returns, paths.returns])
        self._first_rewards = np.concatenate([self._first_rewards, paths.rewards[paths.firsts]])
        self._first_nexts = np.concatenate([self._first_nexts, paths.nexts[paths.firsts]])

    def summarize(self) -> None:
        """Bring the counts, means and sample standard deviations up to date."""
        self.counts = self._sum_by_cell(np.ones(len(self._cells)))
        self.means = self._mean_by_cell(self._returns)
        mean_squares = self._mean_by_cell((self._returns - self.means.ravel()[self._cells]) ** 2)
        self.sds = np.sqrt(mean_squares * self.counts / np.maximum(self.counts - 1, 1))

    def shared_means(self) -> Floats:
        """The mean of: first reward + the mean remaining return of all rollouts with the same first s'."""
        rewards, nexts = self._first_rewards, self._first_nexts
        tails = np.bincount(nexts, self._returns - rewards) / np.maximum(np.bincount(nexts), 1)
        return self._mean_by_cell(rewards + tails[nexts])

    def _sum_by_cell(self, values: Floats) -> Floats:
        sums = np.bincount(self._cells, values, self.offered.size)
        return np.asarray(sums.reshape(self.offered.shape), dtype=float)

    def _mean_by_cell(self, values: Floats) -> Floats:
        return np.asarray(self._sum_by_cell(values) / np.maximum(self.counts, 1))


class Rounds:
    """Visits the known states in turn, and adopts the action that looks best at each."""

    def __init__(
        self, explorer: Explorer, rules: Contestant, table: Accumulation | None, rng: np.random.Generator
    ) -> None:
        """`table` is filled, whether or not the estimates use it. `rng` breaks ties."""
        self._explorer = explorer
        self._rules = rules
        self._table = table
        self._rng = rng
        self._copies = np.arange(len(explorer.states))
        """Only the starts are known so far, so this is also the number of each copy's start."""
        self._last_visited = np.full(len(self._copies), -1)
        self._was_visited = np.zeros(0, bool)
        self._policy = explorer.base.copy()
        self._values = np.zeros(0)

    @property
    def policy(self) -> Ints:
        self._policy = self._explorer.extended(self._policy)
        return self._policy

    def next_states(self) -> Ints:
        """By copy: its next state that is due a visit, in the order of their numbers and then round again.

        A state with a choice is always due. One with a single action is due once, for what lies beyond it.
        """
        copy_of_state = self._explorer.copy_of_state
        size = len(copy_of_state)
        self._was_visited = np.pad(self._was_visited, (0, size - len(self._was_visited)))
        action_counts = np.diff(self._explorer.first)
        is_due = np.where(self._was_visited, action_counts > 1, action_counts > 0)
        # A copy with no state due goes back to its start.
        is_due[self._copies] |= np.bincount(copy_of_state, is_due) == 0

        # The key copy × size + state sorts by copy, and then by state.
        keys = np.sort((copy_of_state * size + np.arange(size))[is_due])
        keys_or_none = np.append(keys, -1)
        following = keys_or_none[np.searchsorted(keys, self._copies * size + self._last_visited + 1)]
        lowest = keys_or_none[np.searchsorted(keys, self._copies * size)]
        return np.asarray(np.where(following // size == self._copies, following, lowest) % size)

    def cost(self, states: Ints) -> Ints:
        """The rollouts of a visit to each: N, or more where N would not go round the actions."""
        rules = self._rules
        fewest_each = rules.first if rules.allocation == "ocba" else 1
        return np.asarray(np.maximum(rules.samples, fewest_each * np.diff(self._explorer.first)[states]))

    def visit(self, states: Ints) -> VisitRollouts:
        """Visit one state of each copy."""
        rollouts = VisitRollouts(self._explorer, states)
        cost = self.cost(states)
        shares = self._first_shares(rollouts, cost)
        while True:
            self._roll(rollouts, shares)
            best = self._best_actions(rollouts)
            remaining = cost - rollouts.counts.sum(axis=1).astype(np.int64)
            if not remaining.any():
                break
            shares = self._ocba_shares(rollouts, best, remaining.clip(max=self._rules.increment))
        self.policy[states] = best
        self._last_visited = states
        self._was_visited[states] = True
        return rollouts

    def _first_shares(self, rollouts: VisitRollouts, cost: Ints) -> Ints:
        """n0 each; or equal shares of the whole cost, with the remainder going to the first actions."""
        if self._rules.allocation == "ocba":
            return np.where(rollouts.offered, self._rules.first, 0)
        action_counts = rollouts.offered.sum(axis=1, keepdims=True)
        each, remainder = np.divmod(cost[:, None], action_counts)
        gets_one_more = np.arange(action_counts.max()) < remainder
        return np.where(rollouts.offered, each + gets_one_more, 0)

    def _ocba_shares(self, rollouts: VisitRollouts, best: Ints, extra: Ints) -> Ints:
        gaps = rollouts.estimates[self._copies, best][:, None] - rollouts.estimates
        gaps[self._copies, best] = np.inf
        return most_starving(deficits(gaps, rollouts.sds, best, rollouts.counts, extra), extra)

    def _roll(self, rollouts: VisitRollouts, shares: Ints) -> None:
        """Run `shares` more rollouts of each action."""
        cells = np.repeat(np.arange(shares.size), shares.ravel())
        openings = rollouts.pairs.ravel()[cells]
        done = 0
        for paths in self._explorer.roll(openings, Behaviour(self.policy), self._rules.steps):
            count = len(paths.returns)
            rollouts.add(cells[done : done + count], paths)
            done += count
            if self._table:
                self._table.add(paths)
        rollouts.summarize()

    def _estimate_q(self, rollouts: VisitRollouts) -> Floats:
        if self._table and self._rules.estimate == "accumulated":
            process = self._table.process()
            self._values = process.values(self.policy, self._values)
            return process.q(self._values)[rollouts.pairs]
        return rollouts.shared_means() if self._rules.estimate == "shared" else rollouts.means

    def _best_actions(self, rollouts: VisitRollouts) -> Ints:
        """Estimate Q again, and give each copy's best action.

        A tie is broken at random. If all the actions are tied, the present one stays.
        """
        estimates = self._estimate_q(rollouts)
        rollouts.estimates = np.where(rollouts.offered, estimates, -np.inf)
        highest = rollouts.estimates.max(axis=1, keepdims=True)
        size = np.abs(estimates).max(axis=1, keepdims=True)
        is_best = rollouts.estimates >= highest - _TIE_TOLERANCE * size
        drawn = np.where(is_best, 1 + self._rng.random(is_best.shape), 0).argmax(axis=1)
        all_tied = (is_best == rollouts.offered).all(axis=1)
        return np.where(all_tied, self.policy[rollouts.states], drawn)
