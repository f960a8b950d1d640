"""The simulations of a search among several objectives, and how they are reported."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.core.statistics import Estimate
from engines.methods.base import failure_notices
from engines.search.evaluator import Evaluator
from engines.search.events import Finalist, Shortlist
from engines.search.lattice import Lattice, Point
from engines.search.problem import Problem
from engines.search.questions import Option

_LEVELS = 1000


def design_space(problem: Problem) -> Lattice:
    """A continuous variable takes round values, at a thousandth of its range or finer."""
    region = problem.region.boxed
    widths = np.where(region.upper > region.lower, region.upper - region.lower, 1)
    steps = np.where(problem.steps > 0, problem.steps, 10 ** np.floor(np.log10(widths / _LEVELS)))
    return Lattice(replace(region, scale=widths), region.vector(problem.start), steps)


class Trials:
    """A row of values has the gains, which are the objectives with more being better, and then the
    targets.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.problem = evaluator, evaluator.problem
        self.lattice = design_space(self.problem)
        self.names = list(self.problem.objectives)
        self.signs = np.array(
            [-each.sign for each in self.problem.objectives.values()] + [1.0] * len(self.problem.bands)
        )
        self.expressions = [each.expression for each in self.problem.objectives.values()]
        self.expressions += [target.expression for target in self.problem.bands]
        self.values: dict[Point, Floats] = {}
        """A row for each replication."""
        self.failed: dict[Point, InputError] = {}
        self._floors = np.full(len(self.signs), self.problem.model.least_response)
        """A fit can dip below 0, where a wait or a loss has never been. Nobody should be shown that."""

    def snapped(self, points: Floats) -> Floats:
        """Without the rounding that fine steps gather, so that a design has one spelling."""
        lattice = self.lattice
        exact = lattice.origin + np.round((points - lattice.origin) / lattice.steps) * lattice.steps
        tidy = np.where(
            lattice.steps < 1,
            np.round(exact / lattice.steps, 6) / np.round(1 / np.minimum(lattice.steps, 1)),
            exact,
        )
        return np.asarray(np.clip(tidy, lattice.region.lower, lattice.region.upper) + 0.0)

    def simulate(self, points: Iterable[Point], each: int = 1) -> dict[Point, Floats]:
        """As many as the budget allows, on fresh streams. Gives the new rows of those that did not fail."""
        evaluator = self.evaluator
        listed = [point for point in points if point not in self.failed][: evaluator.remaining // each]
        counts = Counter(listed)
        designs = [self.lattice.design(point) for point in counts]
        samples = evaluator.attempt(designs, [evaluator.fresh(each * count) for count in counts.values()])
        new = {}
        for point, x, sample in zip(counts, designs, samples, strict=True):
            try:
                if isinstance(sample, InputError):
                    raise sample
                columns = [evaluator.objective(name, x, sample) for name in self.names]
                columns += [evaluator.target(target, x, sample) for target in self.problem.bands]
            except InputError as error:
                self.failed[point] = error
                self.values.pop(point, None)
                continue
            self._floors[np.min(columns, axis=1) < self._floors] = -np.inf
            new[point] = np.column_stack(columns) * self.signs
            self.values[point] = np.vstack([self.values.get(point, new[point][:0]), new[point]])
        if self.failed and not self.values:
            raise next(iter(self.failed.values()))
        return new

    def estimates(self, means: Floats, errors: Floats) -> list[Estimate]:
        """Of a row, in the user's own signs."""
        plain = np.maximum(means * self.signs[: len(means)], self._floors[: len(means)])
        pairs = zip(plain.tolist(), (1.96 * errors).tolist(), strict=True)
        return [Estimate(mean + 0.0, mean - half, mean + half) for mean, half in pairs]

    def option(self, point: Point, means: Floats, errors: Floats) -> Option:
        estimates = dict(zip(self.names, self.estimates(means, errors), strict=False))
        return Option(self.problem.spelled(self.lattice.design(point)), estimates)

    def ranges(self, gains: Floats) -> dict[str, tuple[float, float]]:
        values = self.plain(gains)
        return {name: (float(v.min()), float(v.max())) for name, v in zip(self.names, values.T, strict=True)}

    def plain(self, gains: Floats) -> Floats:
        """The objectives in the user's own signs."""
        return np.asarray((gains * self.signs[: gains.shape[1]])[:, : len(self.names)])

    def shortlist(self, found: Mapping[Point, tuple[Floats, Floats]]) -> Shortlist:
        """From each design's means and standard errors, the chosen one first."""
        (best_means, best_errors), bands, finalists = next(iter(found.values())), self.problem.bands, []
        for i, (point, (means, errors)) in enumerate(found.items()):
            option = self.option(point, means, errors)
            differences = self.option(
                point, means - best_means, np.hypot(errors, best_errors) * (i > 0)
            ).estimates
            targets = dict(
                zip((t.text for t in bands), self.estimates(means, errors)[len(self.names) :], strict=True)
            )
            verdicts = {target.text: target.verdict(targets[target.text]) for target in bands}
            count = len(self.values.get(point, ()))
            finalists.append(Finalist(option.design, count, option.estimates, differences, targets, verdicts))
        return Shortlist(tuple(finalists))

    def notices(self) -> list[Notice]:
        rows = np.vstack(list(self.values.values()))
        constant = [name for name, column in zip(self.names, rows.T, strict=False) if not np.ptp(column)]
        text = (
            f"{', '.join(constant)}: the same in every design that was tried, and so no part of the choice."
        )
        return [Notice("constant-objective", text)] * bool(constant) + failure_notices(
            list(self.failed.values())
        )
