"""All that a method can do with an MDP: start rollouts from the states that it has seen."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Behaviour:
    """How rollouts act after their first step."""

    choices: Ints
    """By state: the place of an action among the state's own, or -1 to draw one from `ladder`."""
    ladder: Floats = field(default_factory=lambda: np.zeros(0))
    """By pair: the chances of a state's actions, added up."""
    roams: bool = False
    """In a state that `choices` does not reach to: whether to act at random, and not by the base policy."""


class Order(NamedTuple):
    states: Ints
    actions: Ints
    seeds: Ints
    behaviour: Behaviour
    steps: int


class Discovery(NamedTuple):
    state: str
    actions: Sequence[str]
    base: int
    world: int = 0


class Paths(NamedTuple):
    """Rollouts. The first three hold their steps, laid end to end."""

    pairs: Ints
    nexts: Ints
    rewards: Floats
    firsts: Ints
    """Where each rollout's steps begin."""
    returns: Floats


Sampler = Callable[[Order | None], tuple[Paths, list[Discovery]]]
"""Numbers the states as it finds them. It is first called with no order, and finds the start."""
NO_PATHS = Paths(*(np.zeros(0, kind) for kind in (int, int, float, int, float)))


def steps_until(discount: float, rest: float) -> float:
    """After how many steps the discount has fallen to `rest`."""
    if discount in (0, 1):
        return math.inf if discount else 1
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
        self.discount, self.horizon = discount, horizon
        self.states: list[str] = []
        self.actions: list[Sequence[str]] = []
        self.first: Ints = np.zeros(1, np.int64)
        """By state: its first pair. One more entry counts them all."""
        self.base: Ints = np.zeros(0, np.int64)
        self.worlds: Ints = np.zeros(0, np.int64)
        """By state: which copy of the process it is in, where an experiment runs many side by side."""
        self._sample, self._rng, self._charge, self._steps_at_once = sample, rng, charge, steps_at_once
        self._learn(sample(None)[1])

    @property
    def patience(self) -> float:
        """The discount to plan with. A horizon of H steps counts as a chance of 1/H of ending at each."""
        return min(self.discount, 1 - 1 / self.horizon) if self.horizon else self.discount

    def _learn(self, found: list[Discovery]) -> None:
        if found:
            states, actions, base, worlds = zip(*found, strict=True)
            self.states += states
            self.actions += actions
            self.first = np.append(self.first, self.first[-1] + np.cumsum(list(map(len, actions))))
            self.base, self.worlds = np.append(self.base, base), np.append(self.worlds, worlds)

    def roll(self, openings: Ints, behaviour: Behaviour, steps: int) -> Iterator[Paths]:
        """A rollout from each of some pairs. They come in lots, so that memory does not grow with them."""
        size = max(1, self._steps_at_once // steps)
        for start in range(0, len(openings), size):
            pairs = openings[start : start + size]
            self._charge(len(pairs))
            states = np.searchsorted(self.first, pairs, "right") - 1
            seeds = self._rng.integers(1, 2**63, len(pairs))
            paths, found = self._sample(Order(states, pairs - self.first[states], seeds, behaviour, steps))
            self._learn(found)
            yield paths
