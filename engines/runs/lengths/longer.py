"""Testing stated lengths against a longer run."""

import math
from collections.abc import Mapping

from engines.core.errors import Notice, shorten
from engines.core.statistics import TAIL, Estimate
from engines.models.base import Lengths
from engines.runs.looks import Look, looks

_LEAST_REPLICATIONS = 40
"""Of a longer run. Mean waits are skewed, and fewer too often hide that."""
_TAIL_SHARE = 0.5
"""Of the usual chance of a wrong verdict. What skew is left unseen in so few takes up the rest."""
_FALSE_ALARMS = 0.002
"""The chance of a warning about lengths that are long enough, over all the figures together."""
_NOTABLE_MOVE = 0.01
"""Of the figure. A smaller move is not worth a warning, however clear, unless it changes a verdict."""
_WHOLE_FROM = 100
"""A shorter length may be a time in a large unit, and is shown to three digits."""


def equal_work(replications: int, stated: Lengths, longer: Lengths) -> int:
    """The longer replications that measure as many observations, and so are about as precise."""
    return max(_LEAST_REPLICATIONS, math.ceil(replications * stated.measured / longer.measured))


def longer_looks(first: int, most: int, has_targets: bool) -> list[Look]:
    return [
        look._replace(tail=look.tail * (_TAIL_SHARE if has_targets else 1)) for look in looks(first, most)
    ]


def moved(stated: Mapping[str, Estimate], longer: Mapping[str, Estimate]) -> list[str]:
    """The figures that clearly differ. The two runs are independent, and the sides that face are compared."""
    from scipy.special import ndtri

    widening = ndtri(_FALSE_ALARMS / 2 / max(len(stated), 1)) / ndtri(TAIL)
    found = []
    for name, before in stated.items():
        lower, upper = sorted((before, longer[name]), key=lambda each: each.mean)
        noise = widening * math.hypot(lower.high - lower.mean, upper.mean - upper.low)
        if upper.mean - lower.mean > max(noise, _NOTABLE_MOVE * max(abs(lower.mean), abs(upper.mean))):
            found.append(name)
    return found


def length_text(length: float) -> str:
    return f"{length:,.0f}" if length >= _WHOLE_FROM else f"{length:.3g}"


def short_run_notice(
    figures: Mapping[str, tuple[Estimate, Estimate]], longer: Lengths, unit: str, advice: str, is_clear: bool
) -> Notice:
    """`figures` are at the stated lengths, and in the longer run."""
    distinct: dict[tuple[Estimate, Estimate], str] = {}
    for name, pair in figures.items():
        distinct.setdefault(pair, name)
    said = [
        f"{shorten(name)} is {after}, not {before}" for (before, after), name in list(distinct.items())[:2]
    ]
    opening = "are too short" if is_clear else "may be too short"
    lengths = f"a warm-up of {length_text(longer.warmup)} {unit} and {length_text(longer.measured)} measured"
    text = f"The replications {opening} to stand for the long run. With {lengths}, {'; '.join(said)}. "
    return Notice("short-run", text + advice)
