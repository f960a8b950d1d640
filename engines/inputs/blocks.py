"""A family's compiled part. A source draws a block at a time, so that an event loop only reads an array."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engines.inputs.state import BLOCK, SourceState, Tables
from engines.sampling.bits import advance
from engines.sampling.compiling import compiled, inlined, named_after

Draw = Callable[[int, SourceState, Tables], float]
"""Compiled: one value of a source, from a word of random bits."""
Statistics = Callable[[float, float, float], tuple[float, float]]
"""Compiled: the two score statistics of a value, given the law's first two parameters."""
OnSource = Callable[[SourceState, Tables], None]


@inlined
def no_statistics(x: float, a: float, b: float) -> tuple[float, float]:
    return 0.0, 0.0


def filler(draw: Draw, takes_words: bool) -> OnSource:
    """What puts a source's next draws in its block. A loop for each family lets the draw be inlined."""

    def fill(source: SourceState, tables: Tables) -> None:
        block, state = source["block"], source["state"]
        a, b, c, counter = state[0], state[1], state[2], state[3]
        for i in range(BLOCK):
            word, a, b, c, counter = advance(a, b, c, counter)
            source["used"] = i
            block[i] = draw(word, source, tables)
        if takes_words:
            state[0], state[1], state[2], state[3] = a, b, c, counter

    return compiled(named_after(draw, fill))


def summer(statistics: Statistics) -> OnSource:
    def add_up(source: SourceState, tables: Tables) -> None:
        block, a, b = source["block"], source["parameters"][0], source["parameters"][1]
        total = firsts = seconds = 0.0
        for i in range(np.int64(source["used"])):
            first, second = statistics(block[i], a, b)
            total += block[i]
            firsts += first
            seconds += second
        source["total"] += total
        source["first"] += firsts
        source["second"] += seconds

    return compiled(named_after(statistics, add_up))


class CompiledDraw(NamedTuple):
    draw: Draw
    add_up: OnSource = summer(no_statistics)
    """Adds the used part of the block to the source's `total`, `first` and `second`."""
    takes_words: bool = True
    """False if the draw ignores its word: it is not random, or goes by the source's own state."""
    quick_draw: Draw | None = None
    """For `draw_for`. Streams keep to `draw`, so that a seed gives the results that it always has."""
