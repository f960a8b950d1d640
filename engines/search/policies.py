"""A policy as a search knows it, and as it is reported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.statistics import Estimate
from engines.models.base import PolicyChanges


@dataclass(frozen=True)
class Rule:
    state: str
    base: str
    action: str
    value: float | None = None
    """The search's own estimate of the state's value; None if it was never acted in."""
    samples: int = 0
    """The steps taken from the state."""


@dataclass(frozen=True)
class Policy:
    """In the states found so far. The lists of names may run on past the arrays."""

    states: Sequence[str]
    actions: Sequence[Sequence[str]]
    first: Ints
    base: Ints
    chosen: Ints
    values: Floats
    tries: Floats
    """By pair of a state and an action."""

    def changes(self) -> PolicyChanges:
        changed = np.flatnonzero(self.chosen != self.base).tolist()
        return PolicyChanges({self.states[s]: self.actions[s][self.chosen[s]] for s in changed})

    def rules(self) -> list[Rule]:
        samples = np.diff(np.append(0, np.cumsum(self.tries))[self.first]).astype(int)
        columns = (each.tolist() for each in (self.base, self.chosen, self.values, samples))
        return [
            Rule(state, actions[base], actions[chosen], value if count else None, count)
            for state, actions, base, chosen, value, count in zip(
                self.states, self.actions, *columns, strict=False
            )
            if actions
        ]


@dataclass(frozen=True)
class Candidate:
    """One action of the state that was visited."""

    action: str
    samples: int
    """Those that its estimate rests on: this visit's rollouts, or all its tries in the table."""
    estimate: Estimate | None
    outcomes: Mapping[str, int]
    """Its row of the accumulation table: the commonest next states, with their counts."""


@dataclass(frozen=True)
class Visit:
    """Policy improvement has spent some rollouts, and settled for now on an action in one state."""

    state: str
    chosen: str
    action: str
    """What the method made of it, in a few words."""
    replications: int
    estimate: float
    """Of the policy's value from the start, by the accumulation table."""
    tried: int
    """Pairs of a state and an action, out of the `pairs` that are known."""
    pairs: int
    candidates: tuple[Candidate, ...] = ()
    policy: Policy | None = None
    exact: Mapping[str, float] = field(default_factory=dict)
    """For a table: the true value of the `start`ing policy, of this `answer`, and of the `best`."""
