"""The round of MPCSCP, and what its two variants share: the comparisons, the cut, and the reports.

The notation and the five steps are in the package's own docstring. The relaxed cut departs from the paper,
whose form wᵀC (x − α x*) ≥ 0 is tighter, not looser, when wᵀC x* is negative.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.methods.base import Outcome, Search
from engines.methods.preference.mpcscp.polytope import Polytope
from engines.methods.preference.mpcscp.quadratic import ResponseSurface
from engines.methods.preference.mpcscp.weights import TINY, per_unit
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.trials import Figures, Trials
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Outlook, Shortlist, Step
from engines.search.lattice import Point
from engines.search.questions import Answer, Comparison, Option

Phase = Generator[Event, Any, str | None]
"""A part of a round. It gives the reason for stopping, or None to go on."""

PRIOR_DRAWS = 2000
"""Uniform weights, which are shown until there is an answer: enough for steady quantiles."""
SPAN_TOLERANCE = 1e-11
"""A span within this share of a gain's size is the rounding error of a fit: the gain does not vary."""
FLAT_SLOPE = 1e-9
"""In spans across the cell. A smaller slope is rounding error, and gives a cut no direction."""
MOST_PROGRESS = 0.95
"""Progress is only a guess, so it is never shown as complete while there is a question."""
NEAREST_FINALISTS = 5
"""The designs on the front that are listed with the result: the favourite and its nearest alternatives."""


