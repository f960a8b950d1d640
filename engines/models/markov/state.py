"""What goes into a batch of rollouts and what comes out, in the form that the compiled kernel reads."""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints

AT_RANDOM = -1
NOT_FOUND = -1


class Behaviour(NamedTuple):
    """How rollouts act after their first step."""

    choices: Ints
    """By state's number: the place of an action among its own, or `AT_RANDOM` to draw one by `cumulative`."""
    cumulative: Floats = np.zeros(0)
    """By pair: the probabilities of a state's actions, added up."""
    roams: bool = False
    """In a state past the end of `choices`: whether to draw any action alike, or follow the base policy."""


class Order(NamedTuple):
    """Rollouts to run. The first three have an element for each."""

    states: Ints
    actions: Ints
    seeds: Ints
    behaviour: Behaviour
    steps: int


class Paths(NamedTuple):
    """Rollouts that have run. The first three hold their steps, laid end to end."""

    pairs: Ints
    nexts: Ints
    rewards: Floats
    firsts: Ints
    """By rollout: where its steps begin."""
    returns: Floats


class TableArrays(NamedTuple):
    """A transition table. Its states go by their indices."""

    action_counts: Ints
    """By state: 0 if a rollout ends there."""
    base: Ints
    first_pair: Ints
    first_row: Ints
    cumulative: Floats
    """By row: the probabilities added up within each pair."""
    nexts: Ints
    rewards: Floats


class Numbering(NamedTuple):
    """The states that have been found. The arrays have room for all the table's."""

    numbers: Ints
    """By index: the state's number, or `NOT_FOUND`."""
    indices: Ints
    """By number."""
    first_pair: Ints
    """By number: the pairs too are numbered as they are found."""
