"""How uncertain a policy is, judged by solving the empirical process again with noise in its rewards.

Member k of the ensemble has the rewards

    r_k(s, a) = r(s, a) + c_k × se(s, a) × Z,    with an independent standard normal Z for each pair,

where se is the standard error of Q(s, a). Its optimal values are V_k, its optimal policy is π_k, and that
policy's occupancy is d_k. The present policy π has the occupancy d.

Adding noise to the rewards is a cheap stand-in for drawing processes from a posterior, as in randomized value
functions (Osband, Van Roy and Wen, 2016). The measures below, and the constants, are our own heuristics.
"""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.policy.empirical import EmpiricalProcess
from engines.methods.policy.planning import Planner
from engines.models.markov.transitions import owners

_MEMBERS = 24
"""More give steadier measures, and each costs a solution."""
_MEMBERS_IF_LARGE = 8
_LARGE_TABLE = 20_000
"""Entries. From here on the time of planning matters more."""
_NOISE_FACTORS = (0.7, 2.5)
"""The range of c_k. Small ones tell close rivals apart; large ones find actions that have had bad luck."""
_TOLERANCE = 1e-3
"""Of the range of the values. It is coarse, as the members only guide the sampling."""


class Uncertainty(NamedTuple):
    regret: float
    """The mean over k of Σ d(s) (V_k(s) - Q_k(s, π(s))): about what π loses from the start."""
    disagreement: Floats
    """By pair: the sum over k of |the occupancy of the pair under π_k - that under π|."""
    occupancy_shares: Floats
    """By state: d(s) / Σ d."""


def measure_uncertainty(
    process: EmpiricalProcess,
    planner: Planner,
    policy: Ints,
    values: Floats,
    errors: Floats,
    value_range: float,
    rng: np.random.Generator,
) -> Uncertainty:
    """`values` are those of `policy`, and `errors` are se(s, a)."""
    rewards = _perturbed_rewards(process, values, errors, rng)
    # A sweep that changes the values by ε may leave them about ε / (1 - γ) from their limit.
    member_values, member_pairs = planner.solve(
        rewards, values, _TOLERANCE * value_range * (1 - process.discount)
    )
    acting = process.has_actions
    own_pairs = np.where(acting, process.first[:-1] + policy, 0)
    occupancies = planner.occupancy(np.column_stack([own_pairs, member_pairs]))

    # From here on, a row is a state that has actions.
    occupancies = occupancies[acting]
    own_occupancy, member_occupancy = occupancies[:, 0], occupancies[:, 1:]
    taken, preferred = own_pairs[acting], member_pairs[acting]
    agrees = preferred == taken[:, None]

    shortfalls = member_values[acting] - rewards[taken] - planner.moves[taken] @ member_values
    losses = shortfalls.clip(0) * ~agrees
    regret = float(own_occupancy @ losses.mean(axis=1))

    # Under π, a pair that it does not take has no occupancy.
    disagreement = np.bincount(preferred.ravel(), (member_occupancy * ~agrees).ravel(), process.first[-1])
    disagreement[taken] = np.abs(member_occupancy * agrees - own_occupancy[:, None]).sum(axis=1)

    shares = np.zeros(len(policy))
    shares[acting] = own_occupancy / own_occupancy.sum()
    return Uncertainty(regret, np.asarray(disagreement, dtype=float), shares)


def _perturbed_rewards(
    process: EmpiricalProcess, values: Floats, errors: Floats, rng: np.random.Generator
) -> Floats:
    """By pair and member: r_k. An untried pair is centred on its state's value, so half prefer it."""
    members = _MEMBERS if len(process.entries.pairs) < _LARGE_TABLE else _MEMBERS_IF_LARGE
    noise = rng.standard_normal((process.first[-1], members)) * np.linspace(*_NOISE_FACTORS, members)
    centres = np.where(process.tries > 0, process.rewards, values[owners(process.first)])
    return np.asarray(noise * errors[:, None] + centres[:, None])