class Cutting(ABC):
    _surface: ResponseSurface
    """Of the latest experiment."""

    def __init__(
        self, evaluator: Evaluator, design_size: float, relaxation: float | None, questions: int
    ) -> None:
        self._evaluator = evaluator
        self._design_size = design_size
        self._relaxation = relaxation
        self._most_questions = questions
        self._rng = Streams(evaluator.problem.seed, "method").generator()
        self._trials = Trials(evaluator)
        self._lattice = self._trials.lattice
        self._region = Polytope.of(self._lattice)
        self._dimension = self._region.dimension
        self._favourite: Point = (0.0,) * self._dimension
        self._figures: dict[Point, Figures] = {}
        """Of this round's points."""
        self._front: list[Point] = []
        """Of this round's experiment."""
        self._all_figures: dict[Point, Figures] = {}
        """The latest of every point in any round."""
        self._answers: dict[tuple[Point, Point], Answer] = {}
        """By pair, with the lesser point first, so that no pair is asked about twice."""
        self._weights = self._rng.dirichlet(np.ones(len(self._trials.names)), PRIOR_DRAWS)
        """A sample of w, a row each."""
        self._cuts: list[list[float]] = []
        """In the study's own variables, as an `Outlook` has them."""
        self._first_scale = 0.0
        self._first_spans = np.zeros(len(self._trials.names))
        self._favourites: list[list[float]] = []
        self._round_gains: list[float] = []

    @abstractmethod
    def _experiment(self) -> Phase:
        """Steps 1 and 2. They set `_surface` and `_figures`."""

    @abstractmethod
    def _ask(self) -> Phase:
        """Step 3. It sets `_favourite`, by way of `_compare`."""

    @abstractmethod
    def _record(self, preferred: Point, other: Point) -> None:
        """Keep an answer for step 4. "About the same" is recorded both ways round."""

    @abstractmethod
    def _weigh(self) -> None:
        """Step 4. It sets `_weights`."""

    @abstractmethod
    def _automatic_relaxation(self) -> float:
        """α, where the study gives none."""

    def search(self) -> Search:
        number = 0
        stopped = None
        while stopped is None:
            number += 1
            stopped = yield from self._round(number)
        if self._favourite in self._figures:
            yield self._shortlist()
            yield from self._trials.notices()
        return Outcome(self._lattice.design(self._design(self._favourite)), stopped)

    def _round(self, number: int) -> Phase:
        stopped = yield from self._experiment()
        if stopped:
            return stopped
        self._front = self._non_dominated()
        self._all_figures |= self._figures
        if number == 1:
            self._first_scale = float(self._surface.scale.max())
            self._first_spans = self._spans()
        before = self._outcome(self._favourite)
        yield self._outlook()

        stopped = yield from self._ask()
        if not stopped:
            self._weigh()
            stopped = self._cut()
        self._all_figures |= self._figures  # asking may have added points
        self._note_gain(before)
        yield self._outlook()
        yield self._step(number, has_cut=not stopped)
        return stopped

    def _outcome(self, point: Point) -> Floats:
        """Its gains in this round; by the fit, if it could not be simulated."""
        known = self._figures.get(point)
        return known.means if known else np.asarray(self._surface.at(np.array([point]))[0])

    def _note_gain(self, before: Floats) -> None:
        """The paper's figure 3 has (U(x*ₖ) − U(x*ₖ₋₁)) / U(optimum), from a utility that no method sees.

        Its first-order estimate is wᵀ(y(x*ₖ) − y(x*ₖ₋₁)), with this round's mean w and outcomes y. That is
        divided by wᵀs, with s the spans of the first round, so that all rounds have one scale.
        """
        after = self._outcome(self._favourite)
        weights = per_unit(self._weights.mean(axis=0), self._spans())
        self._round_gains.append(float(weights @ (after - before) / (weights @ self._first_spans + TINY)))
        outcomes = [after] if self._favourites else [before, after]
        self._favourites += self._trials.objectives(np.array(outcomes)).tolist()

    def _compare(self, challenger: Point) -> Phase:
        """Ask about x* and a challenger, unless the answer is known. The winner becomes x*."""
        a, b = sorted((self._favourite, challenger))
        if (a, b) not in self._answers:
            if len(self._answers) >= self._most_questions:
                return "questions"
            yield self._outlook()
            answer: Answer = yield self._comparison(a, b)
            if answer == "satisfied":
                return "satisfied"
            self._answers[a, b] = answer
        if self._answers[a, b] == "a":
            self._record(a, b)
            self._favourite = a
        elif self._answers[a, b] == "b":
            self._record(b, a)
            self._favourite = b
        else:
            self._record(a, b)
            self._record(b, a)
        return None

    def _cut(self) -> str | None:
        """Step 5. With the unit normal a = −wᵀC / |wᵀC| for the mean w, keep

            a·x ≤ a·x* + (1 − α) · depth

        where the depth is how far the region reaches beyond x* along a.
        """
        slope = self._slopes().mean(axis=0)
        if np.abs(slope * self._surface.scale).max() < FLAT_SLOPE:
            return "flat"
        normal = -slope / np.linalg.norm(slope)
        through_favourite = normal @ np.array(self._favourite)
        depth = max(self._region.support(normal) - through_favourite, 0)
        relaxation = self._relaxation or self._automatic_relaxation()
        limit = through_favourite + (1 - relaxation) * depth
        self._region = self._region.cut(normal, limit)

        # A design is origin + x · axes, so a row r with axes · r = a makes the same cut among designs.
        design_row = np.linalg.lstsq(self._lattice.axes, normal)[0]
        self._cuts.append([*design_row.tolist(), float(limit + design_row @ self._lattice.origin)])
        return None

    def _slopes(self) -> Floats:
        """wᵀC, for each w in the sample."""
        jacobian = self._surface.jacobian(np.array(self._favourite))
        return np.asarray(per_unit(self._weights, self._spans()) @ jacobian)

    def _design(self, point: Point) -> Point:
        """The values of the study's variables at a point."""
        return tuple((self._lattice.origin + np.array(point) @ self._lattice.axes).tolist())

    def _is_simulated(self, point: Point) -> bool:
        return self._design(point) in self._trials.store.outputs

    def _gains(self, points: list[Point]) -> Floats:
        return np.array([self._figures[point].means for point in points])

    def _spans(self) -> Floats:
        """Over this round's points."""
        gains = self._gains(list(self._figures))
        spans = np.ptp(gains, axis=0)
        return np.where(spans > SPAN_TOLERANCE * np.abs(gains).max(axis=0), spans, 0.0)

    def _non_dominated(self) -> list[Point]:
        """Of this round's points."""
        points = list(self._figures)
        return [points[i] for i in non_dominated(self._gains(points))]

    def _overall_front(self) -> tuple[list[Point], Floats]:
        """Of the favourite and the points that any round has simulated: the points, and their gains."""
        points = [p for p in self._all_figures if p == self._favourite or self._is_simulated(p)]
        gains = np.array([self._all_figures[point].means for point in points])
        front = non_dominated(gains)
        return [points[i] for i in front], gains[front]

    def _option(self, point: Point) -> Option:
        return self._trials.option(self._design(point), self._figures[point])

    def _comparison(self, a: Point, b: Point) -> Comparison:
        return Comparison(
            self._option(a),
            self._option(b),
            best=self._trials.lattice.design(self._design(self._favourite)),
            ranges=self._trials.ranges(self._gains(list(self._figures))),
            most=self._most_questions,
            progress=self._progress(),
        )

    def _progress(self) -> float:
        """Toward whichever end is nearest: of the questions, of the budget, or of the cell's shrinking."""
        asked = len(self._answers) / self._most_questions
        spent = self._evaluator.spent / self._evaluator.budget.search
        shrunk = 1 - math.log1p(self._surface.scale.max()) / math.log1p(self._first_scale)
        return min(max(asked, spent, shrunk), MOST_PROGRESS)

    def _outlook(self) -> Outlook:
        _, front_gains = self._overall_front()
        best = self._favourite if self._favourite in self._figures else self._front[0]
        return Outlook(
            simulated=list(self._trials.store.outputs),
            promising=[self._design(point) for point in self._front],
            front=self._trials.objectives(front_gains).tolist(),
            best=self._option(best),
            weights=self._trials.weight_estimates(self._weights),
            cuts=list(self._cuts),
            favourites=list(self._favourites),
            gains=list(self._round_gains),
        )

    def _step(self, number: int, has_cut: bool) -> Step:
        best = self._option(self._favourite)
        action = (
            f"{len(self._figures)} designs, {len(self._front)} not dominated, gain "
            f"{self._round_gains[-1]:z.1%}"
        )
        if has_cut:
            action += ", cut"
        x, spent = self._evaluator.problem.numbered(best.design), self._evaluator.spent
        return Step(x, best.estimates, x, spent, action=action, phase=f"round {number}")

    def _shortlist(self) -> Shortlist:
        """The favourite, and the points of the front whose gains are nearest to its own, in spans."""
        points, gains = self._overall_front()
        spans = np.maximum(np.ptp(gains, axis=0), TINY)
        distances = (np.abs(gains - self._figures[self._favourite].means) / spans).sum(axis=1)
        listed = [self._favourite, *(points[i] for i in np.argsort(distances)[:NEAREST_FINALISTS])]
        return self._trials.shortlist({self._design(point): self._all_figures[point] for point in listed})
