"""The single run: one simulation that keeps running while votes move its variables.

The source is "Simulation Study of Discrete Event Systems using Fast Approximation Method of Single Run and
Optimization Method of Multiple Run". It leaves details to another paper; docs/integer-methods.md lists our
readings.

Notation: Δt (`interval`) is the number of observations between two checks, K (`window`) the number of checks
that must agree, and η (`tolerance`) the steps by which they may differ. At each check:

1. Estimate the long-run mean of each response from the last Δt observations (`steady_state`).
2. If the last K designs are within η steps of their mode, and that meets the targets, stop. If it misses,
   lower η by one; below 0, stop with the targets unmet.
3. Otherwise let the targets vote on a move (`votes`).

The two variants, `published_run` and `adaptive_run`, differ in Δt and in step 3.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Notice
from engines.core.statistics import Estimate
from engines.methods.integer.goals import GROSS_VIOLATION, Goals
from engines.methods.integer.steady_state import autoregressive_mean
from engines.methods.integer.votes import known_directions
from engines.models.base import CLUSTER
from engines.models.capabilities import running
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Step
from engines.search.lattice import Point

PHASE = "single run"

_LEAST_INTERVAL_CAP = 200
"""An automatic Δt is capped at a replication's length, but not below this: a replication may be a single
observation, which is no record to fit."""
_STILL_DRAINING = 0.9
"""A violation that falls below this share of itself in K checks is taken for a backlog that is draining."""
_MOVES_SHOWN = 4
"""In the one line that says what a check did."""
_LAST_ACTIONS = {"steady": "settled", "unmet": "settled, with a target still missed"}


@dataclass(frozen=True)
class Rules:
    interval: int | None
    """Δt; None to choose it."""
    window: int
    """K."""
    tolerance: int
    """η."""
    asks_model: bool
    """Whether the model is asked for the directions that it knows."""
    is_lead_in: bool = False
    """Whether a random walk will go on from the answer."""


@dataclass(frozen=True)
class Reading:
    """The outputs' long-run means and their standard errors, from `count` observations of one design."""

    count: int
    means: Floats
    errors: Floats

    def joined(self, other: "Reading") -> "Reading":
        """The mean of two independent readings, weighted by their counts."""
        share = other.count / (self.count + other.count)
        errors = np.hypot((1 - share) * self.errors, share * other.errors)
        return Reading(self.count + other.count, self.means + share * (other.means - self.means), errors)


