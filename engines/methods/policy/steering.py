"""The default: plan on the whole table, and sample where an error would cost the start the most.

Each round solves the table, and an ensemble of tables whose rewards are shaken by their standard errors.
Where the ensemble's best policies spend their time differently from the present one, the choice is in
doubt, and those pairs get the next rollouts.
"""

from collections import deque

import numpy as np

from engines.core.arrays import Floats
from engines.methods.policy.accumulation import Accumulation, Estimates
from engines.methods.policy.chain import Chain
from engines.models.markov.explorer import Behaviour, Explorer
from engines.models.markov.transitions import ladders, owners

# All of these are pure numbers, settled on the problems of tests/benchmarks/policies.py.
_CAUTION = 0.1
"""Standard errors taken off an estimate before it is adopted."""
_SURPRISE = 0.5
"""How much of the range of values one more try of a pair might turn up, as an outcome not yet seen."""
_EXPLORING = 0.2
_STEERING = 0.5
_TRIES_ANYWHERE, _TRIES_ON_THE_WAY = 20, 200
"""Before the policy counts as settled: of every pair in reach, and of those in the states that it uses."""
_TOLERANCE = 3e-4
"""The share of the gain over the base policy that may be left."""
_SMALL = 20_000
_SHORT = 200


class Steering:
    def __init__(self, explorer: Explorer, table: Accumulation, rng: np.random.Generator) -> None:
        self._explorer, self._table, self._rng = explorer, table, rng
        self.policy = explorer.base.copy()
        self.values = self._planned = self._base = self._doubts = np.zeros(0)
        self.errors = np.zeros(0)
        """By pair: the standard error that its own tries leave in its value."""
        self.needs = np.ones(explorer.first[-1])
        self._behaviour = Behaviour(np.zeros(0, np.int64), roams=True)
        self._regrets: deque[float] = deque([np.inf], maxlen=3)
        self.is_settled = False

    def sample(self, rollouts: int, steps: int) -> None:
        heights = (np.arange(rollouts) + self._rng.random()) / rollouts * self.needs.sum()
        openings = np.searchsorted(np.cumsum(self.needs), heights).clip(max=len(self.needs) - 1)
        for paths in self._explorer.roll(openings, self._behaviour, steps):
            self._table.add(paths)

    def plan(self) -> Estimates:
        table, base = self._table.estimates(), self._explorer.base
        chain, first, size = table.chain(), table.first, len(base)
        acts, state_of = np.diff(first) > 0, owners(first)
        self.policy = np.append(self.policy, base[len(self.policy) :])
        before = table.values(self.policy, self.values)
        self._adopt(table, chain, before)
        self.values, self._base = table.values(self.policy, before), table.values(base, self._base)

        sds = np.sqrt(_shrunk(table, table.variances(self.values)))
        self.errors = sds / np.sqrt(table.divisor)
        span = max(self._table.highest - self._table.lowest, np.ptp(self.values))
        sds = np.hypot(sds, _SURPRISE * (span or table.unit) / np.sqrt(table.divisor))
        count = 24 if len(table.pairs) < _SMALL else 8
        shaken = self._rng.standard_normal((first[-1], count)) * np.linspace(0.7, 2.5, count)
        shaken *= (sds / np.sqrt(table.divisor))[:, None]
        shaken += np.where(table.tries > 0, table.rewards, self.values[state_of])[:, None]
        values, chosen = chain.solve(shaken, self.values, 1e-3 * (span or table.unit) * (1 - table.discount))
        taken = (first[:-1] + self.policy)[acts]
        chosen = np.column_stack([(first[:-1] + self.policy) * acts, chosen])
        time = chain.occupancy(chosen)[acts]

        same = chosen[acts, 1:] == taken[:, None]
        losses = (values[acts] - shaken[taken] - chain.moves[taken] @ values).clip(0) * ~same
        self._regrets.append(float(time[:, 0] @ losses.mean(axis=1)))
        doubts = np.bincount(chosen[acts, 1:].ravel(), (time[:, 1:] * ~same).ravel(), first[-1])
        doubts[taken] = np.abs(time[:, 1:] * same - time[:, :1]).sum(axis=1)
        self._doubts = doubts + 0.5 * np.pad(self._doubts, (0, len(doubts) - len(self._doubts)))

        used = np.zeros(size)
        used[acts] = time[:, 0] / time[:, 0].sum()
        lacking = self._lacking(table, used, is_flat=not span)
        gain = max(self.values[0] - self._base[0], 0.1 * span)
        self.is_settled = not lacking.any() and (not span or max(self._regrets) <= _TOLERANCE * gain)
        # A pair's share of the variance of the choice, and an even hand for those that are little tried.
        shares = _shares((self._doubts * sds / sds.max()) ** 2 / (table.tries + 1))
        is_sure = max(self._regrets) <= _TOLERANCE * gain
        self.needs = _shares(shares * (0.2 if is_sure else 1) + _EXPLORING * _shares(lacking) + 1e-12)
        self._steer(table, chain)
        return table

    def _adopt(self, table: Estimates, chain: Chain, before: Floats) -> None:
        """The best policy of tried actions. Of tied ones, the present stays."""
        first = table.first
        acts = np.diff(first) > 0
        rewards = table.rewards - _CAUTION * np.sqrt(_shrunk(table, table.variances(before)) / table.divisor)
        rewards[table.tries == 0] = -np.inf
        taken = (first[:-1] + self.policy)[acts]
        rewards[taken] = np.where(table.tries[taken] > 0, rewards[taken], table.rewards[taken])
        rewards[taken] += 1e-6 * table.unit
        guess = np.append(self._planned, before[len(self._planned) :])
        values, chosen = chain.solve(rewards[:, None], guess, 1e-7 * table.unit)
        self._planned, choices = values[:, 0], [chosen]
        if is_short := (self._explorer.horizon or np.inf) <= _SHORT:
            # The discount that stands in for a horizon can count on a prize that lies beyond it.
            choices += [
                chain.hastened(share).solve(rewards[:, None], guess, 1e-7 * table.unit)[1]
                for share in (0.7, 0)
            ]
        policies = [np.where(acts, each[:, 0] - first[:-1], self.policy) for each in choices]
        policies += [self.policy, self._explorer.base] * is_short
        worths = [table.as_reported(each, before)[0] if is_short else 0 for each in policies]
        self.policy = policies[int(np.argmax(np.array(worths) > max(worths) - 1e-6 * table.unit))].copy()

    def _lacking(self, table: Estimates, used: Floats, is_flat: bool) -> Floats:
        """By pair: how much it is short of tries, counting less the farther it is from the start."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        state_of = owners(table.first)
        links = csr_array((table.counts, (state_of[table.pairs], table.nexts)), shape=(len(used), len(used)))
        reach = table.discount ** dijkstra(links, indices=[0], unweighted=True)[0]
        least = np.where((used > 0.01) | is_flat, _TRIES_ON_THE_WAY, _TRIES_ANYWHERE) * (reach > 1e-3)
        return np.asarray((table.tries < least[state_of]) * reach[state_of] / (table.tries + 1))

    def _steer(self, table: Estimates, chain: Chain) -> None:
        """After its first step a rollout takes the actions that need tries, or heads for them."""
        first, urgency = table.first, np.sqrt(self.needs / (table.tries + 1))
        acts, urgency = np.diff(first) > 0, urgency / urgency.max()
        rewards = np.where(table.tries > 0, urgency, urgency + urgency.mean() / (1 - table.discount))
        chosen = chain.solve(rewards[:, None], np.zeros(len(acts)), 0.01)[1][acts, 0]
        state_of = owners(first)
        weights = (1 - _STEERING) * self.needs / np.bincount(state_of, self.needs)[state_of]
        weights[chosen] += _STEERING
        self._behaviour = Behaviour(np.full(len(acts), -1), ladders(weights, first), roams=True)


def _shrunk(table: Estimates, variances: Floats) -> Floats:
    """A few tries that agree may be luck, so each pair's variance leans on that of them all."""
    freedom = (table.tries - 1).clip(0)
    weights = np.minimum(freedom, 10)
    pooled = weights @ (variances * table.tries / np.maximum(freedom, 1)) / max(weights.sum(), 1)
    return np.asarray((variances * table.tries + pooled) / (freedom + 1))


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum() or 1)
