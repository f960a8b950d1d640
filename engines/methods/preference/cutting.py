"""MPCSCP (Shin and Kim, 1996): centre, experiment, ask, weigh, cut."""

import itertools
import math
from collections.abc import Generator
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.core.statistics import Estimate
from engines.methods.base import Outcome, Search
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.polytope import Polytope
from engines.methods.preference.quadratic import Fit, consistent_weights
from engines.methods.preference.trials import Trials
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Outlook, Step
from engines.search.lattice import Point
from engines.search.questions import Answer, Comparison, GoOn, Option

CENTRE_REPEATS = 4
Phase = Generator[Event, Any, str]
"""Gives the reason for stopping, or nothing to go on."""


class Cutting:
    """The published method. Its points count moves along the lattice's axes: see `Polytope`."""

    def __init__(self, evaluator: Evaluator, size: float, relaxation: float | None, questions: int) -> None:
        self._trials, self._rng = Trials(evaluator), Streams(evaluator.problem.seed, "method").generator()
        self._evaluator, self._size, self._relaxation, self._most = evaluator, size, relaxation, questions
        self._lattice = self._trials.lattice
        self._region = Polytope.of(self._lattice)
        self._count = len(self._lattice.axes)
        self._favourite: Point = (0.0,) * self._count
        self._shown: dict[Point, tuple[Floats, Floats]] = {}
        """The gains and standard errors of the latest experiment's designs."""
        self._earlier: dict[Point, tuple[Floats, Floats]] = {}
        """The same for every experiment so far."""
        self._first_width = 0.0
        self._front: list[Point] = []
        self._answers: dict[tuple[Point, Point], Answer] = {}
        self._recent: list[tuple[Point, Point]] = []
        """This round's answers, as (preferred, other). "About the same" is in it both ways."""
        self._weights = self._rng.dirichlet(np.ones(len(self._trials.names)), 2000)
        self._cuts: list[list[float]] = []
        self._round = 0

    def _design(self, point: Point) -> Point:
        return tuple((self._lattice.origin + np.array(point) @ self._lattice.axes).tolist())

    def _option(self, point: Point) -> Option:
        return self._trials.option(self._design(point), *self._shown[point])

    def search(self) -> Search:
        stopped = ""
        while not stopped:
            self._round, self._recent = self._round + 1, []
            if stopped := (yield from self._experiment()):
                break
            self._front = [list(self._shown)[i] for i in non_dominated(self._gains(list(self._shown)))]
            self._earlier |= self._shown
            self._first_width = self._first_width or float(self._fit.scale.max())
            yield self._outlook()
            stopped = (yield from self._ask()) or self._cut()
            self._earlier |= self._shown
            best = self._option(self._favourite)
            action = f"{len(self._shown)} designs, {len(self._front)} not dominated" + ", cut" * (not stopped)
            yield self._outlook()
            yield Step(
                best.design,
                best.estimates,
                best.design,
                self._evaluator.spent,
                action=action,
                phase=f"round {self._round}",
            )
        if self._favourite in self._shown:
            points, gains = self._whole_front()
            gaps = np.abs(gains - self._shown[self._favourite][0]) / np.maximum(np.ptp(gains, axis=0), 1e-300)
            listed = [self._favourite, *(points[i] for i in np.argsort(gaps.sum(axis=1))[:5])]
            yield self._trials.shortlist({self._design(point): self._earlier[point] for point in listed})
            yield from self._trials.notices()
        return Outcome(self._lattice.design(self._design(self._favourite)), stopped)

    def _gains(self, points: list[Point]) -> Floats:
        return np.array([self._shown[point][0] for point in points])

    def _spans(self) -> Floats:
        gains = self._gains(list(self._shown))
        return np.asarray(np.ptp(gains, axis=0) * (np.ptp(gains, axis=0) > 1e-11 * np.abs(gains).max(axis=0)))

    def _whole_front(self) -> tuple[list[Point], Floats]:
        """Of the designs that have been simulated, and the favourite."""
        points = [p for p in self._earlier if p == self._favourite or self._design(p) in self._trials.values]
        gains = np.array([self._earlier[point][0] for point in points])
        front = non_dominated(gains)
        return [points[i] for i in front], gains[front]

    def _progress(self) -> float:
        """Toward whichever end is nearest: the questions, the budget, or a spacing of 1."""
        spent = self._evaluator.spent / self._evaluator.budget.search
        shrunk = 1 - math.log1p(self._fit.scale.max()) / math.log1p(self._first_width)
        return min(max(len(self._answers) / self._most, spent, shrunk), 0.95)

    def _outlook(self) -> Outlook:
        low, high = np.quantile(self._weights, [0.025, 0.975], axis=0).tolist()
        ends = zip(self._trials.names, self._weights.mean(axis=0).tolist(), low, high, strict=True)
        return Outlook(
            list(self._trials.values),
            [self._design(point) for point in self._front],
            self._trials.plain(self._whole_front()[1]).tolist(),
            self._option(self._favourite if self._favourite in self._shown else self._front[0]),
            {name: Estimate(mean, low, high) for name, mean, low, high in ends},
            list(self._cuts),
        )

    def _experiment(self) -> Phase:
        """Steps 1 and 2."""
        here, count = np.array(self._favourite), self._count
        worst, deepest = self._region.deepest()
        way = np.sign(np.round(deepest - here, 7))
        if worst >= -1e-9:
            return "no-interior"
        if not way.any() and self._cuts:  # before any cut, it only means that the start is in the middle
            return "centred"
        # As in the paper's appendix, each variable goes its own length along h.
        found = self._region.centre(
            np.ones(count), np.where(way < 0, -np.inf, here), np.where(way > 0, np.inf, here)
        )
        if found is None or found[0] < 1 - 1e-7:
            return "small-region"
        depth, centre = found
        spacing = math.floor(depth / math.sqrt(count) + 1e-7)
        text = "The region that is left is so small that an experiment can no longer be spread inside it."
        if spacing < 1 and (yield GoOn(text)) != "go on":
            return "declined"
        spacing = max(math.floor(self._size * spacing), 1)
        grid = centre + spacing * np.array(list(itertools.product((-1, 0, 1), repeat=count)))
        points = [
            self._favourite,
            *map(tuple, grid[self._region.holds(grid)].tolist()),
            *[tuple(centre.tolist())] * CENTRE_REPEATS,
        ]
        if len(points) > self._evaluator.remaining:
            return "budget"
        new = self._trials.simulate(map(self._design, points))
        rows = {point: new[self._design(point)] for point in points if self._design(point) in new}
        if not rows:
            return "small-region"
        at = np.repeat(list(rows), [len(values) for values in rows.values()], axis=0)
        self._fit = Fit.of(at, np.vstack(list(rows.values())), centre, np.full(count, float(spacing)))
        self._shown = {
            p: (values.mean(axis=0), self._fit.noise / math.sqrt(len(values))) for p, values in rows.items()
        }
        return ""

    def _ask(self) -> Phase:
        """Step 3: the winner of each comparison meets the next design."""
        self._favourite = self._front[0]
        for challenger in self._front[1:]:
            if stopped := (yield from self._compare(challenger)):
                return stopped
        return "" if len(self._front) > 1 else "one-left"

    def _compare(self, challenger: Point) -> Phase:
        favourite = self._favourite
        pair = (min(favourite, challenger), max(favourite, challenger))
        if pair not in self._answers:
            if len(self._answers) >= self._most:
                return "questions"
            best, ranges = self._option(favourite).design, self._trials.ranges(self._gains(list(self._shown)))
            answer: Answer = yield Comparison(
                self._option(pair[0]), self._option(pair[1]), best, ranges, self._most, self._progress()
            )
            if answer == "satisfied":
                return answer
            self._answers[pair] = answer
        orders = {"a": [pair], "b": [pair[::-1]]}.get(self._answers[pair], [pair, pair[::-1]])
        self._recent += orders
        self._favourite = orders[0][0] if len(orders) == 1 else favourite
        return ""

    def _weigh(self) -> None:
        """Step 4."""
        preferred, other = np.reshape(self._recent, (-1, 2, self._count)).transpose(1, 0, 2)
        leads = self._fit.at(preferred) - self._fit.at(other)
        self._weights = consistent_weights(leads, self._fit.covariance, self._spans(), self._rng)

    def _slopes(self) -> Floats:
        """wᵀC at the favourite, for each of the weights that fit the answers."""
        spans, jacobian = self._spans(), self._fit.jacobian(np.array(self._favourite))
        return np.asarray(self._weights / np.where(spans > 0, spans, np.inf) @ jacobian)

    def _alpha(self) -> float:
        return self._relaxation or 1.0

    def _cut(self) -> str:
        """Step 5."""
        self._weigh()
        favourite, slope = np.array(self._favourite), self._slopes().mean(axis=0)
        if np.abs(slope * self._fit.scale).max() < 1e-9:
            return "flat"
        row = -slope / np.linalg.norm(slope)
        # Relaxed by a share of the depth of what it would cut off. The paper's α x* can tighten it instead.
        limit = row @ favourite + (1 - self._alpha()) * max(self._region.most(row) - row @ favourite, 0)
        self._region = self._region.cut(row, limit)
        in_variables = np.linalg.lstsq(self._lattice.axes, row)[0]
        self._cuts.append([*in_variables.tolist(), float(limit + in_variables @ self._lattice.origin)])
        return ""
