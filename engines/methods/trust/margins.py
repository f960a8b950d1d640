"""Where the centre stands against each target, and how far inside it to aim. The rules are our own.

With e the standard error of a target's level in the search, and c the one that the final check will have:

    least margin  = 1.65 e + the last step's unexplained change + a little for rounding
    wanted margin = 2 c + 1.65 √(c² + e²)

With the first, the true mean is inside with a probability of about 0.95. With the second, the check's whole
interval is, so that it can say "met". The search goes from the first toward the second as far as the
multipliers say that it is cheap.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.methods.trust.evidence import Evidence
from engines.search.targets import Target

ONE_SIDED_95 = 1.65
"""The normal distribution's 95% quantile, rounded."""
TWO_SIDED_95 = 2
"""Its 97.5% quantile, rounded: the half-width of a 95% interval, in standard errors."""
_ROUNDING_MARGIN = 1e-4
"""Of a target's typical change, so that a noiseless answer is not just outside by rounding."""
_ROUNDING_MISS = 1e-12
"""Of a target's level. A noiseless miss smaller than this is rounding."""
_PREMIUM = 0.02
"""The share of the objective that may be paid for a margin wide enough for the final check to see."""
_FAR_OUTSIDE = 0.05
"""Of a target's typical change. A smaller miss is mended by an ordinary step, with the cost in view."""


class Bands(NamedTuple):
    """By target: the lowest value that is wanted, and the highest. Either may be infinite."""

    low: Floats
    high: Floats
    least_margins: Floats | float = 0.0
    """An equality's is its tolerance, so that the aim is its value."""
    most_margins: Floats | float = np.inf

    @classmethod
    def of(cls, targets: Sequence[Target]) -> "Bands":
        low, high = np.array([each.low for each in targets]), np.array([each.high for each in targets])
        return cls(low, high, np.array([each.tolerance or 0.0 for each in targets]))

    def excess(self, values: Floats) -> Floats:
        """How far each value is outside its band; negative if it is inside."""
        return np.maximum(self.low - values, values - self.high)

    def narrowed(self, margins: Floats) -> "Bands":
        """By a margin at each end, but to no less than a point."""
        margins = np.minimum(
            margins.clip(self.least_margins, self.most_margins), (self.high - self.low).clip(0) / 2
        )
        low = self.low + margins
        return Bands(low, np.maximum(self.high - margins, low))


class Standing(NamedTuple):
    """Of the centre. It may be too near to a limit for either of the first two."""

    clearly_meets: bool
    """Every target."""
    clearly_misses: bool
    """Some target."""
    is_far_outside: bool


def standing(evidence: Evidence, bands: Bands) -> Standing:
    levels = evidence.target_levels
    excess = bands.excess(levels)
    half_widths = TWO_SIDED_95 * evidence.target_errors
    return Standing(
        clearly_meets=bool((excess <= -half_widths).all()),
        clearly_misses=bool((excess > half_widths + _ROUNDING_MISS * np.abs(levels)).any()),
        is_far_outside=bool((excess > half_widths + _FAR_OUTSIDE * evidence.target_changes).any()),
    )


def safety_margins(evidence: Evidence, unexplained: Floats, multipliers: Floats, check: int) -> Floats:
    """How far inside each target to aim. `check` is the number of replications in the final check."""
    errors = evidence.target_errors
    least = ONE_SIDED_95 * errors + unexplained + _ROUNDING_MARGIN * evidence.target_changes
    check_errors = evidence.target_sds / np.sqrt(check)
    visible = TWO_SIDED_95 * check_errors + ONE_SIDED_95 * np.hypot(check_errors, errors)
    extra = np.maximum(least, visible) - least

    extra_cost = float(np.abs(multipliers) @ extra)
    affordable_share = 1.0
    if extra_cost and evidence.cost.typical_change:
        affordable_share = min(1, _PREMIUM * abs(evidence.measured_cost) / extra_cost)
    return np.asarray(least + extra * affordable_share)
