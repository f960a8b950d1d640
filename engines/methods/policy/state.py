"""The arrays that the compiled kernels of policy improvement work on."""

from typing import NamedTuple

from engines.core.arrays import Floats, Ints

EMPTY = -1


class KeyIndex(NamedTuple):
    """A hash table with linear probing, which numbers keys in the order in which they come."""

    keys: Ints
    """By number."""
    slots: Ints
    """A key's number, or `EMPTY`. Their count is a power of 2, and more than that of the keys."""


class SparseProcess(NamedTuple):
    """Discounted transition probabilities, in compressed sparse rows with a row for each pair."""

    first_pair: Ints
    """By state, and one more for the end."""
    first_entry: Ints
    """By pair, and one more."""
    nexts: Ints
    """By entry: s'."""
    weights: Floats
    """By entry: γ P(s' | s, a)."""


class Solutions(NamedTuple):
    """Value iteration under way, with a column for each set of rewards."""

    values: Floats
    """By state and column."""
    chosen: Ints
    """By state and column: the pair that has that value."""
    q: Floats
    """Working space, by column: the value of the pair at hand."""
    best_q: Floats
    """Working space, by column: the highest among the pairs of the state at hand."""


class Flows(NamedTuple):
    """Discounted probability on its way through the process, by state and with a column for each policy."""

    waiting: Floats
    """Has reached the state, and has not been passed on."""
    passed: Floats
    """Has reached the state, and has been passed on."""
