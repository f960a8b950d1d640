"""Random draws inside the compiled kernels.

Each source of randomness has its own SFC64 stream, and draws a block at a time so that the event loop
only reads an array. The n-th draw of a source uses the same random bits whatever the parameters are,
which is what makes common random numbers work.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import uint64

from engines.inputs.laws import (
    CONSTANT,
    DISCRETE,
    EXPONENTIAL,
    GAMMA,
    LOGNORMAL,
    NORMAL,
    SERIES,
    TALLIES,
    TRIANGULAR,
    UNIFORM,
    WEIBULL,
    Law,
)
from engines.inputs.series_draws import SERIES_FIELDS, next_time, series_pool
from engines.sampling.bits import advance, start_stream, uniform
from engines.sampling.compiling import compiled, inlined, keep_apart, select

BLOCK = 64

SOURCE = np.dtype(
    [
        ("used", "u8"),
        ("block", "f8", BLOCK),
        ("picks", "u4", BLOCK),
        ("family", "i8"),
        ("parameters", "f8", 3),
        ("outcomes", "u8", 2),
        *SERIES_FIELDS,
        ("filled", "i8"),
        ("tallied", "i8"),
        *[(name, "f8") for name in TALLIES],
    ],
    align=True,
)
OUTCOME = np.dtype([("value", "f8"), ("below", "f8"), ("count", "f8")], align=True)


def make_sources(laws: Sequence[Law], tallied: bool) -> tuple[Any, Any]:
    """The records of some sources, and their tables: the outcomes of discrete ones, and recorded series."""
    sources = np.zeros(len(laws), SOURCE)
    sources["family"] = [law.family for law in laws]
    sources["parameters"] = [(law.a, law.b, law.c) for law in laws]
    sources["tallied"] = tallied
    ends = np.cumsum([0, *(len(law.values) for law in laws)])
    sources["outcomes"] = np.column_stack([ends[:-1], ends[1:]])
    outcomes = np.zeros(ends[-1], OUTCOME)
    outcomes["value"] = [value for law in laws for value in law.values]
    outcomes["below"] = [below for law in laws if law.chances for below in np.cumsum([0, *law.chances[:-1]])]
    return sources, (outcomes, series_pool(sources, laws))


def change_laws(sources: Any, tables: Any, old: Sequence[Law], new: Sequence[Law]) -> Any:
    """Let running sources draw from other laws, on the same streams. Gives their new tables."""
    fresh, (outcomes, _) = make_sources(new, tallied=False)
    for name in ("family", "parameters", "outcomes"):
        sources[name] = fresh[name]
    changed = [before != after for before, after in zip(old, new, strict=True)]
    sources["used"][changed], sources["filled"][changed] = BLOCK, 0
    return outcomes, tables[1]


def _ziggurat_edges(layers: int = 256, tail: float = 7.69711747013105) -> Any:
    """The widths of equal-area layers under the exponential density (Marsaglia and Tsang, 2000)."""
    area = (tail + 1) * math.exp(-tail)
    edges = [tail + 1, tail]
    while len(edges) < layers:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-_EDGES)


@inlined
def _spare(word: Any) -> Any:
    """More bits from a draw's own word (SplitMix64), so that a rejection never shifts later draws."""
    word += uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return word ^ (word >> uint64(31))


@inlined
def _exponential(word: Any) -> float:
    while True:
        layer = word & uint64(255)
        x: float = uniform(word) * _EDGES[layer]
        if x < _EDGES[layer + uint64(1)]:
            return x
        word = _spare(word)
        if layer == 0:
            return float(_EDGES[1] - math.log(uniform(word)))
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + uint64(1)]
        if low + uniform(word) * (high - low) < math.exp(-x):
            return x
        word = _spare(word)


@compiled
def _normal(word: Any) -> float:
    return math.sqrt(2 * _exponential(word)) * math.cos(math.pi * uniform(_spare(~word)))


@compiled
def _gamma(word: Any, shape: float) -> float:
    # Marsaglia and Tsang's method at shape + 1, scaled back: one formula, so no jump at shape 1.
    d = shape + 2 / 3
    shrink = uniform(word) ** (1 / shape)
    while True:
        word = _spare(word)
        z = _normal(word)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        word = _spare(word)
        u = uniform(word)
        if v > 0 and (u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - v + math.log(v))):
            return float(d * v * shrink)


