"""The designs that a descent visits: where it goes next, when it goes back, and what it answers.

The anchor is the best design measured so far, by an upper confidence bound on its cost. From a design that is
clearly worse, or that fails, the path returns to the anchor and takes a shorter step.

The answer is an average of the later designs, which cancels their noise, as in Polyak and Juditsky (1992).
Which designs count, and their weights, are our own rules.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.methods.gradient.estimators import Measurement
from engines.methods.gradient.quadratic import fit_quadratic
from engines.methods.gradient.radii import Adaptation, Radii
from engines.methods.gradient.steps import NewtonStep, newton_step
from engines.search.region import Region

_REMEMBERED = 12
"""Measurements. Forgetting would leave older ones less than a tenth of their weight."""
_TWO_SIDED_95 = 2
"""The normal distribution's 97.5% quantile, rounded."""
_WORSE_ERRORS = 3
_WORSE_ERRORS_IF_FEW = 6
"""A design is clearly worse by 3 + 6 / n standard errors, for n replications. That is about the quantile of
Student's t that matches the normal's 3, though lower when n is very small."""
_REFUSALS_TO_MEASURE_AGAIN = 3
"""After so many in a row the anchor is measured again, as it may have looked good only by luck."""
_STANDSTILLS_TO_SETTLE = 4
"""In a row. The radii shrink meanwhile, so each is a closer look at the same design."""
_NO_STEP = 1e-9
"""In radii. A shorter step is rounding."""
_AVERAGED_SHARE = 0.5
"""Of the replications spent: the last so much is averaged. Earlier designs were still on their way."""
_UPHILL_ERRORS = 4
"""A design is left out if the last gradient points up toward it by this many standard errors. It is high, as
many designs are tested."""


@dataclass(frozen=True)
class _Visit:
    measured: Measurement
    replications: int
    """Spent since the measurement before."""
    spent: int
    """In all, by its end."""
    led_to: Floats


class Path:
    def __init__(self, region: Region, start: Floats) -> None:
        self._region = region
        self.x = start
        """The design to measure next."""
        self.radii = Radii(region)
        self.has_met_failure = False
        """Whether any design could not be simulated."""
        self._origin = start
        """Where the step to `x` began."""
        self._anchor: Measurement | None = None
        self._recent: deque[Measurement] = deque(maxlen=_REMEMBERED)
        self._visits: list[_Visit] = []
        self._spent = 0
        self._refusals = 0
        self._standstills = 0

    @property
    def is_settled(self) -> bool:
        return self._standstills >= _STANDSTILLS_TO_SETTLE

    @property
    def has_answer(self) -> bool:
        return bool(self._visits)

    def advance(self, measured: Measurement, spent: int) -> str:
        """Learn from a measurement at `x`, move `x` on, and say how. `spent` is the search's total."""
        replications = spent - self._spent
        self._spent = spent
        self._recent.append(measured)
        anchor = self._anchor
        if anchor is None or (measured.x == anchor.x).all() or _upper_bound(measured) < _upper_bound(anchor):
            self._anchor = measured
            self._refusals = 0
        elif _is_clearly_worse(measured, anchor):
            self.retreat()
            return "Clearly worse, so went back to take a shorter step"

        taken = self._step_from(measured)
        self._visits.append(_Visit(measured, replications, spent, led_to=self.x))
        return _describe(taken, self.radii.after_step(taken.step, taken.z_scores, taken.is_standstill))

    def retreat(self) -> bool:
        """Go back to the anchor and take a shorter step. False if there is nothing left to try."""
        if self._anchor is None:  # the start itself may be sound, with a failing design just beside it
            return self.radii.narrow_first_widths()
        self.radii.after_refusal(self.x - self._origin, is_repeated=self._refusals > 0)
        self._refusals += 1
        if self._refusals % _REFUSALS_TO_MEASURE_AGAIN == 0:
            self.x = self._anchor.x
        else:
            self._step_from(self._anchor)
        return True

    def _step_from(self, here: Measurement) -> NewtonStep:
        region, radius = self._region, self.radii.radius
        recent = list(self._recent)
        if not any(measured is here for measured in recent):  # an old anchor
            recent.insert(0, here)
        quadratic = fit_quadratic(recent, here, radius, region.directions(radius))
        taken = newton_step(region, here.x, radius, quadratic)
        self.radii.suit_widths(quadratic)
        self._origin = here.x
        self.x = np.clip(here.x + taken.step * radius, region.lower, region.upper)
        self._standstills = self._standstills + 1 if taken.is_standstill else 0
        return taken

    def answer(self) -> Floats:
        """The mean of the later designs, each weighted by its replications times its place in their order."""
        visits = self._later_visits()
        weights = [visit.replications * place for place, visit in enumerate(visits, 1)]
        # Where designs can fail, one that has not been simulated is no safe answer.
        points = np.array([visit.measured.x if self.has_met_failure else visit.led_to for visit in visits])
        # Averaged as offsets, so that a variable which stays at a bound is there exactly.
        return np.asarray(points[-1] + np.average(points - points[-1], axis=0, weights=weights))

    def _later_visits(self) -> list[_Visit]:
        """Back from the last, until one is too early or is known to be worse."""
        *earlier, last = self._visits
        visits = [last]
        for visit in reversed(earlier):
            if (
                visit.spent < (1 - _AVERAGED_SHARE) * last.spent
                or _is_clearly_uphill(last.measured, visit.led_to)
                or _is_clearly_worse(visit.measured, last.measured)
            ):
                break
            visits.insert(0, visit)
        return visits


def _upper_bound(measured: Measurement) -> float:
    """A cost that the design is unlikely to exceed, so that noise alone does not make it the anchor."""
    return measured.cost + _TWO_SIDED_95 * measured.error


def _is_clearly_worse(measured: Measurement, other: Measurement) -> bool:
    """A one-sided test of two independent means. The other, which may have been lucky, is raised an error."""
    quantile = _WORSE_ERRORS + _WORSE_ERRORS_IF_FEW / min(measured.replications, other.replications)
    return bool(measured.cost - other.cost - other.error > quantile * np.hypot(measured.error, other.error))


def _is_clearly_uphill(measured: Measurement, point: Floats) -> bool:
    """Whether gᵀd is well above its standard error √(dᵀ Cov(g) d), for the move d to `point`."""
    move = point - measured.x
    error = abs(float(move @ measured.covariance @ move)) ** 0.5
    return bool(measured.gradient @ move > _UPHILL_ERRORS * error)


def _describe(taken: NewtonStep, adaptation: Adaptation) -> str:
    if not (np.abs(taken.step) > _NO_STEP).any():
        return "Stayed: no feasible direction is better"
    if adaptation.has_grown:
        return "Stepped on, and lengthened the steps"
    if adaptation.has_overshot:
        return "Turned round, and shortened the steps"
    if np.abs(taken.z_scores).max() > _TWO_SIDED_95:
        return "Stepped along a clear slope"
    return "Small step: the slope is within noise"
