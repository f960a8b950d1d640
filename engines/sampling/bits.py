"""Random bits inside the compiled kernels: numpy's SFC64 generator, with its state in an array."""

from typing import Any

import numpy as np
from numpy import uint64

from engines.sampling.compiling import compiled, inlined


@inlined
def advance(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any, Any]:
    """A word, and the next state. A tight loop keeps the state in registers this way."""
    word = a + b + counter
    turned = (c << uint64(24)) | (c >> uint64(40))
    return word, b ^ (b >> uint64(11)), c + (c << uint64(3)), turned + word, counter + uint64(1)


@inlined
def uniform(word: Any) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(word >> uint64(12))) + 0.5) * 2.0**-52


@compiled
def next_uniform(state: Any) -> float:
    word, state[0], state[1], state[2], state[3] = advance(state[0], state[1], state[2], state[3])
    return uniform(word)


@compiled
def start_stream(state: Any, a: Any, b: Any, c: Any) -> None:
    state[0], state[1], state[2], state[3] = a, b, c, uint64(1)
    for _ in range(12):
        next_uniform(state)
