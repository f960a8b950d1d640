"""One simulation that keeps running while votes move its variables."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.core.statistics import Estimate
from engines.methods.integer.goals import Goals
from engines.methods.integer.steady_state import autoregressive_mean
from engines.methods.integer.votes import known_directions
from engines.models.capabilities import running
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Step
from engines.search.lattice import Point

PHASE = "single run"
GROSS = 1.0
"""A shortfall that leaves a backlog behind it."""
_VERDICTS = {"steady": "settled", "unmet": "settled, with a target still missed"}


@dataclass(frozen=True)
class Rules:
    interval: int | None
    """Δt; None to choose it."""
    window: int
    """K."""
    tolerance: int
    """η."""
    told: bool
    """Whether the model is asked for the directions that it knows."""


@dataclass(frozen=True)
class Reading:
    """The estimates of the goals' rows over some observations of one design."""

    count: int
    means: Floats
    errors: Floats

    def joined(self, other: "Reading") -> "Reading":
        share = other.count / (self.count + other.count)
        errors = np.hypot((1 - share) * self.errors, share * other.errors)
        return Reading(self.count + other.count, self.means + share * (other.means - self.means), errors)


class SingleRun(ABC):
    """The checks and the stopping rule. A variant says how long to observe, and where to move."""

    _windows: int
    _running_averages: bool

    def __init__(self, evaluator: Evaluator, rules: Rules, allowance: float) -> None:
        """`allowance` is in replications."""
        problem = evaluator.problem
        self._evaluator, self._rules, self._lattice = evaluator, rules, problem.lattice
        self._goals, self._allowance = Goals(evaluator), allowance
        self._model = running(problem.model)
        self._length = self._model.length(problem.start)
        self._known = np.full((1 + len(problem.bands), len(problem.lattice.axes)), np.nan)
        self._learned = np.full_like(self._known, np.nan)
        self._tolerance, self._window = rules.tolerance, rules.window
        self.here = self._lattice.origin
        self.path: list[Point] = []
        self._shortfalls: list[float] = []
        self.readings: dict[Point, Reading] = {}
        self.observed: Counter[Point] = Counter()
        self.interval = rules.interval or self._first_interval()

    @abstractmethod
    def _first_interval(self) -> int: ...

    @abstractmethod
    def _decide(self, reading: Reading) -> tuple[Point, str]:
        """Where to go next, and why."""

    def _pooled(self, reading: Reading) -> Reading:
        """What to believe of the present design, given its latest reading."""
        return reading

    @abstractmethod
    def answer(self) -> Point: ...

    def search(self) -> Generator[Event, Any, str]:
        """Gives the reason for stopping."""
        last: Reading | None = None
        while self._can_afford():
            try:
                reading = self._observe()
            except InputError as error:
                text = f"The single run ended early, as it cannot go on from this: {error.mistakes[0]}."
                yield Notice("single-run-failed", text)
                return "failed"
            if last and self.path[-2] != self.here:
                self._learn(np.subtract(self.here, self.path[-2]), reading.means - last.means)
            last, design = reading, self._lattice.design(self.here)
            verdict = self._verdict()
            self.here, action = (self.here, _VERDICTS[verdict]) if verdict else self._decide(reading)
            rows = [
                Estimate.around(*pair, self._windows)
                for pair in zip(reading.means.tolist(), reading.errors.tolist(), strict=True)
            ]
            estimates, targets = self._goals.named(rows)
            best, spent = self._lattice.design(self.answer()), self._evaluator.observed
            action = f"after {reading.count:,} {self._model.observations_are}: {action}"
            yield Step(design, estimates, best, spent, action=action, targets=targets, phase=PHASE)
            if verdict:
                return verdict
        return "budget"

    def _shape(self) -> tuple[int, int]:
        size = -(-self.interval // self._windows)
        return max(round(self.interval / size), 1), size

    def _can_afford(self) -> bool:
        length = self._model.length(self._lattice.design(self.here))
        return self._evaluator.observed + math.prod(self._shape()) / length <= self._allowance

    def _observe(self) -> Reading:
        here, x, shape = self.here, self._lattice.design(self.here), self._shape()
        sample = self._evaluator.run_on(x, *shape)
        estimated = {
            name: autoregressive_mean(v, self._running_averages) for name, v in sample.responses.items()
        }
        least = self._model.least_response  # a draining queue heads for no wait, and no lower
        estimated = {name: (max(mean, least), error) for name, (mean, error) in estimated.items()}
        responses = {name: mean for name, (mean, _) in estimated.items()}
        reading = Reading(math.prod(shape), *self._goals.at(x, estimated))
        if self._rules.told:
            self._known = known_directions(self._evaluator.problem, self._goals, x, responses)
        self.readings[here] = self._pooled(reading)
        self.observed[here] += reading.count
        self.path.append(here)
        self._shortfalls.append(self._goals.rank(reading.means)[0])
        return reading

    def _learn(self, move: Floats, change: Floats) -> None:
        """Whether the last change helped. When several variables moved, each gets the credit or the blame."""
        along = np.sign(np.round(np.linalg.lstsq(self._lattice.axes.T, move)[0]))
        seen = np.outer(np.sign(change), along)
        self._learned = np.where(seen != 0, seen, self._learned)

    def _directions(self, wishes: Floats) -> Floats:
        """Where nothing is known or learned yet, a row's wish is tried toward the side with more room."""
        lattice = self._lattice
        roomier = [
            1 if lattice.reach(self.here, axis) >= lattice.reach(self.here, -axis) else -1
            for axis in lattice.axes
        ]
        guess = np.where(np.isnan(self._learned), np.outer(wishes, roomier), self._learned)
        return np.where(np.isnan(self._known), guess, self._known)

    def _wishes(self, means: Floats) -> Floats:
        return np.concatenate([[-1.0], -self._goals.sides(means)])

    def _go(self, origin: Point, axis: int, times: float) -> Point:
        """Along one axis, as far as the constraints and the model allow."""
        point = (
            self._lattice.moved(origin, np.sign(times) * self._lattice.axes[axis], int(abs(times)))
            if times
            else origin
        )
        try:
            self._model.check(self._lattice.design(point))
        except InputError:
            return origin if abs(times) <= 1 else self._go(origin, axis, np.trunc(times / 2))
        return point

    def _meets(self, point: Point) -> bool:
        return self._goals.rank(self.readings[point].means)[0] == 0

    def _settled_on(self) -> Point | None:
        """The most frequent design of the last K checks, if all of them are within η steps of it."""
        recent = np.array(self.path[-self._window :])
        if len(recent) < self._window:
            return None
        modes = np.array([Counter(column[::-1].tolist()).most_common(1)[0][0] for column in recent.T])
        if (np.abs(recent - modes) > self._tolerance * self._lattice.steps).any():
            return None
        return Counter(self.path[: -self._window - 1 : -1]).most_common(1)[0][0]

    def _verdict(self) -> str:
        if (mode := self._settled_on()) is None:
            return ""
        checks = list(zip(self.path[-self._window :], self._shortfalls[-self._window :], strict=True))
        # While a backlog drains, the variables can sit at a bound without having settled.
        if self._meets(mode):
            return "" if any(point == mode and shortfall > GROSS for point, shortfall in checks) else "steady"
        if checks[-1][1] < 0.9 * checks[0][1]:
            return ""
        self._tolerance -= 1
        return "unmet" if self._tolerance < 0 else ""

    def _words(self, point: Point) -> str:
        move = zip(self._lattice.region.names, np.subtract(point, self.here), strict=True)
        moved = [f"{name} {'up' if by > 0 else 'down'} {abs(by):.15g}" for name, by in move if by]
        return ", ".join(moved[:4]) + ", …" * (len(moved) > 4) or "stay"
