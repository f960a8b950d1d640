"""A transition table, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats, Ints
from engines.core.errors import Notice

Row = tuple[str, str, str, float, float]
"""A state, an action, the next state, its probability and the reward."""

_NEARLY_ZERO = 1e-300
"""Stands in for a divisor of 0."""


@dataclass(frozen=True, eq=False)
class Transitions:
    """A pair is a state with one of its actions. A state's pairs, and a pair's rows, stand together."""

    states: Sequence[str]
    actions: Sequence[Sequence[str]]
    first_pair: Ints
    """By state, and one more for the end."""
    first_row: Ints
    """By pair, and one more."""
    nexts: Ints
    """By row, like the next two."""
    chances: Floats
    rewards: Floats
    notices: tuple[Notice, ...] = ()

    @cached_property
    def places(self) -> dict[str, int]:
        """Each state's index."""
        return {state: i for i, state in enumerate(self.states)}

    @cached_property
    def pair_of_row(self) -> Ints:
        return owners(self.first_row)

    @cached_property
    def state_of_row(self) -> Ints:
        return owners(self.first_pair)[self.pair_of_row]

    @cached_property
    def cumulative(self) -> Floats:
        """By row: the chances added up within each pair."""
        return cumulative_shares(self.chances, self.first_row)

    @cached_property
    def is_terminal(self) -> NDArray[np.bool_]:
        """A state with no action; or one that every action keeps for no reward, as an end is often marked."""
        matters = (self.nexts != self.state_of_row) | (self.rewards != 0)
        return np.asarray(np.bincount(self.state_of_row[matters], minlength=len(self.states)) == 0)

    def rows(self, most: int | None = None) -> list[Row]:
        states = self.state_of_row[:most]
        places = self.pair_of_row[:most] - self.first_pair[states]
        columns = (states, places, self.nexts[:most], self.chances[:most], self.rewards[:most])
        return [
            (self.states[state], self.actions[state][place], self.states[to], chance, reward)
            for state, place, to, chance, reward in zip(*(c.tolist() for c in columns), strict=True)
        ]

    def copies(self, count: int) -> "Transitions":
        """So many of this process side by side, with no way from one to another."""

        def tiled(values: Ints, shift: int) -> Ints:
            return (values + shift * np.arange(count)[:, None]).ravel()

        pairs, rows = len(self.first_row) - 1, len(self.nexts)
        return replace(
            self,
            states=list(self.states) * count,
            actions=list(self.actions) * count,
            first_pair=np.append(tiled(self.first_pair[:-1], pairs), count * pairs),
            first_row=np.append(tiled(self.first_row[:-1], rows), count * rows),
            nexts=tiled(self.nexts, len(self.states)),
            chances=np.tile(self.chances, count),
            rewards=np.tile(self.rewards, count),
        )


def owners(firsts: Ints) -> Ints:
    """Each member's group, where group g has the members from firsts[g] to firsts[g + 1] - 1."""
    return np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))


def cumulative_shares(weights: Floats, firsts: Ints) -> Floats:
    """Running sums of each member's share of its group's weight. A group of no weight is left at 0."""
    group = owners(firsts)
    totals = np.bincount(group, weights, len(firsts))
    shares = weights / np.maximum(totals[group], _NEARLY_ZERO)
    sums = np.concatenate([[0.0], np.cumsum(shares)])
    return np.asarray(sums[1:] - sums[firsts[group]])
