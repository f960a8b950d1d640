"""A percentile of the waits in flat memory, from a histogram whose bins are under 1% wide."""

from typing import TypedDict

import numpy as np

from engines.sampling.compiling import compiled, keep_apart
from engines.sampling.records import Records

_BIN_BITS, _OCTAVES = 7, 40
"""2^7 bins to an octave, from 2^-20 to 2^20 times a typical time."""
BINS = _OCTAVES << _BIN_BITS
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023  # of an IEEE double
_RANK_ROUNDING = 1e-9  # so that 10% of 100 jobs is not 9.999...


class Bin(TypedDict):
    """Waits of nearly one length. A station that reports a percentile has `BINS` of them."""

    count: float
    total: float


@compiled
def count_wait(bins: Records[Bin], first_bin: int, per_unit: float, wait: float) -> None:
    """A float's leading bits rise with its logarithm, so they number the bins."""
    keep_apart()
    leading = int(np.float64(wait * per_unit).view(np.int64)) >> (_FRACTION_BITS - _BIN_BITS)
    number = leading - ((_EXPONENT_BIAS - _OCTAVES // 2) << _BIN_BITS)
    held = bins[first_bin + min(max(number, 0), BINS - 1)]
    held["count"] += 1
    held["total"] += wait


@compiled
def percentile(bins: Records[Bin], first_bin: int, quantile: float, jobs: int) -> float:
    """The mean of the bin that holds it. Jobs that did not queue need be in no bin, so count from the top."""
    longer = (1 - quantile) * jobs + _RANK_ROUNDING
    for i in range(first_bin + BINS - 1, first_bin - 1, -1):
        longer -= bins[i]["count"]
        if longer < 0:
            return bins[i]["total"] / bins[i]["count"]
    return 0.0
