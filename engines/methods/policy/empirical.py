"""The process that the accumulation table estimates, and the values of policies in it.

With N(s, a, s') the table's counts, and the equations numbered as in Huang and Choi (2020):

    P(s' | s, a) = N(s, a, s') / n(s, a)                 (14)
    Q(s, a) = r(s, a) + Σ γ P(s' | s, a) V(s')           (15)

where r(s, a) is the mean reward of the pair's tries, and V(s) = Q(s, π(s)).

The paper does not say what an untried pair is worth. We take it to earn the mean reward of all the steps so
far at every step from then on, which is neither optimistic nor pessimistic.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.policy.planning import Planner
from engines.models.markov.explorer import Explorer
from engines.models.markov.transitions import owners

_EVALUATION_TOLERANCE = 1e-6
"""Of `reward_scale`: far below the sampling error of any value."""
_LONGEST_SUMMED_HORIZON = 2000
"""Summing over a horizon takes a pass through the table for each step, so a longer one is approximated."""
_ROUNDING = 1e-9
"""A sum of squares that exceeds n × mean² by less than this share comes from equal rewards."""
_MOST_POOLING_WEIGHT = 10
"""Degrees of freedom. The cap keeps a few much-tried pairs from deciding the pooled variance."""


class Entries(NamedTuple):
    """The accumulation table, with an element for each (s, a, s') that has been seen."""

    pairs: Ints
    nexts: Ints
    counts: Floats
    reward_sums: Floats
    square_sums: Floats


class EmpiricalProcess:
    def __init__(self, explorer: Explorer, entries: Entries, checkpoint: Callable[[], object]) -> None:
        self._explorer = explorer
        self._checkpoint = checkpoint
        self.entries = entries
        self.first = explorer.first
        self.discount = explorer.planning_discount
        self.has_actions = np.diff(self.first) > 0
        """By state."""
        self.tries = self._sum_by_pair(entries.counts)
        self.tries_or_one = np.maximum(self.tries, 1)
        """To divide by."""
        reward_sums = self._sum_by_pair(entries.reward_sums)
        mean_rewards = reward_sums / self.tries_or_one
        self.rewards = np.where(self.tries > 0, mean_rewards, self._untried_values(reward_sums))
        """By pair: r(s, a). An untried pair leads nowhere, and has its whole value here."""
        self.reward_scale = float(np.abs(mean_rewards).max()) or 1.0
        """Tolerances are shares of it, so that none depends on the user's unit."""
        self._weights = self.discount * entries.counts / self.tries_or_one[entries.pairs]
        """By entry: γ P(s' | s, a)."""

    def planner(self) -> Planner:
        return self._planner(self.first, self.entries.pairs, slice(None))

    def pairs_taken(self, policy: Ints) -> Ints:
        """The policy's pair in each state that has actions."""
        return np.asarray((self.first[:-1] + policy)[self.has_actions])

    def values(self, policy: Ints, guess: Floats) -> Floats:
        """By state: V. `guess` is where the iteration starts; it may lack the states that were found last."""
        planner, rewards = self._following(policy)
        guess = np.pad(guess, (0, len(policy) - len(guess)))
        values, _ = planner.solve(rewards[:, None], guess, _EVALUATION_TOLERANCE * self.reward_scale)
        return values[:, 0]

    def values_over_horizon(self, policy: Ints, values: Floats) -> Floats:
        """By state: the policy's value over exactly the model's horizon, by backward induction.

        `values` are those at the planning discount. They are returned if the horizon is endless or very long.
        """
        horizon = self._explorer.horizon
        if not horizon or horizon > _LONGEST_SUMMED_HORIZON or not self.discount:
            return values
        planner, rewards = self._following(policy)
        to_true_discount = self._explorer.discount / self.discount
        acting = owners(planner.first)
        totals = np.zeros(len(values))
        for _ in range(horizon):
            totals[acting] = rewards + planner.moves @ totals * to_true_discount
        return totals

    def q(self, values: Floats) -> Floats:
        """By pair: Q, if the states are worth `values`."""
        return self.rewards + self._sum_by_pair(self._weights * values[self.entries.nexts])

    def variances(self, values: Floats) -> Floats:
        """By pair: the variance of reward + γ V(s') over its tries, with n as the divisor.

        By the law of total variance, it has a part between the next states and a part within each.
        Divided by n, it is the squared standard error of Q(s, a), with V taken as known.
        """
        pairs, nexts, counts, reward_sums, square_sums = self.entries
        means = reward_sums / counts
        deviations = means + self.discount * values[nexts] - self.q(values)[pairs]
        between = counts * deviations**2
        rewards_vary = square_sums > reward_sums * means * (1 + _ROUNDING)
        within = np.where(rewards_vary, square_sums - reward_sums * means, 0.0)
        return self._sum_by_pair(between + within) / self.tries_or_one

    def shrunk_variances(self, values: Floats) -> Floats:
        """By pair: (its sum of squares + the pooled variance of all pairs) / (its degrees of freedom + 1).

        A few tries that agree may be luck, so the pooled variance counts as one more degree of freedom.
        """
        sums_of_squares = self.variances(values) * self.tries
        freedom = (self.tries - 1).clip(0)
        weights = np.minimum(freedom, _MOST_POOLING_WEIGHT)
        pooled = weights @ (sums_of_squares / np.maximum(freedom, 1)) / max(weights.sum(), 1)
        return np.asarray((sums_of_squares + pooled) / (freedom + 1))

    def _sum_by_pair(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.entries.pairs, amounts, self.first[-1]), dtype=float)

    def _untried_values(self, reward_sums: Floats) -> Floats:
        """By pair: the mean reward of all the steps in its copy of the process, over 1 - γ."""
        copy_of_pair = np.repeat(self._explorer.copy_of_state, np.diff(self.first))
        steps = np.maximum(np.bincount(copy_of_pair, self.tries), 1)
        mean_rewards = np.bincount(copy_of_pair, reward_sums) / steps
        return np.asarray(mean_rewards[copy_of_pair] / (1 - self.discount))

    def _following(self, policy: Ints) -> tuple[Planner, Floats]:
        """The process in which each state has only the policy's pair, and the rewards of those pairs."""
        taken = self.pairs_taken(policy)
        row_of_pair = np.full(self.first[-1], -1)
        row_of_pair[taken] = np.arange(len(taken))
        row_of_entry = row_of_pair[self.entries.pairs]
        kept = np.flatnonzero(row_of_entry >= 0)
        first = np.append(0, np.cumsum(self.has_actions))
        return self._planner(first, row_of_entry[kept], kept), self.rewards[taken]

    def _planner(self, first: Ints, rows: Ints, kept: Ints | slice) -> Planner:
        """Of the entries that `kept` selects, whose pairs are numbered `rows`."""
        from scipy.sparse import csr_array

        places = (rows, self.entries.nexts[kept])
        moves = csr_array((self._weights[kept], places), shape=(first[-1], len(first) - 1))
        return Planner(first, moves, self._checkpoint)
