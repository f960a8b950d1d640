"""Planning on estimated probabilities. Time and memory go by the transitions, not by states squared."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.models.markov.transitions import owners

_WORK_AT_ONCE = 100_000
_MOST_WORK = 500_000_000
"""In transitions visited. Past it a plan is good enough, as the next one starts from it."""


class Chain:
    def __init__(self, first: Ints, moves: Any, checkpoint: Callable[[], object]) -> None:
        """`first` is each state's first pair, and `moves` the discounted chances from pairs to states."""
        self.first, self.moves, self._checkpoint = first, moves, checkpoint
        rows, nexts = moves.indptr.astype(np.int64), moves.indices.astype(np.int64)
        pairs = owners(rows)
        # Staying put is summed in closed form, which saves most sweeps when the discount is near 1.
        stays = nexts == owners(first)[pairs]
        self._gain = 1 / (1 - np.bincount(pairs[stays], moves.data[stays], first[-1]))
        self._arrays = first, rows, nexts, moves.data * self._gain[pairs] * ~stays

    def _repeat(self, work: Callable[[int], float], sums: Floats, enough: float, rest: Floats | None) -> None:
        """Sweep until `sums` stand still. Once they close in at a steady rate, leap to where that leads.

        `rest` is what has yet to be added to them, which a leap takes the place of.
        """
        cost = (self.moves.nnz + self.first[-1] + len(self.first)) * (2 + sums.shape[1]) // 3
        sweeps, last = max(3, _WORK_AT_ONCE // cost), np.zeros(sums.shape)
        for _ in range(max(200, _MOST_WORK // cost) // sweeps):
            self._checkpoint()
            before = sums.copy()
            if work(sweeps) <= enough:
                return
            step = (sums - before) / (size := np.abs(sums).max() or 1.0)
            now, both, then = (
                np.einsum("ij,ij->j", a, b)
                for a, b in ((step, step), (step, last / size), (last / size,) * 2)
            )
            is_steady = (both**2 > 0.9999 * now * then) & (both > 0) & (both < then)
            rate = np.divide(both, then, out=np.zeros(len(now)), where=is_steady)
            last = step * size * ~is_steady
            sums += step * (size * rate / (1 - rate))
            if rest is not None:
                rest *= ~is_steady

    def hastened(self, share: float) -> "Chain":
        """With this share of its discount."""
        return Chain(self.first, self.moves * share, self._checkpoint)

    def solve(self, rewards: Floats, guess: Floats, enough: float) -> tuple[Floats, Ints]:
        """For each column of `rewards`: the states' best values, and the pairs that have them."""
        from engines.methods.policy.kernel import sweep

        columns = rewards.shape[1]
        values = np.repeat((guess * (np.diff(self.first) > 0))[:, None], columns, axis=1)
        chosen, scratch = np.zeros(values.shape, np.int64), np.zeros((2, columns))
        rewards = np.ascontiguousarray(rewards * self._gain[:, None])
        self._repeat(
            lambda n: sweep(self._arrays, rewards, values, chosen, scratch, n, enough), values, enough, None
        )
        return values, chosen

    def occupancy(self, chosen: Ints) -> Floats:
        """For each column of chosen pairs: the discounted time spent in each state, from the start."""
        from engines.methods.policy.kernel import flow

        waiting, arrived, columns = np.zeros(chosen.shape), np.zeros(chosen.shape), chosen.shape[1]
        waiting[0], enough = 1.0, 1e-4 * columns
        self._repeat(
            lambda n: flow(self._arrays, chosen, waiting, arrived, n, enough), arrived, enough, waiting
        )
        return np.asarray(arrived * self._gain[chosen.clip(max=len(self._gain) - 1)])
