"""Descent along a noisy gradient, with no step size to tune.

Each variable has a radius, the most that it may move in one step. Within the radii, the bounds and the
constraints, a step minimizes a quadratic model that is damped by the gradient's measured noise. A radius
grows while the steps keep their direction beyond doubt, and shrinks when they overshoot.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.methods.base import Outcome, Search
from engines.methods.gradient import quadratic
from engines.methods.gradient.estimators import Estimator, Slope
from engines.search.region import Region

# All of these are pure numbers, settled on the problems of tests/benchmarks/answers.py.
_STEPS = 36
_MEMORY = 12
_FIRST_RADIUS = 0.15
_FIRST_WIDTH = 0.25
_GROW, _SHRINK, _DECAY = 1.4, 0.6, 0.97
_DAMPING = 1.5


def first_width(region: Region, start: Floats) -> Floats:
    return _Path(region, start).width


def descend(estimator: Estimator) -> Search:
    problem, evaluator, region = estimator.problem, estimator.evaluator, estimator.region
    path = _Path(region, region.vector(problem.start))
    budget, told = evaluator.remaining, set[str]()
    while True:
        try:
            least = estimator.least(problem, path.x)
            if evaluator.remaining < least:
                break
            # Small batches do while the way is clear, and larger ones near the end.
            share = 0 if path.is_striding else (2 - 1.6 * evaluator.remaining / budget) / _STEPS
            count = max(least, int(budget * share))
            if evaluator.remaining < count + max(least, count // 2):
                count = evaluator.remaining
            slope = estimator.measure(path.x, path.width, count)
        except InputError as error:
            if not path.retreat() or not (path.has_answer or evaluator.remaining >= least):
                raise
            if not path.has_failed:
                path.has_failed = True
                yield Notice("avoided", f"The search kept away from designs that fail: {error.mistakes[0]}.")
            continue
        if new := [name for name in slope.differenced if name not in told]:
            told.update(new)
            reason = slope.differenced[new[0]]
            others = f" So did {', '.join(new[1:])}." if new[1:] else ""
            yield Notice("differenced", f"The slope of {new[0]} came from differences, as {reason}.{others}")
        action = path.take(slope, evaluator.spent)
        yield estimator.step(slope, path.answer(), action)
        if path.is_settled:
            return Outcome(region.design(path.answer()), "converged")
    if path.is_striding:
        yield Notice(
            "unfinished", "The search was still improving when the budget ran out. Raise the budget."
        )
    return Outcome(region.design(path.answer()), "budget")


@dataclass(frozen=True)
class _Visit:
    slope: Slope
    spent: int
    cost: int
    then: Floats
    """Where the step from here led."""


class _Path:
    def __init__(self, region: Region, start: Floats) -> None:
        self._origin = start
        self.x, self.radius = start, _FIRST_RADIUS * region.scale
        self.has_failed = False
        self._region = region
        self._recent: deque[Slope] = deque(maxlen=_MEMORY)
        self._visits: list[_Visit] = []
        self._anchor: Slope | None = None
        """The best design measured so far."""
        self._narrowing = np.full(len(start), _FIRST_WIDTH)
        self._spent = self._refusals = self._standstills = self._strides = 0
        self._evidence = self._drift = np.zeros(len(start))

    @property
    def is_settled(self) -> bool:
        return self._standstills >= 4

    @property
    def is_striding(self) -> bool:
        """Whether the last few steps all went on down a clear slope."""
        return self._strides >= 3

    @property
    def has_answer(self) -> bool:
        return bool(self._visits)

    @property
    def width(self) -> Floats:
        """How far apart differences should be taken."""
        # A variable that cannot be negative is a size, and what counts as a small change goes with it.
        region = self._region
        floor = np.where(region.lower > 0, 0, np.where(region.lower == 0, 0.05, 0.5)) * region.scale
        widest = 0.08 * np.maximum(floor, np.abs(self.x))
        return np.asarray(np.minimum(self._narrowing * self.radius, widest))

    def take(self, slope: Slope, spent: int) -> str:
        """Learn from a measurement at `x`, move `x` on, and say how."""
        cost, self._spent = spent - self._spent, spent
        self._recent.append(slope)
        anchor = self._anchor
        if anchor is None or (slope.x == anchor.x).all() or _ceiling(slope) < _ceiling(anchor):
            self._anchor, self._refusals = slope, 0
        elif _is_worse(slope, anchor):
            self.retreat()
            return "Clearly worse, so went back to take a shorter step"
        step, evidence = self._step(slope)
        self._visits.append(_Visit(slope, spent, cost, self.x))
        self._drift = 0.7 * self._drift + 0.71 * evidence  # an average of variance 1, if it is all noise
        grow = (np.abs(self._drift) > 1.5) & (step * self._drift > 0) & (np.abs(step) > 0.25)
        overshot = evidence * self._evidence < -3
        self._evidence = evidence
        striding = (np.abs(self._drift) > 2) & (np.abs(evidence) == 3) & (step * evidence > 0.3)
        self._strides = (self._strides + 1) * bool(striding.any())
        growth = np.where(self.is_striding & (np.abs(step) > 0.95), 2.0, _GROW)
        # At a standstill, look closer: wide differences can hide a better design just inside a bound.
        self._resize(
            np.where(grow, growth, np.where(overshot, _SHRINK, 0.25 if self._standstills else _DECAY))
        )
        if not (np.abs(step) > 1e-9).any():
            return "Stayed: no feasible direction is better"
        if grow.any() or overshot.any():
            return (
                "Stepped on, and lengthened the steps"
                if grow.any()
                else "Turned round, and shortened the steps"
            )
        return (
            "Stepped along a clear slope"
            if np.abs(evidence).max() > 2
            else "Small step: the slope is within noise"
        )

    def retreat(self) -> bool:
        """Go back to the best design and try a shorter step. False if there is nothing left to try."""
        here = self._anchor
        if here is None:  # the start itself may be sound, with a failing design just beside it
            self._narrowing = self._narrowing / 10
            return bool(self._narrowing.max() > 1e-3)
        moved = np.abs(self.x - self._origin) / self.radius
        blame = moved / moved.max() if moved.any() else np.ones(len(moved))
        self._resize(1 - (0.7 if self._refusals else 0.5) * blame)
        self._evidence = self._drift = np.zeros(len(moved))
        self._refusals, self._strides = self._refusals + 1, 0
        if self._refusals % 3 == 0:  # perhaps that design only looked good by luck
            self.x = here.x
        else:
            self._step(here)
        return True

    def _resize(self, factors: Floats) -> None:
        region = self._region
        self.radius = np.minimum(self.radius * factors, (region.upper - region.lower) / 2).clip(
            1e-12 * region.scale, 1e12 * region.scale
        )

    def _step(self, here: Slope) -> tuple[Floats, Floats]:
        """Move `x` on from `here`. Gives the step, and how many standard errors speak for it."""
        region, radius = self._region, self.radius
        free = region.directions(radius)
        recent = self._recent if any(slope is here for slope in self._recent) else [here, *self._recent]
        model = quadratic.fit(recent, here, radius, free)
        steepness = np.minimum(np.abs(model.gradient), np.median(np.abs(model.gradient)))
        curvature = model.curvature + np.diag(_DAMPING * model.noise + 0.3 * steepness)
        curvature += np.eye(len(radius)) * (1e-6 * curvature.max() or 1.0)

        def best_for(gradient: Floats) -> Floats:
            return region.quadratic_step(here.x, gradient, curvature, radius)

        step = best_for(model.gradient)
        # Differences wide enough to rise above the noise, but no wider: the curvature would bias them.
        self._narrowing = np.clip(0.7 * model.noise / (np.diag(model.curvature) + 1e-12), 0.04, 0.8)
        self._origin = here.x
        self.x = np.clip(here.x + step * radius, region.lower, region.upper)
        negligible = 1e-5 * np.minimum(region.scale, np.abs(here.x) + 1e-3 * region.scale) / radius
        doubts = (sign * 3 * model.noise for sign in (0, 1, -1))
        still = all((np.abs(best_for(model.gradient + doubt)) <= negligible).all() for doubt in doubts)
        self._standstills = (self._standstills + 1) * still

        # The pooled gradient shares its noise with earlier steps, so only the latest can count as evidence.
        response = free @ np.linalg.solve(free.T @ curvature @ free, free.T)
        error = np.sqrt(response**2 @ model.noise**2) + 1e-6
        return step, np.clip(100 * best_for(model.latest / 100) / error, -3, 3)

    def answer(self) -> Floats:
        """The average of the later designs, which cancels their noise; but none that is known to be worse."""
        last = self._visits[-1]
        tail = [last]
        for visit in reversed(self._visits[:-1]):
            away = visit.then - last.slope.x
            uphill = last.slope.gradient @ away > 4 * abs(float(away @ last.slope.covariance @ away)) ** 0.5
            if visit.spent < last.spent / 2 or uphill or _is_worse(visit.slope, last.slope):
                break
            tail.insert(0, visit)
        weights = [visit.cost * rank for rank, visit in enumerate(tail, 1)]
        # Where designs can fail, one that has not been simulated is no safe answer.
        points = np.array([visit.slope.x if self.has_failed else visit.then for visit in tail])
        return np.asarray(points[-1] + np.average(points - points[-1], axis=0, weights=weights))


def _ceiling(slope: Slope) -> float:
    """A value that the design is unlikely to exceed, so that luck alone does not make it the best."""
    return slope.value + 2 * slope.error


def _is_worse(slope: Slope, other: Slope) -> bool:
    doubt = 3 + 6 / min(slope.replications, other.replications)  # about Student's quantile
    return bool(slope.value - other.value - other.error > doubt * np.hypot(slope.error, other.error))
