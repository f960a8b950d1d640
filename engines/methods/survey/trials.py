"""The designs that a survey has tried. Those of one block have the same replications."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, ModelRaised
from engines.methods.shared.samples import outputs_or_errors
from engines.search.evaluator import Evaluator


class Trial(NamedTuple):
    point: Floats
    block: range
    outputs: Floats
    """A row for each replication."""


class Merit(NamedTuple):
    """Lower is better, and the targets come first (Deb, 2000)."""

    violation: float
    cost: float


FAILED = Merit(np.inf, np.inf)


class Trials:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.done: list[Trial] = []
        self.failed: list[tuple[Floats, InputError]] = []

    @property
    def raised(self) -> list[InputError]:
        return [error for _, error in self.failed if isinstance(error, ModelRaised)]

    def new_block(self, count: int) -> range:
        return self.evaluator.fresh(max(count, self.evaluator.problem.least_sample))

    def run(
        self, points: Sequence[Floats] | Floats, block: range, as_probes: bool = False
    ) -> list[Trial | None]:
        """As one batch, and as far as the budget reaches. None for a design that fails or is not reached.

        Once the user's model has raised an exception at a probe, every later design counts as one.
        """
        evaluator, as_probes = self.evaluator, as_probes or bool(self.raised)
        affordable = list(points)[: max(evaluator.remaining, 0) // len(block)]
        designs = [evaluator.problem.region.design(point) for point in affordable]
        found: list[Trial | None] = []
        samples = evaluator.attempt(designs, [block] * len(designs), as_probes=as_probes)
        for point, outputs in zip(affordable, outputs_or_errors(evaluator, designs, samples), strict=True):
            if isinstance(outputs, InputError):
                self.failed.append((point, outputs))
                found.append(None)
            else:
                self.done.append(Trial(point, block, outputs))
                found.append(self.done[-1])
        return found + [None] * (len(points) - len(found))

    def violations(self, outputs: Floats, of_bands: bool = True) -> Floats:
        """For each row of outputs: the sum of its misses, each in its target's own scale.

        A band is a target with two sides.
        """
        targets = self.evaluator.problem.bands
        low, high, scale = np.array([(each.low, each.high, each.scale) for each in targets]).reshape(-1, 3).T
        levels = outputs[..., 1:]
        misses = (np.maximum(low - levels, levels - high) / scale).clip(0)
        return np.asarray((misses * (of_bands | np.isinf(high - low))).sum(axis=-1))

    def merit(self, trial: Trial | None) -> Merit:
        if trial is None:
            return FAILED
        means = trial.outputs.mean(axis=0)
        return Merit(float(self.violations(means)), float(means[0]))

    def raise_if_all_failed(self) -> None:
        if self.failed and not self.done:
            raise self.failed[0][1]
