"""Solving a process whose probabilities are given. Time and memory go by its transitions, not by states².

The optimal values solve Bellman's equation, V(s) = max over a of r(s, a) + Σ γ P(s' | s, a) V(s'). They are
found by Gauss-Seidel value iteration (Puterman, 1994, section 6.3), for several columns of rewards in one
pass. Two things shorten it when γ is near 1:

- A pair's chance of staying in its state is summed in closed form, as in Jacobi value iteration: that term is
  dropped, and the others are multiplied by 1 / (1 - γ P(s | s, a)). The fixed point is the same.
- Once successive changes shrink by a steady ratio ρ, all those still to come are added at once, as
  ρ / (1 - ρ) times the last. This is Aitken's extrapolation.

A policy's occupancy is the expected discounted time in each state: d(s) = Σ over t of γ^t P(s_t = s).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats, Ints
from engines.methods.policy.kernel import sweep_flows, sweep_values
from engines.methods.policy.state import Flows, Solutions, SparseProcess
from engines.models.markov.transitions import owners

# Work is counted in transitions visited.
_WORK_PER_CALL = 100_000
"""In one call of a kernel: enough to outweigh the call, and little enough that Stop is soon noticed."""
_FEWEST_SWEEPS_PER_CALL = 3
"""So that on a large process the sweeps, and not the extrapolation between calls, take most of the time."""
_MOST_WORK = 500_000_000
"""Past it a solution is accepted as it is, since the next one starts from it."""
_SWEEPS_ALWAYS_ALLOWED = 200
"""However large the process, so that values have time to reach the start."""
_COLUMNS_OF_OVERHEAD = 2
"""Walking through the transitions is taken to cost as much as the arithmetic of so many columns."""
_STEADY_COSINE_SQUARED = 0.9999
"""Two changes must be this nearly parallel, or extrapolating from them could do harm."""
_OCCUPANCY_TOLERANCE = 1e-4
"""In steps, for each policy. It is coarse, as occupancies only guide the sampling."""


class Planner:
    def __init__(self, first: Ints, moves: Any, checkpoint: Callable[[], object]) -> None:
        """`moves` is a `scipy.sparse.csr_array` of γ P(s' | s, a), with a row for each pair."""
        self.first = first
        self.moves = moves
        self._checkpoint = checkpoint
        first_entry = moves.indptr.astype(np.int64)
        nexts = moves.indices.astype(np.int64)
        pair_of_entry = owners(first_entry)
        stays = nexts == owners(first)[pair_of_entry]
        self._stay_lengths = 1 / (1 - np.bincount(pair_of_entry[stays], moves.data[stays], first[-1]))
        """By pair: the discounted number of steps until it leaves its state, 1 / (1 - γ P(s | s, a))."""
        weights = np.where(stays, 0.0, moves.data * self._stay_lengths[pair_of_entry])
        self._process = SparseProcess(first, first_entry, nexts, weights)

    def with_discount_times(self, factor: float) -> "Planner":
        return Planner(self.first, self.moves * factor, self._checkpoint)

    def solve(self, rewards: Floats, guess: Floats, tolerance: float) -> tuple[Floats, Ints]:
        """The optimal values, and the pairs that have them, by state and by column of `rewards`.

        It starts from the values `guess`, and ends when a sweep changes none by more than `tolerance`.
        """
        columns = rewards.shape[1]
        has_actions = np.diff(self.first) > 0
        values = np.repeat((guess * has_actions)[:, None], columns, axis=1)
        solutions = Solutions(values, np.zeros(values.shape, np.int64), np.zeros(columns), np.zeros(columns))
        rewards_per_stay = np.ascontiguousarray(rewards * self._stay_lengths[:, None])

        def sweep(count: int) -> float:
            return sweep_values(self._process, rewards_per_stay, solutions, count, tolerance)

        self._converge(sweep, values, tolerance)
        return values, solutions.chosen

    def occupancy(self, chosen: Ints) -> Floats:
        """d(s) from the start, by state and by column of `chosen`. A column holds a policy's pairs."""
        flows = Flows(waiting=np.zeros(chosen.shape), passed=np.zeros(chosen.shape))
        flows.waiting[0] = 1.0
        tolerance = _OCCUPANCY_TOLERANCE * chosen.shape[1]

        def sweep(count: int) -> float:
            return sweep_flows(self._process, chosen, flows, count, tolerance)

        self._converge(sweep, flows.passed, tolerance, flows.waiting)
        return np.asarray(flows.passed * self._stay_lengths[chosen.clip(max=len(self._stay_lengths) - 1)])

    def _converge(
        self, sweep: Callable[[int], float], sums: Floats, tolerance: float, waiting: Floats | None = None
    ) -> None:
        """Repeat `sweep`, which changes `sums` in place, until they stand still; extrapolate on the way.

        `waiting` is what the sweeps have yet to add to the sums. An extrapolation takes its place, so
        its error stays in an occupancy, whereas later sweeps correct it in values.
        """
        work = self._work_of_a_sweep(sums.shape[1])
        sweeps_per_call = max(_FEWEST_SWEEPS_PER_CALL, _WORK_PER_CALL // work)
        most_sweeps = max(_SWEEPS_ALWAYS_ALLOWED, _MOST_WORK // work)
        last_change = np.zeros(sums.shape)
        for _ in range(most_sweeps // sweeps_per_call):
            self._checkpoint()
            before = sums.copy()
            if sweep(sweeps_per_call) <= tolerance:
                return
            size = np.abs(sums).max() or 1.0  # dividing by it keeps the squares finite
            change = (sums - before) / size
            ratios, is_steady = _steady_ratios(change, last_change / size)
            sums += change * (size * ratios / (1 - ratios))
            # A column that was extrapolated needs two fresh changes before it can be so again.
            last_change = change * size * ~is_steady
            if waiting is not None:
                waiting[:, is_steady] = 0.0

    def _work_of_a_sweep(self, columns: int) -> int:
        """With one column, the number of transitions, pairs and states."""
        items = self.moves.nnz + self.first[-1] + len(self.first)
        return int(items * (_COLUMNS_OF_OVERHEAD + columns) // (_COLUMNS_OF_OVERHEAD + 1))


def _steady_ratios(change: Floats, last: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """By column: the least-squares ρ in change = ρ last, and whether it fits and 0 < ρ < 1. If not, ρ = 0."""
    change_squared = np.einsum("ij,ij->j", change, change)
    last_squared = np.einsum("ij,ij->j", last, last)
    product = np.einsum("ij,ij->j", change, last)
    is_parallel = product**2 > _STEADY_COSINE_SQUARED * change_squared * last_squared
    is_steady = is_parallel & (product > 0) & (product < last_squared)
    return np.divide(product, last_squared, out=np.zeros(len(product)), where=is_steady), is_steady
