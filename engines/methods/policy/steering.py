"""The default method: plan on the whole table, and sample where an error would cost the start the most.

It keeps Huang and Choi's (2020) accumulation table. The rest is our own heuristic. A round has five steps:

1. Run a batch of rollouts, whose first pairs are drawn in proportion to their priorities.
2. Adopt the best policy of the empirical process (`adoption`).
3. Measure how much an ensemble of perturbed processes disagrees with that policy (`ensemble`).
4. Give a high priority to the pairs on which they disagree, and some to those that have had few tries.
5. Plan how the next rollouts act after their first step, so that they head for those pairs.

The policy is settled when no pair is short of tries, and its regret is a small share of its gain.

The constants here and in those two modules are pure numbers, chosen by trial on the problems of
tests/benchmarks/policies.py.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.policy.accumulation import Accumulation
from engines.methods.policy.adoption import Adoption
from engines.methods.policy.empirical import EmpiricalProcess
from engines.methods.policy.ensemble import measure_uncertainty
from engines.methods.policy.planning import Planner
from engines.models.markov.explorer import Explorer
from engines.models.markov.state import AT_RANDOM, Behaviour
from engines.models.markov.transitions import cumulative_shares, owners

_UNSEEN_OUTCOME = 0.5
"""Of the range of the values: how far off an outcome may be that a pair's tries have not yet shown."""

_DISAGREEMENT_MEMORY = 0.5
"""The weight of the last round's disagreement in this one's, which evens out the luck of a small ensemble."""
_EXPLORING_WEIGHT = 0.2
"""Of the pairs that are short of tries, against 1 for those in dispute."""
_DISPUTE_WEIGHT_WHEN_SURE = 0.2
"""In place of that 1, once the regret is small and only a lack of tries keeps the search going."""
_LEAST_PRIORITY = 1e-12
"""Keeps the priorities of every state's pairs from summing to 0."""
_STEERED_SHARE = 0.5
"""Of a rollout's steps, those that head for pairs of high priority. The others go by the local priorities."""
_STEERING_TOLERANCE = 0.01
"""Of the highest urgency. A rough route is enough."""

# When the policy is settled. More tries find rarer outcomes, and make an easy problem take longer.
_TRIES_IN_REACH = 20
_TRIES_IF_WELL_USED = 200
_IN_REACH = 1e-3
"""A state is in reach if the discount is above this after the fewest steps that lead to it."""
_WELL_USED = 0.01
"""A state is well used if the policy spends more than this share of its discounted time there."""
_REGRET_TOLERANCE = 3e-4
"""The share of the gain over the base policy that may be left."""
_LEAST_GAIN = 0.1
"""Of the range of the values. It stands in for a smaller gain, or a good base policy would never settle."""
_ROUNDS_OF_SMALL_REGRET = 3
"""In a row, since one ensemble may agree by chance."""


