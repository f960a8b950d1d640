"""The memory of a source of randomness, inside the compiled kernels."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.sampling.records import Records, Unsigned
from engines.scenarios.plan import Cursor

BLOCK = 64
"""Draws made at a time: enough to pay for the call, and few enough to waste little at a replication's end."""

PARAMETERS = 4
"""The most that a law has."""

TALLIES = ("drawn", "negative", "total", "first", "second")
"""The sums over a source's draws in one replication, in the order in which kernels report them."""
DRAWN, NEGATIVE, TOTAL, FIRST, SECOND = range(len(TALLIES))


class _Block(TypedDict):
    used: Unsigned
    block: Annotated[Floats, "f8", BLOCK]
    picks: Annotated[NDArray[np.uint32], "u4", BLOCK]
    """Of a discrete law: which outcome each draw was."""


class SourceState(_Block, Cursor):
    """Its stream is the cursor's `state`. The rest of the cursor is for a recorded series."""

    family: int
    """Its place in the registry."""
    parameters: Annotated[Sequence[float], "f8", PARAMETERS]
    may_be_negative: int
    key: Unsigned
    """Random bits of its own in this replication, for the draws that go by a job and not by a stream."""
    first_outcome: Unsigned
    end_of_outcomes: Unsigned

    # For a recorded series.
    baseline: int
    """Where in the pool the levels and spreads begin that put a trend or a season back."""
    cycle: int
    """How many levels there are; 0 if nothing is put back."""
    log: int
    whole: int
    time: int
    """The place in the cycle."""
    # The feed's `Route`.
    starts: int
    stride: int
    in_turn: int
    stretch: int
    jump: float
    season: int
    replication: int
    """The number of the next one to begin."""
    due: int
    """The arrivals that are still to come in the `rest` of the present interval."""
    rest: float

    untallied: int
    """Whether the block has yet to be added to the sums below."""
    scored: int
    """Whether `total`, `first` and `second` are wanted."""
    drawn: float
    negative: float
    total: float
    first: float
    second: float
    """The sums of the family's two score statistics."""


class Outcome(TypedDict):
    """A value of a discrete law."""

    value: float
    below: float
    """The probability of the outcomes before it."""
    count: float


class Tables(NamedTuple):
    """What does not fit in a source's record. All the sources of a model share these."""

    outcomes: Records[Outcome]
    pool: Floats
    """The recorded series, end to end."""
