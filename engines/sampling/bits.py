"""Random bits inside the compiled kernels. A word is 64 of them.

A stream is Doty-Humphrey's SFC64, as in numpy, with its state of four words in an array. Where a few more
words must follow from one, with no state, they come from SplitMix64 (Steele, Lea and Flood, 2014).
"""

import numpy as np
from numpy.typing import NDArray

from engines.sampling.compiling import compiled, inlined
from engines.sampling.records import unsigned

Words = NDArray[np.uint64]

GOLDEN_GAMMA = unsigned(0x9E3779B97F4A7C15)
"""2^64 over the golden ratio: the step between SplitMix64's states."""
_WARM_UP_WORDS = 12  # as SFC64's author advises, so that similar seeds give unlike streams


@inlined
def advance(a: int, b: int, c: int, counter: int) -> tuple[int, int, int, int, int]:
    """SFC64's next word, and its next state. A tight loop keeps the state in registers this way."""
    word = a + b + counter
    turned = (c << unsigned(24)) | (c >> unsigned(40))
    return word, b ^ (b >> unsigned(11)), c + (c << unsigned(3)), turned + word, counter + unsigned(1)


@inlined
def mix(word: int) -> int:
    """SplitMix64's output function: one to one, and each bit of the result depends on every bit given."""
    word = (word ^ (word >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return word ^ (word >> unsigned(31))


@inlined
def following(word: int) -> int:
    """More bits from a draw's own word, so that a rejection never shifts later draws."""
    return mix(word + GOLDEN_GAMMA)


@inlined
def uniform(word: int) -> float:
    """Strictly between 0 and 1: the middle of the cell that the top 52 bits name."""
    return (float(np.int64(word >> unsigned(12))) + 0.5) * 2.0**-52


@compiled
def next_uniform(state: Words) -> float:
    word, state[0], state[1], state[2], state[3] = advance(state[0], state[1], state[2], state[3])
    return uniform(word)


@compiled
def start_stream(state: Words, a: int, b: int, c: int) -> None:
    state[0], state[1], state[2], state[3] = a, b, c, unsigned(1)
    for _ in range(_WARM_UP_WORDS):
        next_uniform(state)
