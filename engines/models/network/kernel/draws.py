"""Random draws. Each goes by whom it is for, and not by when it is made.

A job's key comes from its place among its stream's arrivals, and a server's from its place in its pool. So
neither's draws shift when the staffing changes, which is what common random numbers need.
"""

from engines.inputs.sources import draw_for
from engines.inputs.state import Tables
from engines.models.network.kernel.state import Net, all_outcomes, all_series, source_at
from engines.sampling.bits import GOLDEN_GAMMA, mix
from engines.sampling.compiling import compiled, inlined, keep_apart
from engines.sampling.records import Unsigned, unsigned


@compiled
def draw(net: Net, source: int, word: Unsigned) -> float:
    keep_apart()
    return quick_draw(net, source, word)


@inlined
def quick_draw(net: Net, source: int, word: Unsigned) -> float:
    """For the commonest draws. A call of its own lets the processor predict the family."""
    return draw_for(word, source_at(net, source), Tables(all_outcomes(net), all_series(net)))


@inlined
def nth_word(net: Net, key: Unsigned, number: int) -> int:
    """SplitMix64's n-th word from a seed."""
    return mix(key + unsigned(number) * GOLDEN_GAMMA)
