"""The exact values of a transition table, for plots and reports. No method is given them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.models.markov.transitions import Transitions

_FEW_STATES = 1000
"""Beyond this, factorizing could take memory that grows with the square of the states."""


class Exact:
    def __init__(
        self,
        table: Transitions,
        discount: float,
        horizon: int | None,
        checkpoint: Callable[[], object] = bool,
    ) -> None:
        from scipy.sparse import csr_array

        self._first, self._horizon, self._checkpoint = table.first_pair, horizon, checkpoint
        self._acting = np.flatnonzero(np.diff(table.first_pair))
        pairs, self._size = len(table.first_row) - 1, len(table.states)
        # One more pair, which does nothing, stands for a state with no action.
        self._moves = csr_array(
            (discount * table.chances, (table.pair_of_row, table.nexts)), shape=(pairs + 1, self._size)
        )
        self._rewards = np.bincount(table.pair_of_row, table.chances * table.rewards, pairs + 1)
        self._last = np.zeros(self._size)

    def q(self, values: Floats) -> Floats:
        """By pair: the value of taking its action once, if the states are then worth `values`."""
        return np.asarray(self._rewards + self._moves @ values)[:-1]

    def values(self, policy: Ints) -> Floats:
        """By state. `policy` has the place of each state's action among its own."""
        from scipy.sparse import identity
        from scipy.sparse.linalg import bicgstab, spsolve

        pairs = np.where(np.diff(self._first) > 0, self._first[:-1] + policy, len(self._rewards) - 1)
        moves, rewards = self._moves[pairs], self._rewards[pairs]
        if self._horizon:
            return self._repeat(lambda values: rewards + moves @ values, np.zeros(self._size), self._horizon)
        system, unit = identity(self._size, format="csr") - moves, np.abs(rewards).max() or 1.0
        if self._size <= _FEW_STATES:
            return np.atleast_1d(spsolve(system.tocsc(), rewards)) + 0.0
        with np.errstate(all="ignore"):
            guess = unit * bicgstab(system, rewards / unit, self._last / unit, rtol=1e-13, maxiter=500)[0]
        guess = guess if np.abs(system @ guess - rewards).max() < unit else self._last
        self._last = self._repeat(lambda values: rewards + moves @ values, guess, 10**6)
        return self._last

    def _repeat(self, backup: Callable[[Floats], Floats], values: Floats, most: int) -> Floats:
        for _ in range(most):
            self._checkpoint()
            before, values = values, backup(values)
            if np.abs(values - before).max() <= 1e-13 * np.abs(values).max():
                break
        return values

    def _best(self, q: Floats) -> Floats:
        best = np.zeros(self._size)
        best[self._acting] = np.maximum.reduceat(q, self._first[self._acting])
        return best

    @cached_property
    def optimum(self) -> Floats:
        """By state, from policy iteration. With a horizon, the best policy may also go by the steps left."""
        if self._horizon:
            return self._repeat(
                lambda values: self._best(self.q(values)), np.zeros(self._size), self._horizon
            )
        policy, widths = np.zeros(self._size, np.int64), np.diff(self._first)
        while True:
            values = self.values(policy)
            if not (self._best(self.q(values)) > values + 1e-11 * np.abs(values).max()).any():
                return values
            # Looking some steps ahead saves a round for each state of a long chain.
            q = self.q(self._repeat(lambda values: self._best(self.q(values)), values, 20))
            winners = np.flatnonzero(q == np.repeat(self._best(q), widths))[::-1]
            states = np.searchsorted(self._first, winners, "right") - 1
            policy[states] = winners - self._first[states]
