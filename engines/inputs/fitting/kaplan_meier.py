"""The product-limit estimate of S from times of which some are censored (Kaplan and Meier, 1958).

With d_i events at the time t_i, and r_i at risk just before it, S(t) = Π (1 - d_i / r_i) over t_i ≤ t.
Greenwood's formula gives Var(log S(t)) = Σ d_i / (r_i (r_i - d_i)). With no censoring, 1 - S is the empirical
distribution function.
"""

from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats


class KaplanMeier(NamedTuple):
    """Each has an entry for every time at which there was an event."""

    times: Floats
    events: Floats
    survival: Floats
    """S just after the time."""
    log_variance: Floats
    """Of S. It is infinite where S is 0."""

    @property
    def masses(self) -> Floats:
        """The chance of each time. They add up to less than 1 if the longest time was censored."""
        return -np.diff(self.survival, prepend=1.0)


def kaplan_meier(times: Floats, events: Floats, censored: Floats, is_rounded: bool = False) -> KaplanMeier:
    """`times` are distinct and rising, and the others count what happened at each.

    By custom, a censored time outlasts an event that it ties with. If they tie only by rounding, either may
    have come first, so it counts as half at risk, as in an actuarial life table.
    """
    at_risk = np.cumsum((events + censored)[::-1])[::-1] - is_rounded * censored / 2
    has_event = events > 0
    ended, at_risk = events[has_event], at_risk[has_event]
    with np.errstate(divide="ignore"):
        log_variance = np.cumsum(ended / (at_risk * (at_risk - ended)))
    return KaplanMeier(times[has_event], ended, np.cumprod(1 - ended / at_risk, dtype=float), log_variance)
