"""The sample store: what a search has simulated, kept by design.

The outputs of a design are a matrix in C order. A row is a replication. The columns are the costs and then
the expression of each target (`Problem.bands`). A cost is an objective, negated if it is to be maximized.
A problem with no objective has one cost, which is always 0, so that the targets never come first.

A design fails if the model refuses it, or if an objective or a target is not a finite number there.
That does not end a search: the design's error takes the place of its outputs.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Notice
from engines.methods.base import failure_notices
from engines.models.base import Sample
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point


def outputs_of(evaluator: Evaluator, x: Design, sample: Sample) -> Floats:
    """The outputs in a sample of the responses at `x`. Raises `InputError` if one is not finite."""
    problem = evaluator.problem
    costs = [each.sign * evaluator.objective(name, x, sample) for name, each in problem.objectives.items()]
    if not costs:
        costs = [np.zeros(sample.size)]
    targets = [evaluator.target(target, x, sample) for target in problem.bands]
    return np.column_stack([*costs, *targets])


def simulate_outputs(
    evaluator: Evaluator, designs: Sequence[Design], replications: Sequence[range]
) -> list[Floats | InputError]:
    """For each design, its outputs in its own replications, or why it has none. Nothing is kept."""
    return outputs_or_errors(evaluator, designs, evaluator.attempt(designs, replications))


def outputs_or_errors(
    evaluator: Evaluator, designs: Sequence[Design], samples: Sequence[Sample | InputError]
) -> list[Floats | InputError]:
    found: list[Floats | InputError] = []
    for x, sample in zip(designs, samples, strict=True):
        if isinstance(sample, InputError):
            found.append(sample)
            continue
        try:
            found.append(outputs_of(evaluator, x, sample))
        except InputError as error:
            found.append(error)
    return found


class SampleStore:
    """The outputs of the designs that have been simulated, and the errors of those that have failed.

    A design that fails is struck out permanently, and its earlier replications with it: they are
    a biased sample of a design that cannot be the answer.
    """

    def __init__(self, evaluator: Evaluator, gains: bool = False) -> None:
        """With `gains`, the costs are negated, for a method to which more is better."""
        self.evaluator = evaluator
        self.outputs: dict[Point, Floats] = {}
        """In the order in which the designs were first simulated."""
        self.failed: dict[Point, InputError] = {}
        self._samples: dict[Point, list[Sample]] = {}
        problem = evaluator.problem
        self._signs = np.ones(max(len(problem.objectives), 1) + len(problem.bands))
        if gains:
            self._signs[: len(problem.objectives)] = -1.0

    def design(self, point: Point) -> dict[str, float]:
        return dict(zip(self.evaluator.problem.variables, point, strict=True))

    def count(self, point: Point) -> int:
        """The replications that are kept of a design."""
        return len(self.outputs.get(point, ()))

    def by_output(self, point: Point) -> Floats:
        """A design's outputs with a row for each output, in C order: numpy sums such rows pairwise."""
        return np.ascontiguousarray(self.outputs[point].T)

    def simulate(self, replications: Mapping[Point, range]) -> dict[Point, Floats]:
        """Run and keep these replications, as one batch. Gives the new outputs of those that did not fail.

        The caller sees to the budget. Designs that are given the same numbers share their random numbers.
        """
        points = [point for point in replications if point not in self.failed]
        if not points:
            return {}
        designs = [self.design(point) for point in points]
        samples = self.evaluator.attempt(designs, [replications[point] for point in points])
        new = {}
        for point, sample in zip(points, samples, strict=True):
            if isinstance(sample, InputError):
                self.strike_out(point, sample)
                continue
            try:
                self._keep(point, sample)
            except InputError as error:
                self.strike_out(point, error)
                continue
            new[point] = self.outputs[point][-sample.size :]
        return new

    def _keep(self, point: Point, sample: Sample) -> None:
        """A linearized value, of a ratio or a quantile, changes in the earlier replications as more come."""
        parts = self._samples.setdefault(point, [])
        parts.append(sample)
        earlier = [self.outputs[point]] if point in self.outputs else []
        if self.evaluator.problem.least_sample > 1 or any(part.ratios for part in parts):
            parts[:], earlier = [Sample.join(parts)], []
        new = outputs_of(self.evaluator, self.design(point), parts[-1]) * self._signs
        self.outputs[point] = np.vstack([*earlier, new])

    def strike_out(self, point: Point, error: InputError) -> None:
        self.failed[point] = error
        self.outputs.pop(point, None)

    def raise_if_all_failed(self) -> None:
        """If no design that was tried can be simulated, the study is at fault: raise the first cause."""
        if self.failed and not self.outputs:
            raise next(iter(self.failed.values()))

    def notices(self) -> list[Notice]:
        """About the designs that failed, to be told at the end of a search."""
        return failure_notices(list(self.failed.values()))
