"""How a resampler picks its stretches, in the form that the compiled kernels read.

A stretch is a piece of the record that is copied whole. The pool is one array that holds the record's `size`
values from `base` on, and after them the place where each of its runs begins.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, TypedDict

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.sampling.bits import Words

OVERLAPPING = 0
"""The threshold bootstrap, with chunks that begin at any cycle, or at any run."""
DISJOINT = 1
"""The threshold bootstrap as published, with the record cut into chunks once."""
MOVING_BLOCK = 2
"""Blocks of one length that begin anywhere (Künsch, 1989). With a length of 1, the iid bootstrap."""
STATIONARY = 3
"""Blocks of geometric length that begin anywhere (Politis and Romano, 1994)."""
TRACE = 4
"""The record itself, over and over."""


class Cursor(TypedDict):
    """A plan, and a place in a scenario that is being drawn by it."""

    way: int
    base: int
    size: int
    runs: int
    at: int
    """The place in the record of the next value."""
    left: int
    """The values still to come in the present stretch."""
    side: int
    """0 if the next stretch must begin on the side of the threshold where the record does, else 1."""
    begun: int
    """1 once the scenario's first stretch has been chosen."""
    span: float
    state: Annotated[Words, "u8", 4]
    """Of the random stream."""


@dataclass(frozen=True, eq=False)
class Plan:
    way: int
    """One of the five above."""
    span: float
    """The runs in a chunk, or the (mean) number of values in a block."""
    size: int
    """The values in the record."""
    runs: int
    """The runs in the record, an even number; 0 if the way uses none."""
    pool: Floats

    def fields(self, base: int = 0) -> dict[str, float]:
        """What a `Cursor` starts with."""
        return {"way": self.way, "span": self.span, "size": self.size, "runs": self.runs, "base": base}


class Decks(NamedTuple):
    """For balanced draws. A deck is one way to cut the whole record into chunks, in order of their sums."""

    starts: Ints
    """By deck and chunk. The record is a ring, so a start may lie past its end."""
    lengths: Ints


NO_DECKS = Decks(np.zeros((0, 0), np.int64), np.zeros((0, 0), np.int64))
