"""All that a method can do with a decision process: start rollouts from the states that it has seen."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Ints
from engines.models.markov.state import Behaviour, Order, Paths

_SEED_LIMIT = 2**63
"""A seed must fit a signed 64-bit integer."""


class Discovery(NamedTuple):
    """A state that has been reached for the first time."""

    state: str
    actions: Sequence[str]
    base: int
    """The place of the base policy's action."""
    copy: int = 0
    """Of the process, where an experiment runs many side by side."""


Sampler = Callable[[Order | None], tuple[Paths, list[Discovery]]]
"""Numbers the states as it finds them. It is first called with no order, and finds the start."""
NO_PATHS = Paths(
    pairs=np.zeros(0, np.int64),
    nexts=np.zeros(0, np.int64),
    rewards=np.zeros(0),
    firsts=np.zeros(0, np.int64),
    returns=np.zeros(0),
)


def steps_until(discount: float, rest: float) -> float:
    """The least t with γ^t <= `rest`."""
    if discount == 0:
        return 1
    if discount == 1:
        return math.inf
    return math.ceil(math.log(rest) / math.log(discount))


class Explorer:
    """States are numbered as they are found, the start first. So are pairs of a state and an action."""

    def __init__(
        self,
        sample: Sampler,
        discount: float,
        horizon: int | None,
        rng: np.random.Generator,
        charge: Callable[[int], None],
        steps_at_once: int,
    ) -> None:
        """`charge` is told how many rollouts are about to run. `rng` gives their seeds."""
        self.discount = discount
        self.horizon = horizon
        self.states: list[str] = []
        self.actions: list[Sequence[str]] = []
        self.first: Ints = np.zeros(1, np.int64)
        """By state: its first pair. One more entry counts them all."""
        self.base: Ints = np.zeros(0, np.int64)
        """The base policy."""
        self.copy_of_state: Ints = np.zeros(0, np.int64)
        self._sample = sample
        self._rng = rng
        self._charge = charge
        self._steps_at_once = steps_at_once
        _, starts = sample(None)
        self._learn(starts)

    @property
    def planning_discount(self) -> float:
        """min(γ, 1 - 1/H): a horizon of H steps counts as a chance of 1/H of ending at each."""
        return min(self.discount, 1 - 1 / self.horizon) if self.horizon else self.discount

    def extended(self, policy: Ints) -> Ints:
        """The policy, with the base policy's actions in any states found since it was made."""
        return np.append(policy, self.base[len(policy) :]) if len(policy) < len(self.base) else policy

    def roll(self, openings: Ints, behaviour: Behaviour, steps: int) -> Iterator[Paths]:
        """A rollout from each pair in `openings`. They come in batches, so that memory does not grow."""
        size = max(1, self._steps_at_once // steps)
        for start in range(0, len(openings), size):
            pairs = openings[start : start + size]
            self._charge(len(pairs))
            states = np.searchsorted(self.first, pairs, "right") - 1
            seeds = self._rng.integers(1, _SEED_LIMIT, len(pairs))
            paths, found = self._sample(Order(states, pairs - self.first[states], seeds, behaviour, steps))
            self._learn(found)
            yield paths

    def _learn(self, found: list[Discovery]) -> None:
        if not found:
            return
        states, actions, base, copies = zip(*found, strict=True)
        self.states += states
        self.actions += actions
        self.first = np.append(self.first, self.first[-1] + np.cumsum([len(each) for each in actions]))
        self.base = np.append(self.base, base)
        self.copy_of_state = np.append(self.copy_of_state, copies)
