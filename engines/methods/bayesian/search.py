"""The rounds of Bayesian optimization, and what it concludes.

Each round fits the processes, picks a batch by the acquisition, and simulates it. Several batches make a
block on common random numbers, which sharpens comparisons; the next block has fresh ones, so that no one
replication's luck is optimized. A block begins with the best design again, which tells its luck.

The answer is the design with the lowest cautious cost, μ + s / 2, among those that are believed to meet the
targets. It need not have been simulated, if the process is sure of it and no design has failed.
"""

from collections.abc import Iterator

import numpy as np

from engines.core.arrays import Floats
from engines.methods.bayesian.acquisition import Acquisition, candidates
from engines.methods.bayesian.beliefs import Beliefs
from engines.methods.bayesian.picture import belief_picture
from engines.methods.shared.estimates import step_event
from engines.methods.survey.box import Box
from engines.methods.survey.trials import Trials
from engines.search.events import Event

PHASE = "Bayesian optimization"
_BLOCK = 12
"""Designs, at least. A block's own level costs about one of them."""
_DRAWN_EACH_ROUND = 60
"""Trials. With more, a picture takes long and changes little, so there is one for each block."""
_GOOD_DESIGNS = 5
_LEAST_SPREAD, _MOST_SPREAD = 0.03, 0.3
"""Of the box. A design that is known well already is replaced by one at random so far off, since a process
that is too sure of itself would otherwise never learn better (De Ath, Everson, Rahat and Fieldsend, 2021)."""
_CAUTION = 0.5
_LIKELY, _SURE = 0.5, 0.975
"""The chance of meeting the targets that the incumbent must have, and that the answer must."""
_HOPELESS = 0.01
_INWARD = 0.25
"""Of the box: the step from a wall by which its slope is judged."""
_MOST_DOUBT = 2
"""An untried answer's standard deviation may be so many times that of one trial, or of the best tried."""
_DESCENT_ITERATIONS = 20
_DIFFERENCE = 1e-5
"""Of the box, for the gradient of the posterior mean."""
_RIDGE_POINTS = 7
_RIDGE_SDS = 2
_LEAST_RIDGE = 0.02
"""A ridge rises by so many posterior standard deviations, and by this share of the cost's over the trials."""


