"""A check that goes on until its verdicts are clear, without more false ones for looking often.

It looks after n, 2n, 4n, … replications, and last at its cap. Look k uses intervals that are wrong on one
side with the chance a(k), and Σ a(k) = 2.5%. So by Bonferroni's inequality the intervals hold at every look
together, and so at whichever the check stops: they are repeated confidence intervals. Most of the 2.5% is
kept for the last look, where a close verdict needs it. An early look stops only if the case is plain.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from engines.core.errors import Notice, shorten
from engines.core.statistics import TAIL, Estimate
from engines.search.targets import Target

_EARLY_SHARE = 0.2
"""Of the 2.5%, for all the looks before the last. It widens the last interval by 5%."""
_LAST_STEP = 1.25
"""A look that is within this factor of the cap is left out."""
_HOPELESS = 1000
"""A verdict that needs this many times the replications is not worth a figure."""


class Look(NamedTuple):
    replications: int
    """In all, so far."""
    tail: float


def looks(first: int, most: int) -> list[Look]:
    early = []
    while first * _LAST_STEP < most:
        early.append(first)
        first *= 2
    each = TAIL * _EARLY_SHARE / max(len(early), 1)
    return [*(Look(count, each) for count in early), Look(most, TAIL - each * len(early))]


def replications_needed(target: Target, estimate: Estimate, count: int, varied: bool) -> float:
    """For a verdict, if the mean stays where it is.

    The side of an interval shrinks as 1 / √n; or as 1 / n, if the replications have not varied.
    """
    sides = (estimate.mean - estimate.low, estimate.high - estimate.mean)
    ends = [end for end in (target.low, target.high) if estimate.low <= end <= estimate.high]
    factors = [
        sides[end > estimate.mean] / gap if (gap := abs(end - estimate.mean)) else math.inf for end in ends
    ]
    return float(count * max(factors, default=1.0) ** (2 if varied else 1))


def undecided_notice(needed: Mapping[str, float], count: int, setting: str) -> list[Notice]:
    """`needed` is by target, of those that are too close to call."""
    if not needed:
        return []
    text, most = max(needed.items(), key=lambda item: item[1])
    subject = shorten(text) + f" and {len(needed) - 1} more" * (len(needed) > 1)
    if most > _HOPELESS * count:
        advice = "An estimate is so near its limit that more replications are unlikely to help."
    else:
        step = 10 ** max(math.floor(math.log10(most)) - 1, 0)
        rounded = math.ceil(most / step) * step
        advice = f"A verdict would need about {rounded:,}, if the mean stays as it is: {setting}."
    return [Notice("undecided", f"{count:,} replications cannot decide {subject}. {advice}")]
