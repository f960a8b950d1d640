"""From the rounds so far to the next roster: each requirement with its margin, and how far it may move.

With e the standard error of a requirement, and c the one that the final check will have:

    least margin  = 2.3 e
    wanted margin = 2.1 c + 2.3 √(c² + e²)

With the first the target is truly met, and with the second the check can also say so. The second is taken as
far as it is cheap.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.roster.program import cheapest
from engines.methods.roster.requirements import Requirement, Root, Round, refutation
from engines.methods.roster.rosters import Rosters
from engines.methods.roster.slopes import slopes
from engines.methods.roster.timetable import from_timetable

Stage = Literal["rough", "closing", "settling", "last"]

_MARGIN_ERRORS = 2.3
"""It is 99% for one target, since any of many periods could be short."""
_CHECK_ERRORS = 2.1
"""The half-width of the final check's interval, in its own standard errors."""
_PREMIUM = 0.01
"""The share of the cost that may be paid for the wanted margins."""
_STRIDE = 0.3
"""Of a variable's value, or of a level: the first step, when nothing is known of the load."""
_MOST_DOUBLINGS = 12
"""Of the staff, for a target that never moves. From one agent that reaches some thousands."""
_PAIR_RISE = 0.5
"""The score by which a richer roster should differ: well above the noise, and still on the slope."""