class BayesianSearch:
    def __init__(self, trials: Trials, box: Box, rng: np.random.Generator) -> None:
        """Some `trials` must have succeeded."""
        self._trials, self._box, self._rng = trials, box, rng
        self._beliefs = Beliefs(trials, box)
        self._beliefs.fit()
        self.answer = self._best_of(self._tried, _SURE)

    @property
    def _tried(self) -> Floats:
        return np.unique([each.point for each in self._trials.done], axis=0)

    def run(self, count: int, batch: int) -> Iterator[Event]:
        """All that remains of the budget, in trials of `count` replications."""
        trials, evaluator = self._trials, self._trials.evaluator
        block, in_block = trials.new_block(count), 0
        while (size := min(batch, evaluator.remaining // len(block))) > 0:
            if in_block >= _BLOCK:
                block, in_block = trials.new_block(count), 0
            points, incumbent = self._next_points(size, len(block), repeats_best=not in_block)
            if not in_block or len(trials.done) <= _DRAWN_EACH_ROUND:
                yield from belief_picture(
                    self._beliefs, self._box, trials, incumbent, len(block), points, self.answer
                )
            trials.run(points, block)
            in_block += size
            self._beliefs.fit()
            self.answer = self._best_of(self._tried, _SURE)
            if (sides := self.walls_in_the_way()).any():
                self._box = self._box.widened(sides)
                self._beliefs = Beliefs(trials, self._box)
                self._beliefs.fit()
            yield self._step(
                points[0],
                f"simulated the {size} most promising designs"
                if size > 1
                else "simulated the most promising design",
            )
        self.answer = self._final_answer()
        incumbent = self._incumbent(self._ranked(self._tried, _LIKELY))
        yield from belief_picture(
            self._beliefs, self._box, trials, incumbent, len(block), self._tried[:0], self.answer
        )
        yield self._step(self.answer, "is believed to be the best")

    def walls_in_the_way(self) -> Floats:
        """By variable: the side of a loose wall at which the answer stands, if farther in is worse."""
        box, cost = self._box, self._beliefs.cost
        if not (sides := box.loose_walls_at(self.answer)).any():
            return sides
        points = np.vstack([self.answer, self.answer - _INWARD * np.diag(sides * box.widths)])
        chances, costs = self._chances(points), cost.means(points)
        if chances[0] < np.log(_SURE):
            return np.asarray(sides * (chances[1:] < chances[0]))
        return np.asarray(sides * (costs[1:] - costs[0] > cost.noise(1) / 2))

    def _step(self, point: Floats, action: str) -> Event:
        evaluator = self._trials.evaluator
        design, best = map(evaluator.problem.region.design, (point, self.answer))
        return step_event(evaluator, design, self._beliefs.estimates(point), best, action, PHASE)

    def _chances(self, points: Floats) -> Floats:
        """In logarithms."""
        return np.zeros(len(points)) + self._beliefs.log_chances(
            [each.at(points) for each in self._beliefs.targets]
        )

    def _needed(self, chance: float) -> float:
        """Its logarithm; or that of half the best chance, if a band is too narrow for so much."""
        if not any(np.isfinite(each.high - each.low) for each in self._trials.evaluator.problem.bands):
            return float(np.log(chance))
        return float(np.clip(self._chances(self._tried).max() - np.log(2), np.log(_HOPELESS), np.log(chance)))

    def _shortfalls_and_costs(self, points: Floats, chance: float) -> tuple[Floats, Floats]:
        cost, chances = self._beliefs.cost.at(points), self._chances(points)
        if not self._trials.evaluator.problem.objectives:
            return -chances, cost.means
        return (self._needed(chance) - chances).clip(0), cost.means + _CAUTION * np.sqrt(cost.variances)

    def _ranked(self, points: Floats, chance: float) -> Floats:
        """By cautious cost if they have that chance of meeting the targets; then the others."""
        return np.asarray(points[np.lexsort(self._shortfalls_and_costs(points, chance)[::-1])])

    def _best_of(self, points: Floats, chance: float) -> Floats:
        return np.asarray(self._ranked(points, chance)[0])

    def _incumbent(self, ranked: Floats) -> float | None:
        if not self._trials.evaluator.problem.objectives or self._chances(ranked[:1])[0] < self._needed(
            _LIKELY
        ):
            return None
        return float(self._beliefs.cost.means(ranked[:1])[0])

    def _next_points(self, size: int, count: int, repeats_best: bool) -> tuple[Floats, float | None]:
        ranked = self._ranked(self._tried, _LIKELY)
        incumbent, good = self._incumbent(ranked), ranked[:_GOOD_DESIGNS]
        if not any(each.is_modelled for each in (self._beliefs.cost, *self._beliefs.targets)):
            return np.vstack([self._box.spread_out(size, self._rng), good])[
                :size
            ], incumbent  # all is flat so far
        points = candidates(
            self._box,
            np.vstack([good, self._descended(good[0])]),
            lambda points: Acquisition(self._beliefs, points, incumbent, count).logarithms(),
            self._rng,
        )
        acquisition = Acquisition(self._beliefs, points, incumbent, count)
        batch = [good[0]] * repeats_best
        for i, is_known in acquisition.batch(size - repeats_best):
            spread = np.exp(self._rng.uniform(np.log(_LEAST_SPREAD), np.log(_MOST_SPREAD), 1))
            nearby = self._box.around(points[[i]], spread, self._rng) if is_known else points[:0]
            batch.append(nearby[0] if len(nearby) else points[i])
        return np.array(batch), incumbent

    def _descended(self, start: Floats) -> Floats:
        """Designs on the way from `start` to a minimum of the cost's posterior mean, by L-BFGS-B."""
        from scipy.optimize import Bounds, minimize

        box, cost = self._box, self._beliefs.cost
        free = box.is_free & ~box.is_choice
        if not (free.any() and cost.is_modelled):
            return start[None]
        axes = (np.eye(len(start)) * box.widths)[free]
        nudges = _DIFFERENCE * np.vstack([np.zeros(len(start)), axes])

        def value_and_gradient(shares: Floats) -> tuple[float, Floats]:
            values = cost.means(start + shares @ axes + nudges)
            return float(values[0]), (values[1:] - values[0]) / _DIFFERENCE

        low, high = (np.array([box.lower, box.upper]) - start)[:, free] / box.widths[free]
        found = minimize(
            value_and_gradient,
            np.zeros(len(axes)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low, high),
            options={"maxiter": _DESCENT_ITERATIONS},
        )
        points = start + np.outer([0.25, 0.5, 0.75, 1], found.x @ axes)
        return box.repaired(points, np.tile(start, (len(points), 1)))

    def _final_answer(self) -> Floats:
        good = self._ranked(self._tried, _SURE)[:_GOOD_DESIGNS]
        if self._trials.failed:
            return np.asarray(good[0])

        cost = self._beliefs.cost
        most_variance = _MOST_DOUBT**2 * max(float(cost.at(good[:1]).variances[0]), cost.noise(1) ** 2)

        def value(points: Floats) -> Floats:
            shortfalls, costs = self._shortfalls_and_costs(points, _SURE)
            values = np.where(shortfalls > 0, -1e100 * (1 + shortfalls), -costs)
            return np.where(cost.at(points).variances > most_variance, -np.inf, values)

        points = candidates(self._box, np.vstack([good, self._descended(good[0])]), value, self._rng)
        points = np.vstack([good[:1], points[value(points) > -np.inf]])
        return self._box.on_bounds(self._best_of(points, _SURE))

    def basins(self, most: int) -> list[Floats]:
        """The answer, and then the best trial of each basin that a ridge of the belief cuts off."""
        found, ranked = [self.answer], self._ranked(self._tried, _LIKELY)
        least_rise = _LEAST_RIDGE * float(self._beliefs.cost.means(ranked).std())
        for point in ranked[: len(ranked) * 2 // 3]:
            self._trials.evaluator.checkpoint()
            if len(found) < most and all(self._are_apart(point, other, least_rise) for other in found):
                found.append(point)
        return found

    def _are_apart(self, one: Floats, other: Floats, least_rise: float) -> bool:
        """By an option, by a ridge of the cost, or by designs that miss a target."""
        if (one != other)[self._box.is_choice].any():
            return True
        line = np.linspace(one, other, _RIDGE_POINTS)
        cost, chances = self._beliefs.cost.at(line), self._chances(line)
        rises = cost.means - _RIDGE_SDS * np.sqrt(cost.variances) - cost.means[[0, -1]].max()
        is_barred = chances.min() < min(np.log(1 - _SURE), 2 * chances[[0, -1]].min())
        return bool(rises.max() > least_rise or is_barred)
