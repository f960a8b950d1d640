"""Which policy the default method adopts: the best one in the empirical process, with some caution.

It is the optimal policy for the rewards r(s, a) - c × se(s, a), among the pairs that have been tried.
This is our own heuristic.
"""

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.policy.empirical import EmpiricalProcess
from engines.methods.policy.planning import Planner
from engines.models.markov.explorer import Explorer

_CAUTION = 0.1
"""c. The best of many noisy estimates is too high; but a large c would hold back real improvements."""
_TIE = 1e-6
"""Of the reward scale. An action or a policy must be better by more than this to take another's place."""
_TOLERANCE = 1e-7
"""Of the reward scale: finer than `_TIE`, so that where the iteration stops does not decide a tie."""
_SHORT_HORIZON = 200
"""Up to so many steps, it is cheap enough to compare several policies over the exact horizon."""
_DISCOUNT_FACTORS = (0.7, 0)
"""Times the planning discount: one policy that looks a few steps ahead, and one that looks at none."""


class Adoption:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._last_solution = np.zeros(0)

    def best_policy(self, process: EmpiricalProcess, planner: Planner, policy: Ints, values: Floats) -> Ints:
        """`policy` is the present one, and `values` are its values."""
        rewards = _cautious_rewards(process, policy, values)[:, None]
        guess = np.append(self._last_solution, values[len(self._last_solution) :])

        def solve(solver: Planner) -> tuple[Floats, Ints]:
            solution, pairs = solver.solve(rewards, guess, _TOLERANCE * process.reward_scale)
            return solution[:, 0], np.where(process.has_actions, pairs[:, 0] - process.first[:-1], policy)

        self._last_solution, best = solve(planner)
        horizon = self._explorer.horizon
        if not horizon or horizon > _SHORT_HORIZON:
            return best

        # The discount that stands in for a horizon can count on a reward that lies beyond it.
        less_patient = [solve(planner.with_discount_times(factor))[1] for factor in _DISCOUNT_FACTORS]
        candidates = [best, *less_patient, policy, self._explorer.base]
        worths = np.array([process.values_over_horizon(each, values)[0] for each in candidates])
        is_best = worths > worths.max() - _TIE * process.reward_scale
        return candidates[int(is_best.argmax())].copy()


def _cautious_rewards(process: EmpiricalProcess, policy: Ints, values: Floats) -> Floats:
    """By pair. An untried one is ruled out, unless it is the present policy's. The present wins a tie."""
    errors = np.sqrt(process.shrunk_variances(values) / process.tries_or_one)
    is_tried = process.tries > 0
    rewards = np.where(is_tried, process.rewards - _CAUTION * errors, -np.inf)
    taken = process.pairs_taken(policy)
    rewards[taken] = np.where(is_tried[taken], rewards[taken], process.rewards[taken])
    rewards[taken] += _TIE * process.reward_scale
    return rewards
