"""Standard random variates, each from one word of random bits.

A sampler that rejects takes further bits from the word itself, and never from the stream. So the n-th draw
of a source has the same bits whatever the parameters are, which is what makes common random numbers work.
"""

import math

import numpy as np

from engines.core.arrays import Floats
from engines.sampling.bits import following, uniform
from engines.sampling.compiling import compiled, inlined
from engines.sampling.records import unsigned

_LAYERS = 256
_TAIL = 7.69711747013105
"""Where the exponential's tail begins, for 256 layers of equal area (Marsaglia and Tsang, 2000)."""


def _ziggurat_edges() -> Floats:
    """The layers' widths, from the bottom: x[i+1] = -log(exp(-x[i]) + area / x[i])."""
    area = (_TAIL + 1) * math.exp(-_TAIL)
    edges = [_TAIL + 1, _TAIL]
    while len(edges) < _LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-_EDGES)


@inlined
def standard_exponential(word: int) -> float:
    """By the ziggurat method. The low 8 bits pick the layer, and the top 52 the place along it."""
    while True:
        layer = word & unsigned(_LAYERS - 1)
        x: float = uniform(word) * _EDGES[layer]
        if x < _EDGES[layer + unsigned(1)]:
            return x
        word = following(word)
        if layer == 0:
            return float(_EDGES[1] - math.log(uniform(word)))
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + unsigned(1)]
        if low + uniform(word) * (high - low) < math.exp(-x):
            return x
        word = following(word)


@compiled
def standard_normal(word: int) -> float:
    """By Box and Muller's transform: sqrt(2 E) cos(pi U)."""
    return math.sqrt(2 * standard_exponential(word)) * math.cos(math.pi * uniform(following(~word)))