@compiled
def _general(word: Any, family: int, a: float, b: float, c: float) -> float:
    keep_apart()
    if family == NORMAL:
        return a + b * _normal(word)
    if family == LOGNORMAL:
        return math.exp(a + b * _normal(word))
    if family == GAMMA:
        return b * _gamma(word, a)
    if family == WEIBULL:
        return float(b * _exponential(word) ** (1 / a))
    u = uniform(word)
    if family == UNIFORM:
        return a + (b - a) * u
    if family == TRIANGULAR and u * (b - a) < c - a:
        return a + math.sqrt(u * (b - a) * (c - a))
    return b - math.sqrt((1 - u) * (b - a) * (b - c))


@compiled
def seed(source: Any, first: Any, second: Any) -> None:
    """Start a source afresh from the sum of two keys."""
    start_stream(source["state"], first[0] + second[0], first[1] + second[1], first[2] + second[2])
    source["used"], source["filled"] = BLOCK, 0
    source["left"] = source["begun"] = source["time"] = source["due"] = 0
    source["rest"] = 0.0
    source["drawn"] = source["negative"] = source["total"] = source["first"] = source["second"] = 0.0


@compiled
def tally(source: Any, outcomes: Any) -> None:
    """Add the used part of the block to the source's sums, once."""
    keep_apart()
    if not source["filled"]:
        return
    source["filled"] = 0
    used, family, block = np.int64(source["used"]), source["family"], source["block"]
    source["drawn"] += used
    if family == NORMAL:
        for i in range(used):
            source["negative"] += block[i] < 0
    if not source["tallied"]:
        return
    a, b = source["parameters"][0], source["parameters"][1]
    total = first = second = 0.0
    for i in range(used):
        x = block[i]
        total += x
        if family == EXPONENTIAL:
            first += x / a - 1
        elif family in (NORMAL, LOGNORMAL):
            z = ((x if family == NORMAL else math.log(x)) - a) / b
            first += z
            second += z * z - 1
        elif family == GAMMA:
            first += x / b - a
            second += math.log(max(x / b, 1e-300))
        elif family == WEIBULL:
            e = max((x / b) ** a, 1e-300)
            first += e - 1
            second += 1 + (1 - e) * math.log(e)
        elif family == DISCRETE:
            outcomes[source["picks"][i]]["count"] += 1
    source["total"] += total
    source["first"] += first
    source["second"] += second


@compiled
def refill(source: Any, tables: Any) -> None:
    keep_apart()
    outcomes, pool = tables
    tally(source, outcomes)
    family, block, state, parameters = (
        source["family"],
        source["block"],
        source["state"],
        source["parameters"],
    )
    a, b, c, counter = state[0], state[1], state[2], state[3]
    first, second, third = parameters[0], parameters[1], parameters[2]
    if family == CONSTANT:
        for i in range(BLOCK):
            block[i] = first
    elif family == SERIES:
        for i in range(BLOCK):
            block[i] = next_time(source, pool)
        a, b, c, counter = state[0], state[1], state[2], state[3]
    elif family == EXPONENTIAL:
        for i in range(BLOCK):
            word, a, b, c, counter = advance(a, b, c, counter)
            block[i] = first * _exponential(word)
    elif family == DISCRETE:
        begin, end = source["outcomes"][0], source["outcomes"][1]
        for i in range(BLOCK):
            word, a, b, c, counter = advance(a, b, c, counter)
            u, pick, left = uniform(word), begin, end - begin
            while left > 1:
                half = left >> uint64(1)
                pick = select(u >= outcomes[pick + half]["below"], pick + half, pick)
                left -= half
            block[i], source["picks"][i] = outcomes[pick]["value"], pick
    else:
        for i in range(BLOCK):
            word, a, b, c, counter = advance(a, b, c, counter)
            block[i] = _general(word, family, first, second, third)
    state[0], state[1], state[2], state[3] = a, b, c, counter
    source["used"], source["filled"] = 0, 1


@inlined
def draw(source: Any, tables: Any) -> float:
    """The next draw. A negative one counts as 0."""
    if source["used"] == BLOCK:
        refill(source, tables)
    value: float = source["block"][source["used"]]
    source["used"] += uint64(1)
    return max(value, 0.0)
