"""Times drawn from scenarios of a recorded series, inside the compiled kernels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.inputs.laws import Law
from engines.sampling.bits import next_uniform
from engines.sampling.compiling import compiled, keep_apart
from engines.scenarios.kernel import next_value
from engines.scenarios.plan import CURSOR_FIELDS

SERIES_FIELDS = [
    *CURSOR_FIELDS,
    *[(name, "i8") for name in ("baseline", "cycle", "log", "whole", "time", "due")],
    ("rest", "f8"),
]
"""`due` arrivals are still to come in the `rest` of the present interval."""


def series_pool(sources: Any, laws: Sequence[Law]) -> Floats:
    """One array that holds every series, with each source's record told where its own is."""
    pools: list[Floats] = []
    for source, law in zip(sources, laws, strict=True):
        if feed := law.feed:
            base = sum(map(len, pools))
            restoring = {"cycle": feed.cycle, "log": feed.log, "whole": feed.whole}
            end = {"baseline": base + len(feed.plan.pool) - 2 * feed.cycle}
            for name, value in (feed.plan.fields(base) | restoring | end).items():
                source[name] = value
            pools.append(feed.plan.pool)
    return pools[0] if len(pools) == 1 else np.concatenate([np.zeros(0), *pools])


@compiled
def _next_restored(source: Any, pool: Any) -> float:
    value = next_value(source, pool)
    if source["cycle"]:
        at = source["baseline"] + source["time"]
        source["time"] = (source["time"] + 1) % source["cycle"]
        value = pool[at] + pool[at + source["cycle"]] * value
        value = math.exp(value) if source["log"] else max(value, 0.0)
        value = float(np.rint(value)) if source["whole"] else value
    return value


@compiled
def next_time(source: Any, pool: Any) -> float:
    keep_apart()
    scale, interval = source["parameters"][0], source["parameters"][1]
    if interval == 0:
        return float(scale * _next_restored(source, pool))
    waited = 0.0
    while source["due"] == 0:
        waited += source["rest"]
        source["due"], source["rest"] = int(_next_restored(source, pool)), interval
    # The earliest of the arrivals that are spread at random over what is left of the interval.
    gap = source["rest"] * (1 - next_uniform(source["state"]) ** (1 / source["due"]))
    source["due"] -= 1
    source["rest"] -= gap
    return float(scale * (waited + gap))
