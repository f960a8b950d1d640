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


_NORMAL_TAIL = 3.6541528853610088
"""The same for the normal density exp(-x²/2)."""


def _normal_edges() -> Floats:
    """x[i+1] = sqrt(-2 log(exp(-x[i]²/2) + area / x[i])). The bottom layer holds the tail."""
    height = math.exp(-(_NORMAL_TAIL**2) / 2)
    area = _NORMAL_TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_NORMAL_TAIL / math.sqrt(2))
    edges = [area / height, _NORMAL_TAIL]
    while len(edges) < _LAYERS:
        edges.append(math.sqrt(-2 * math.log(math.exp(-(edges[-1] ** 2) / 2) + area / edges[-1])))
    return np.array([*edges, 0.0])


_NORMAL_EDGES = _normal_edges()
_NORMAL_HEIGHTS = np.exp(-(_NORMAL_EDGES**2) / 2)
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


@inlined
def ziggurat_normal(word: int) -> float:
    """Several times as fast as `standard_normal`. The tail is by Marsaglia's method (1964)."""
    while True:
        layer = word & unsigned(_LAYERS - 1)
        x: float = (2 * uniform(word) - 1) * _NORMAL_EDGES[layer]
        if abs(x) < _NORMAL_EDGES[layer + unsigned(1)]:
            return x
        word = following(word)
        while layer == 0:
            beyond = -math.log(uniform(word)) / _NORMAL_TAIL
            word = following(word)
            if -2 * math.log(uniform(word)) > beyond * beyond:
                return math.copysign(_NORMAL_TAIL + beyond, x)
            word = following(word)
        low, high = _NORMAL_HEIGHTS[layer], _NORMAL_HEIGHTS[layer + unsigned(1)]
        if low + uniform(word) * (high - low) < math.exp(-x * x / 2):
            return x
        word = following(word)