class Planner:
    def __init__(self, rosters: Rosters, check: int, pooled_count: float) -> None:
        """In replications: the final `check`, and about what a requirement will rest on in the end."""
        self._rosters, self._check, self._pooled_count = rosters, check, pooled_count
        targets, self.first = len(rosters.problem.bands), np.zeros(len(rosters.steps))
        self.coverage = np.zeros((targets, len(self.first)))
        self._slopes = np.zeros(targets)
        self._roots: dict[int, Root] = {}
        if timetable := from_timetable(rosters):
            self.coverage = timetable.coverage
            self._roots = {t: Root(t, timetable.doubts[t]) for t in np.flatnonzero(self.is_covered).tolist()}
            self.first = cheapest(
                rosters, self.coverage, timetable.levels, self.first, rosters.lower, rosters.upper
            )
        self.to_learn: list[int] = np.flatnonzero(~self.is_covered).tolist()
        """The targets whose coverage the model cannot tell."""

    @property
    def is_covered(self) -> NDArray[np.bool_]:
        """By target: whether some variable is known to move it."""
        return np.asarray(self.coverage.any(axis=1))

    @property
    def is_idle(self) -> NDArray[np.bool_]:
        """By variable: whether it is known to move none."""
        return np.asarray(~self.coverage.any(axis=0))

    @property
    def _reaches(self) -> Floats:
        return np.array(
            [self._roots[t].first_reach if t in self._roots else 1 for t in range(len(self.coverage))]
        )

    def learn(self, target: int, coverage: Floats, v: Floats) -> None:
        if coverage.any():
            self.coverage[target] = coverage
            self._roots.setdefault(
                target, Root(target, _STRIDE * float(np.abs(coverage) @ self._rosters.sizes(v)))
            )

    def richer(self, v: Floats) -> Floats:
        """The cheapest roster that gives every target a little more."""
        with np.errstate(divide="ignore"):
            rises = np.floor(np.minimum(_PAIR_RISE / self._slopes, self._reaches / 2)).clip(1)
        return cheapest(self._rosters, self.coverage, self.coverage @ v + rises, v, v, self._rosters.upper)

    def next_roster(self, rounds: Sequence[Round], rooms: Floats, stage: Stage) -> Floats:
        """Closing rounds have the margins expected at the end, so that the answer is likely to be tried."""
        here = rounds[-1].v
        if stage != "rough" and len(rounds) > 1:
            self._unlearn(*rounds[-2:])
        levels = self.coverage @ here
        needs = [Requirement(level) for level in levels.tolist()]
        self._slopes = slopes(rounds, self.coverage, rooms, self._reaches)
        for t, root in self._roots.items():
            needs[t] = root.requirement(rounds, self.coverage[t], rooms[t], self._slopes[t], stage == "last")
        lowest = self._lowest(rounds, stage)
        for t in self.to_learn:
            if better := refutation(rounds, t, self.coverage[t], rooms[t]):
                restored = self._restored(t, here, better.v)
                needs[t], lowest = Requirement(self.coverage[t] @ better.v), np.maximum(lowest, restored)
        required, errors, noises = np.array(needs).T
        if stage == "rough":
            errors = noises = 0 * noises
        elif stage != "last":
            required = required - errors.clip(max=1) * (stage == "closing")  # or it would never try one fewer
            errors = noises / np.sqrt(self._pooled_count)
        v = self._within_premium(required, errors, noises, here, lowest)
        for t, root in self._roots.items():
            root.adapt(required[t] - levels[t], self.coverage[t] @ v - levels[t])
        return v

    def _restored(self, target: int, here: Floats, better: Floats) -> Floats:
        """The lowest roster for a target whose coverage is refuted.

        Of the variables that have fallen since the `better` roster, those that may cover it go back, and the
        others halfway. That returns the target to its slope, where experiments can correct the coverage.
        """
        is_suspect = (self.coverage[target] > 0) | self.is_idle
        return np.where(here < better, np.where(is_suspect, better, np.ceil((here + better) / 2)), -np.inf)

    def _unlearn(self, before: Round, after: Round) -> None:
        """Variables that were raised for a missed target, to no effect, were wrongly taken to cover it."""
        is_raised, noise = after.v > before.v, np.hypot(before.errors, after.errors)
        for t in self.to_learn:
            row = self.coverage[t]
            is_unmoved = (
                before.is_short[t] and after.is_short[t] and before.misses[t] - after.misses[t] <= noise[t]
            )
            if is_unmoved and row @ (after.v - before.v) > 0 and (row[~is_raised] > 0).any():
                row[is_raised] = 0

    def _within_premium(
        self, required: Floats, errors: Floats, noises: Floats, here: Floats, lowest: Floats
    ) -> Floats:
        rosters, check_errors = self._rosters, noises / np.sqrt(self._check)
        margins = (
            _MARGIN_ERRORS * errors,
            _CHECK_ERRORS * check_errors + _MARGIN_ERRORS * np.hypot(errors, check_errors),
        )
        least, visible = required + np.minimum(margins, self._reaches)
        lean = cheapest(rosters, self.coverage, least, here, lowest, rosters.upper)
        for share in (1, 1 / 2):
            wanted = least + share * (visible - least)
            if (self.coverage @ lean >= wanted).all():
                break
            rich = cheapest(rosters, self.coverage, wanted, here, lowest, rosters.upper)
            if rosters.costs @ (rich - lean) <= _PREMIUM * (rosters.costs @ rosters.sizes(lean)):
                return rich
        return lean

    def _lowest(self, rounds: Sequence[Round], stage: Stage) -> Floats:
        """How low each variable may go.

        A learned coverage may lack some of the shifts that share a period. So those fall only by steps, and
        once the search is settling, not at all.
        """
        rosters, v = self._rosters, rounds[-1].v
        if not self.to_learn:
            return rosters.lower
        strides = np.ceil(_STRIDE * rosters.sizes(v)).clip(1)
        falls = strides if stage == "rough" else np.full(len(v), stage == "closing")
        is_shared = self.coverage[np.count_nonzero(self.coverage, axis=1) > 1].any(axis=0)
        lowest: Floats = np.where(is_shared | self.is_idle, v - falls, rosters.lower)
        for t in np.flatnonzero(~self.is_covered & (rounds[-1].misses > 0)).tolist():
            lowest = np.maximum(lowest, self._blind_remedy(t, rounds, stage, strides))
        return lowest

    def _blind_remedy(self, target: int, rounds: Sequence[Round], stage: Stage, strides: Floats) -> Floats:
        """The lowest roster for a missed target that nothing is known to move.

        It goes back toward the last roster that met it. If none has, the idle variables double, or else all.
        """
        v, upper = rounds[-1].v, self._rosters.upper
        if met := [each.v for each in rounds if each.misses[target] <= 0]:
            back = np.ceil((v + met[-1]) / 2) if stage in ("rough", "closing") else met[-1]
            return np.where(met[-1] > v, back, -np.inf)
        if stage != "rough" or len(rounds) > _MOST_DOUBLINGS:
            return np.full(len(v), -np.inf)
        is_raised = self.is_idle if (self.is_idle & (v < upper)).any() else v < upper
        return np.where(is_raised, v + np.round(strides / _STRIDE), v)
