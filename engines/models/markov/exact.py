"""The exact values of a transition table, for plots and reports. No method is given them.

With r(s, a) the expected reward and P(s' | s, a) the probabilities (Puterman, 1994, chapters 4 and 6):

    Q(s, a) = r(s, a) + γ Σ P(s' | s, a) V(s')
    a policy's values      solve (I - γ P_π) V = r_π
    the optimal values     solve V(s) = max over a of Q(s, a), here by policy iteration

With a horizon of H steps, both are H steps of backward induction from V = 0.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.models.markov.transitions import Transitions, owners

_MOST_STATES_TO_FACTORIZE = 1000
"""Beyond this, factorizing could take memory that grows with the square of the states."""
_TOLERANCE = 1e-13
"""Of the largest value. An iteration ends here, a little above the rounding error of a step."""
_LEAST_IMPROVEMENT = 1e-11
"""Of the largest value. It is above `_TOLERANCE`, or rounding could keep policy iteration going."""
_MOST_KRYLOV_STEPS = 500
"""BiCGSTAB only provides a start, so it is not waited for."""
_MOST_BACKUPS = 10**6
"""Enough for `_TOLERANCE` at a discount of 0.9999, which takes 300,000."""
_LOOK_AHEAD = 20
"""Steps of value iteration before each choice of a policy. They save a round for each state of a chain."""

_Backup = Callable[[Floats], Floats]


class Exact:
    def __init__(
        self,
        table: Transitions,
        discount: float,
        horizon: int | None,
        checkpoint: Callable[[], object] = lambda: None,
    ) -> None:
        from scipy.sparse import csr_array

        self._first = table.first_pair
        self._horizon = horizon
        self._checkpoint = checkpoint
        self._size = len(table.states)
        self._has_actions = np.diff(table.first_pair) > 0
        self._idle_pair = len(table.first_row) - 1
        """One more pair, with no reward and no next state, is taken in a state with no action."""
        self._moves = csr_array(
            (discount * table.chances, (table.pair_of_row, table.nexts)),
            shape=(self._idle_pair + 1, self._size),
        )
        """By pair and next state: γ P."""
        expected = np.bincount(table.pair_of_row, table.chances * table.rewards, self._idle_pair + 1)
        self._rewards: Floats = expected.astype(float)
        self._last_solution: Floats = np.zeros(self._size)

    def q(self, values: Floats) -> Floats:
        """By pair: Q, if the states are worth `values`."""
        return np.asarray(self._rewards + self._moves @ values)[: self._idle_pair]

    def values(self, policy: Ints) -> Floats:
        """By state. `policy` has the place of each state's action among its own."""
        from scipy.sparse import identity
        from scipy.sparse.linalg import spsolve

        pairs = np.where(self._has_actions, self._first[:-1] + policy, self._idle_pair)
        moves, rewards = self._moves[pairs], self._rewards[pairs]

        def backup(values: Floats) -> Floats:
            return np.asarray(rewards + moves @ values)

        if self._horizon:
            return self._iterate(backup, np.zeros(self._size), self._horizon)
        system = identity(self._size, format="csr") - moves
        if self._size <= _MOST_STATES_TO_FACTORIZE:
            return np.atleast_1d(spsolve(system.tocsc(), rewards)) + 0.0  # adding 0 turns -0 into 0
        self._last_solution = self._iterate(backup, self._guess(system, rewards), _MOST_BACKUPS)
        return self._last_solution

    @cached_property
    def optimum(self) -> Floats:
        """By state. With a horizon, the best policy may also go by the steps left."""
        if self._horizon:
            return self._iterate(self._optimal_backup, np.zeros(self._size), self._horizon)
        policy = np.zeros(self._size, np.int64)
        while True:
            values = self.values(policy)
            can_improve = self._optimal_backup(values) > values + _LEAST_IMPROVEMENT * np.abs(values).max()
            if not can_improve.any():
                return values
            policy = self._greedy_policy(self._iterate(self._optimal_backup, values, _LOOK_AHEAD))

    def _guess(self, system: Any, rewards: Floats) -> Floats:
        """A near solution by BiCGSTAB; or, if that breaks down, the last policy's values."""
        from scipy.sparse.linalg import bicgstab

        scale = np.abs(rewards).max() or 1.0
        start = self._last_solution / scale
        with np.errstate(all="ignore"):
            solution, _ = bicgstab(
                system, rewards / scale, start, rtol=_TOLERANCE, maxiter=_MOST_KRYLOV_STEPS
            )
            guess: Floats = scale * solution
        beats_zero = np.abs(system @ guess - rewards).max() < scale
        return guess if beats_zero else self._last_solution

    def _iterate(self, backup: _Backup, values: Floats, most: int) -> Floats:
        """Apply `backup` so many times, or until the values stand still."""
        for _ in range(most):
            self._checkpoint()
            before = values
            values = backup(before)
            if np.abs(values - before).max() <= _TOLERANCE * np.abs(values).max():
                break
        return values

    def _optimal_backup(self, values: Floats) -> Floats:
        """Bellman's operator."""
        return self._highest(self.q(values))

    def _highest(self, q: Floats) -> Floats:
        """By state: the highest Q of its pairs, or 0 if it has none."""
        highest = np.zeros(self._size)
        highest[self._has_actions] = np.maximum.reduceat(q, self._first[:-1][self._has_actions])
        return highest

    def _greedy_policy(self, values: Floats) -> Ints:
        """In each state, the first of the actions with the highest Q."""
        q, state_of_pair = self.q(values), owners(self._first)
        best_pairs = np.flatnonzero(q == self._highest(q)[state_of_pair])
        states, firsts = np.unique(state_of_pair[best_pairs], return_index=True)
        policy = np.zeros(self._size, np.int64)
        policy[states] = best_pairs[firsts] - self._first[states]
        return policy
