"""The simulations of a search among several objectives, and how they are shown in the user's own terms."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import Notice
from engines.core.statistics import Estimate
from engines.methods.shared.samples import SampleStore
from engines.search.evaluator import Evaluator
from engines.search.events import Finalist, Shortlist
from engines.search.lattice import Lattice, Point
from engines.search.problem import Problem
from engines.search.questions import Option

CONTINUOUS_LEVELS = 1000
"""The fewest steps in the range of a continuous variable: fine, and yet short enough for a person to read."""
TWO_SIDED_95 = 1.96
"""The normal quantile of a 95% interval."""
CENTRAL_95 = (0.025, 0.975)


class Figures(NamedTuple):
    """What is known of one design's outputs."""

    means: Floats
    standard_errors: Floats


def _normal_intervals(means: Floats, standard_errors: Floats) -> list[Estimate]:
    return [
        Estimate(mean + 0.0, mean - half, mean + half)  # adding 0.0 turns −0.0 into 0.0
        for mean, half in zip(means.tolist(), (TWO_SIDED_95 * standard_errors).tolist(), strict=True)
    ]


def as_points(rows: Floats) -> list[Point]:
    return [tuple(row) for row in rows.tolist()]


def design_space(problem: Problem) -> Lattice:
    """The designs to choose among. The step of a continuous variable is a power of ten."""
    region = problem.region.boxed
    widths = np.where(region.upper > region.lower, region.upper - region.lower, 1)
    round_steps = 10 ** np.floor(np.log10(widths / CONTINUOUS_LEVELS))
    steps = np.where(problem.steps > 0, problem.steps, round_steps)
    return Lattice(replace(region, scale=widths), region.vector(problem.start), steps, problem.steps == 0)


class Trials:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.problem = evaluator.problem
        self.lattice = design_space(self.problem)
        self.store = SampleStore(evaluator, gains=True)
        self.names = list(self.problem.objectives)
        objectives = self.problem.objectives.values()
        self.expressions = [each.expression for each in objectives]
        self.expressions += [target.expression for target in self.problem.bands]
        self.signs = np.array([-each.sign for each in objectives] + [1.0] * len(self.problem.bands))
        """An output is its expression times its sign."""
        self._floors = np.full(len(self.signs), self.problem.model.least_response)
        """A fit can dip below 0, where a wait or a loss has never been. Nobody should be shown that."""
        wholes = [100.0 if each.unit == "%" else np.inf for each in objectives]
        wholes += [np.inf] * len(self.problem.bands)
        self._ceilings = np.where(self._floors == 0, wholes, np.inf)
        """Nor above 100, for a percentage that never has been."""

    @property
    def samples_left(self) -> int:
        """A sample is one replication, or the fewest from which the study's statistics can be had."""
        return self.evaluator.remaining // self.problem.least_sample

    def simulate(self, points: Iterable[Point], each: int = 1) -> dict[Point, Floats]:
        """`each` replications for every mention of a design, on fresh streams, while the budget lasts.

        Gives the new outputs of the designs that did not fail.
        """
        wanted = [point for point in points if point not in self.store.failed]
        mentions = Counter(wanted[: self.evaluator.remaining // each])
        new = self.store.simulate({p: self.evaluator.fresh(each * count) for p, count in mentions.items()})
        self.store.raise_if_all_failed()
        for outputs in new.values():
            has_no_floor = (outputs * self.signs).min(axis=0) < self._floors
            self._floors[has_no_floor] = -np.inf
            is_no_share = (self._floors < 0) | ((outputs * self.signs).max(axis=0) > self._ceilings)
            self._ceilings[is_no_share] = np.inf
        return new

    def gains(self, outputs: Floats) -> Floats:
        """The gains among each row of outputs."""
        return outputs[:, : len(self.names)]

    def violations(self, outputs: Floats) -> Floats:
        """For each row: the sum over the targets of the distance outside each, in units of its scale."""
        total = np.zeros(len(outputs))
        for target, values in zip(self.problem.bands, outputs.T[len(self.names) :], strict=True):
            total += np.maximum(np.maximum(target.low - values, values - target.high), 0) / target.scale
        return total

    def objectives(self, gains: Floats) -> Floats:
        """Rows of gains, in the user's own signs."""
        return np.asarray(gains * self.signs[: len(self.names)])

    def ranges(self, gains: Floats) -> dict[str, tuple[float, float]]:
        columns = zip(self.names, self.objectives(gains).T, strict=True)
        return {name: (float(values.min()), float(values.max())) for name, values in columns}

    def _shown_means(self, figures: Figures) -> Floats:
        """In the user's own signs."""
        return np.asarray(np.clip(figures.means * self.signs, self._floors, self._ceilings))

    def _estimates(self, figures: Figures) -> list[Estimate]:
        intervals = _normal_intervals(self._shown_means(figures), figures.standard_errors)
        return [
            Estimate(each.mean, max(each.low, floor), min(each.high, ceiling))
            for each, floor, ceiling in zip(
                intervals, self._floors.tolist(), self._ceilings.tolist(), strict=True
            )
        ]

    def objective_estimates(self, figures: Figures) -> dict[str, Estimate]:
        return dict(zip(self.names, self._estimates(figures)[: len(self.names)], strict=True))

    def target_estimates(self, figures: Figures) -> dict[str, Estimate]:
        texts = [target.text for target in self.problem.bands]
        return dict(zip(texts, self._estimates(figures)[len(self.names) :], strict=True))

    def weight_estimates(self, weights: Floats) -> dict[str, Estimate]:
        """By objective: the mean and the central 95% of a sample of weights, a row each."""
        means = weights.mean(axis=0).tolist()
        lows, highs = np.quantile(weights, CENTRAL_95, axis=0).tolist()
        return {name: Estimate(means[i], lows[i], highs[i]) for i, name in enumerate(self.names)}

    def option(self, point: Point, figures: Figures) -> Option:
        return Option(self.problem.spelled(self.lattice.design(point)), self.objective_estimates(figures))

    def shortlist(self, found: Mapping[Point, Figures]) -> Shortlist:
        """The chosen design comes first. The others' differences from it take their errors as independent."""
        chosen, best = next(iter(found.items()))
        finalists = []
        for point, figures in found.items():
            if point == chosen:
                errors = np.zeros_like(best.standard_errors)
            else:
                errors = np.hypot(figures.standard_errors, best.standard_errors)
            gaps = _normal_intervals(self._shown_means(figures) - self._shown_means(best), errors)
            differences = dict(zip(self.names, gaps[: len(self.names)], strict=True))
            option = self.option(point, figures)
            targets = self.target_estimates(figures)
            verdicts = {target.text: target.verdict(targets[target.text]) for target in self.problem.bands}
            count = self.store.count(point)
            finalists.append(Finalist(option.design, count, option.estimates, differences, targets, verdicts))
        return Shortlist(tuple(finalists))

    def notices(self) -> list[Notice]:
        spans = np.ptp(self.gains(np.vstack(list(self.store.outputs.values()))), axis=0)
        constant = ", ".join(name for name, span in zip(self.names, spans, strict=True) if span == 0)
        notices = []
        if constant:
            text = f"{constant}: the same in every design that was tried, and so no part of the choice."
            notices.append(Notice("constant-objective", text))
        return notices + self.store.notices()