class SingleRun(ABC):
    """The checks and the stopping rule. A variant says how long to observe, and where to move."""

    _batches: ClassVar[int]
    """A check's observations are averaged in at most so many batches. Their means are its record."""
    _fits_running_averages: ClassVar[bool]

    def __init__(self, evaluator: Evaluator, rules: Rules, allowance: float) -> None:
        """`allowance` is the run's part of the budget, in replications."""
        problem = evaluator.problem
        self._evaluator = evaluator
        self._rules = rules
        self._allowance = allowance
        self._lattice = problem.lattice
        self._goals = Goals(evaluator)
        self._model = running(problem.model)
        self._replication_length = self._model.length(problem.start)
        self._window = rules.window
        self._tolerance = rules.tolerance

        self._known = np.full((len(self._goals.expressions), len(problem.lattice.axes)), np.nan)
        """The directions that the model tells."""
        self._learned = np.full_like(self._known, np.nan)
        """The directions that the latest moves suggest."""
        self.here = self._lattice.origin
        self.path: list[Point] = []
        """The design at each check."""
        self._violations: list[float] = []
        """At each check, by its own reading alone."""
        self.readings: dict[Point, Reading] = {}
        """What is believed of each design."""
        self.observed: Counter[Point] = Counter()
        """The observations made of each design."""
        self._shown_errors = np.zeros(len(self._goals.expressions))
        """Of the latest reading, for its intervals. The moves go by the record's own errors."""
        self.interval = rules.interval or self._first_interval()

    @abstractmethod
    def _first_interval(self) -> int: ...

    @abstractmethod
    def _decide(self, reading: Reading) -> Point:
        """Where to go next."""

    @abstractmethod
    def answer(self) -> Point: ...

    def _pooled(self, reading: Reading) -> Reading:
        """What to believe of the present design, given its latest reading."""
        return reading

    def search(self) -> Generator[Event, Any, str]:
        """Gives the reason for stopping."""
        previous: Reading | None = None
        while self._can_afford_check():
            try:
                reading = self._observe()
            except InputError as error:
                text = f"The single run ended early, as it cannot go on from this: {error.mistakes[0]}."
                yield Notice("single-run-failed", text)
                return "failed"
            if previous and self.path[-2] != self.here:
                self._learn(np.subtract(self.here, self.path[-2]), reading.means - previous.means)
            previous = reading
            if reason := self._stop_reason():
                yield self._step(reading, _LAST_ACTIONS[reason])
                return reason
            self.here = self._decide(reading)
            yield self._step(reading, self._move_text())
        return "budget"

    def _interval_for(self, checks: float) -> int:
        """The Δt at which the allowance lasts for so many checks, within its cap."""
        even_share = self._allowance * self._replication_length / checks
        return int(max(1, min(even_share, max(self._replication_length, _LEAST_INTERVAL_CAP))))

    def _batching(self) -> tuple[int, int]:
        """The number of batches in a check, and their size. The product is Δt, as nearly as it can be."""
        size = math.ceil(self.interval / self._batches)
        return max(round(self.interval / size), 1), size

    def _check_length(self) -> int:
        return math.prod(self._batching())

    def _can_afford_check(self) -> bool:
        replication_length = self._model.length(self._lattice.design(self.here))
        return self._evaluator.observed + self._check_length() / replication_length <= self._allowance

    def _observe(self) -> Reading:
        """Run on for one check at the present design, and record what it shows."""
        here = self.here
        x = self._lattice.design(here)
        sample = self._evaluator.run_on(x, *self._batching())
        estimates = {}
        for name, record in sample.responses.items():
            mean, error = autoregressive_mean(record, self._fits_running_averages)
            # A draining queue heads for no wait, and no lower.
            estimates[name] = (max(mean, self._model.least_response), error)
        reading = Reading(self._check_length(), *self._goals.delta_method(x, estimates))
        widened = {
            name: (mean, math.hypot(error, self._hidden_error(name, mean, x)))
            for name, (mean, error) in estimates.items()
        }
        self._shown_errors = self._goals.delta_method(x, widened)[1]
        if self._rules.asks_model:
            responses = {name: mean for name, (mean, _) in estimates.items()}
            self._known = known_directions(self._evaluator.problem, self._goals, x, responses)
        self.readings[here] = self._pooled(reading)
        self.observed[here] += reading.count
        self.path.append(here)
        self._violations.append(self._goals.rank(reading.means).violation)
        return reading

    def _hidden_error(self, response: str, mean: float, x: Design) -> float:
        """What a short record's own spread cannot show, as half of a 95% interval's side.

        A stretch of a queue often holds no busy spell, and the model says how far one would move the mean of
        a whole replication. And after an overloaded design, all that a stretch shows may be the backlog.
        """
        low, high = self._evaluator.problem.model.unseen(response, mean, x) or (mean, mean)
        side = max(high - mean, mean - low) * self._model.length(x) / max(self._check_length(), CLUSTER)
        has_backlog = bool(self.path) and self._violations[-1] > GROSS_VIOLATION
        return (side + has_backlog * (low < high) * abs(mean)) / 2

    def _learn(self, move: Floats, change: Floats) -> None:
        """The directions that a move showed. When several axes moved, each gets the credit or the blame."""
        times_along_axes = np.round(np.linalg.lstsq(self._lattice.axes.T, move)[0])
        seen = np.outer(np.sign(change), np.sign(times_along_axes))
        self._learned = np.where(seen != 0, seen, self._learned)

    def _directions(self, means: Floats) -> Floats:
        """The known ones, else the learned ones, else a guess: that the side with more room helps."""
        lattice = self._lattice
        roomier_ways = [
            1 if lattice.reach(self.here, axis) >= lattice.reach(self.here, -axis) else -1
            for axis in lattice.axes
        ]
        wanted_changes = np.concatenate([[-1.0], -self._goals.sides(means)])
        guessed = np.outer(wanted_changes, roomier_ways)
        learned = np.where(np.isnan(self._learned), guessed, self._learned)
        return np.where(np.isnan(self._known), learned, self._known)

    def _moved(self, origin: Point, axis: int, times: float) -> Point:
        """So many moves along an axis, or fewer if the constraints or the model allow no more."""
        point = origin
        if times:
            point = self._lattice.moved(origin, np.sign(times) * self._lattice.axes[axis], int(abs(times)))
        try:
            self._model.check(self._lattice.design(point))
        except InputError:
            return origin if abs(times) <= 1 else self._moved(origin, axis, np.trunc(times / 2))
        return point

    def _meets(self, point: Point) -> bool:
        return self._goals.rank(self.readings[point].means).violation == 0

    def _recent_mode(self) -> Point:
        """The most frequent design of the last K checks; the latest, in a tie."""
        return Counter(reversed(self.path[-self._window :])).most_common(1)[0][0]

    def _has_settled(self) -> bool:
        """Whether each variable has been within η steps of its own mode for the last K checks."""
        recent = np.array(self.path[-self._window :])
        if len(recent) < self._window:
            return False
        modes = np.array([Counter(values[::-1].tolist()).most_common(1)[0][0] for values in recent.T])
        return bool((np.abs(recent - modes) <= self._tolerance * self._lattice.steps).all())

    def _stop_reason(self) -> str | None:
        """Step 2, which may lower η. While a backlog drains, a run that sits at a bound has not settled."""
        if not self._has_settled():
            return None
        mode = self._recent_mode()
        violations = self._violations[-self._window :]
        if self._meets(mode):
            checks = zip(self.path[-self._window :], violations, strict=True)
            had_backlog = any(point == mode and violation > GROSS_VIOLATION for point, violation in checks)
            return None if had_backlog else "steady"
        if violations[-1] < _STILL_DRAINING * violations[0]:
            return None
        self._tolerance -= 1
        return "unmet" if self._tolerance < 0 else None

    def _step(self, reading: Reading, action: str) -> Step:
        """About the latest check."""
        outputs = [
            Estimate.around(mean, error, self._batches)
            for mean, error in zip(reading.means.tolist(), self._shown_errors.tolist(), strict=True)
        ]
        estimates, targets = self._goals.reported(outputs)
        return Step(
            self._lattice.design(self.path[-1]),
            estimates,
            self._lattice.design(self.answer()),
            self._evaluator.observed,
            action=f"after {reading.count:,} {self._model.observations_are}: {action}",
            targets=targets,
            phase=PHASE,
        )

    def _move_text(self) -> str:
        """The move from the design of the latest check to the present one."""
        move = zip(self._lattice.region.names, np.subtract(self.here, self.path[-1]), strict=True)
        parts = [f"{name} {'up' if by > 0 else 'down'} {abs(by):.15g}" for name, by in move if by]
        if len(parts) > _MOVES_SHOWN:
            parts[_MOVES_SHOWN:] = ["…"]
        return ", ".join(parts) or "stay"