class Steering:
    def __init__(self, explorer: Explorer, table: Accumulation, rng: np.random.Generator) -> None:
        self._explorer = explorer
        self._table = table
        self._rng = rng
        self.policy = explorer.base.copy()
        self.values: Floats = np.zeros(0)
        """By state: V of the policy."""
        self.errors: Floats = np.zeros(0)
        """By pair: the standard error that its own tries leave in its value."""
        self.priorities: Floats = np.ones(explorer.first[-1])
        """By pair: in proportion to its share of the next rollouts."""
        self.is_settled = False
        self._adoption = Adoption(explorer)
        self._base_values: Floats = np.zeros(0)
        self._disagreement: Floats = np.zeros(0)
        self._regrets: deque[float] = deque([np.inf], maxlen=_ROUNDS_OF_SMALL_REGRET)
        self._behaviour = Behaviour(np.zeros(0, np.int64), roams=True)

    def sample(self, rollouts: int, steps: int) -> None:
        """Step 1. The first pairs are a systematic sample, which keeps each one's count near its share."""
        positions = (np.arange(rollouts) + self._rng.random()) / rollouts * self.priorities.sum()
        openings = np.searchsorted(np.cumsum(self.priorities), positions).clip(max=len(self.priorities) - 1)
        for paths in self._explorer.roll(openings, self._behaviour, steps):
            self._table.add(paths)

    def plan(self) -> EmpiricalProcess:
        """Steps 2 to 5. Gives the process that they were taken on."""
        process = self._table.process()
        planner = process.planner()
        self._improve_policy(process, planner)

        root_tries = np.sqrt(process.tries_or_one)
        observed_sds = np.sqrt(process.shrunk_variances(self.values))
        self.errors = observed_sds / root_tries
        value_range = max(self._table.reward_range, np.ptp(self.values))
        is_flat = not value_range
        scale = process.reward_scale if is_flat else value_range
        # An outcome that n tries have missed may have a chance of 1/n, and so add its size² / n of variance.
        sds = np.hypot(observed_sds, _UNSEEN_OUTCOME * scale / root_tries)
        uncertainty = measure_uncertainty(
            process, planner, self.policy, self.values, sds / root_tries, scale, self._rng
        )

        self._regrets.append(uncertainty.regret)
        gain = max(self.values[0] - self._base_values[0], _LEAST_GAIN * value_range)
        is_sure = max(self._regrets) <= _REGRET_TOLERANCE * gain
        # While all rewards are the same, there is no telling which states matter.
        shortages = _shortages(process, is_flat | (uncertainty.occupancy_shares > _WELL_USED))
        self.is_settled = not shortages.any() and (is_flat or is_sure)

        disputes = self._disputes(process, uncertainty.disagreement, sds)
        dispute_weight = _DISPUTE_WEIGHT_WHEN_SURE if is_sure else 1
        self.priorities = _shares(
            dispute_weight * _shares(disputes) + _EXPLORING_WEIGHT * _shares(shortages) + _LEAST_PRIORITY
        )
        self._behaviour = _steered_behaviour(process, planner, self.priorities)
        return process

    def _improve_policy(self, process: EmpiricalProcess, planner: Planner) -> None:
        present = self._explorer.extended(self.policy)
        present_values = process.values(present, self.values)
        self.policy = self._adoption.best_policy(process, planner, present, present_values)
        self.values = process.values(self.policy, present_values)
        self._base_values = process.values(self._explorer.base, self._base_values)

    def _disputes(self, process: EmpiricalProcess, disagreement: Floats, sds: Floats) -> Floats:
        """By pair, in proportion to (disagreement × sd)² / (n + 1).

        The values of two policies differ by the sum of each pair's reward times its difference in occupancy,
        so this is about the pair's part in the variance of that difference.
        """
        earlier = np.pad(self._disagreement, (0, len(disagreement) - len(self._disagreement)))
        self._disagreement = disagreement + _DISAGREEMENT_MEMORY * earlier
        return np.asarray((self._disagreement * sds / sds.max()) ** 2 / (process.tries + 1))


def _shortages(process: EmpiricalProcess, is_well_used: NDArray[np.bool_]) -> Floats:
    """By pair: γ^m / (n + 1) if it is short of tries, else 0. Its state is m steps from the start."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    entries, state_of_pair, size = process.entries, owners(process.first), len(is_well_used)
    links = csr_array((entries.counts, (state_of_pair[entries.pairs], entries.nexts)), shape=(size, size))
    nearness = process.discount ** dijkstra(links, indices=[0], unweighted=True)[0]
    tries_needed = np.where(is_well_used, _TRIES_IF_WELL_USED, _TRIES_IN_REACH)
    tries_needed[nearness <= _IN_REACH] = 0
    is_short = process.tries < tries_needed[state_of_pair]
    return np.where(is_short, nearness[state_of_pair] / (process.tries + 1), 0.0)


def _steered_behaviour(process: EmpiricalProcess, planner: Planner, priorities: Floats) -> Behaviour:
    """A random policy: in part the optimal one when a pair's reward is its urgency, √(priority / (n + 1))."""
    urgency = np.sqrt(priorities / (process.tries + 1))
    urgency = urgency / urgency.max()
    # An untried pair leads nowhere in the table, so it is credited with the mean urgency at all later steps.
    rewards = np.where(process.tries > 0, urgency, urgency + urgency.mean() / (1 - process.discount))
    states = len(process.has_actions)
    _, best_pairs = planner.solve(rewards[:, None], np.zeros(states), _STEERING_TOLERANCE)

    state_of_pair = owners(process.first)
    chances = (1 - _STEERED_SHARE) * priorities / np.bincount(state_of_pair, priorities)[state_of_pair]
    chances[best_pairs[process.has_actions, 0]] += _STEERED_SHARE
    return Behaviour(np.full(states, AT_RANDOM), cumulative_shares(chances, process.first), roams=True)


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum() or 1)
