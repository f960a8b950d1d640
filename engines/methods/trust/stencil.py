"""Designs around a centre, simulated on common random numbers, and the contrasts between them.

A contrast combines the outputs f₀, f₁ and f₂ of three designs, replication by replication:

    LEVEL               f₁               the centre itself
    FIRST_DIFFERENCE    f₂ − f₀          the two ends of a variable's line of designs
    SECOND_DIFFERENCE   f₀ − 2f₁ + f₂    the ends and the middle of that line
    STEP_CHANGE         f₂ − f₀          from the centre to a step that was tried

Noise that the designs share cancels in all but the first. So the surrogates are fitted to contrasts and not
to outputs, which lets them pool rounds that had different random numbers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.errors import InputError
from engines.core.statistics import Estimate
from engines.methods.shared.estimates import output_estimates, unseen_spans
from engines.methods.shared.samples import outputs_or_errors, simulate_outputs
from engines.models.base import Sample
from engines.search.evaluator import Evaluator

LEVEL, FIRST_DIFFERENCE, SECOND_DIFFERENCE, STEP_CHANGE = range(4)
CONTRAST_WEIGHTS = np.array([[0.0, 1, 0], [-1, 0, 1], [1, -2, 1], [-1, 0, 1]])
"""By kind of contrast: the weights of f₀, f₁ and f₂."""
NO_VARIABLE = -1


class Simulated(NamedTuple):
    point: Floats
    outputs: Floats
    """A row for each replication."""


class Contrast(NamedTuple):
    kind: int
    variable: int
    designs: tuple[Simulated, Simulated, Simulated]


@dataclass(frozen=True)
class Contrasts:
    """A row is one contrast, the oldest first. A column is an output."""

    kinds: Ints
    variables: Ints
    """The one that was varied, or `NO_VARIABLE`."""
    points: Floats
    """Three designs for each."""
    means: Floats
    variances: Floats
    """Of one replication."""
    counts: Floats
    """Of replications."""

    @classmethod
    def of(cls, contrasts: Sequence[Contrast]) -> "Contrasts":
        kinds = np.array([each.kind for each in contrasts])
        variables = np.array([each.variable for each in contrasts])
        points = np.array([[design.point for design in each.designs] for each in contrasts])
        outputs = np.array([[design.outputs for design in each.designs] for each in contrasts])
        # c: contrast, d: design, r: replication, o: output.
        values = np.einsum("cd,cdro->cro", CONTRAST_WEIGHTS[kinds], outputs)
        counts = np.full(len(contrasts), float(values.shape[1]))
        return cls(kinds, variables, points, values.mean(axis=1), values.var(axis=1, ddof=1), counts)

    @classmethod
    def of_step(cls, centre: Simulated, tried: Simulated) -> "Contrasts":
        return cls.of([Contrast(STEP_CHANGE, NO_VARIABLE, (centre, centre, tried))])

    @classmethod
    def join(cls, blocks: Sequence["Contrasts"]) -> "Contrasts":
        return cls(*(np.concatenate([getattr(block, f.name) for block in blocks]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.kinds)

    def rows_of(self, kind: int, variable: int) -> Ints:
        return np.flatnonzero((self.kinds == kind) & (self.variables == variable))


def simulate_points(
    evaluator: Evaluator, points: Sequence[Floats], replications: range
) -> list[Floats | InputError]:
    """For each design, its outputs on the same replications, or why it has none."""
    designs = [evaluator.problem.region.design(point) for point in points]
    return simulate_outputs(evaluator, designs, [replications] * len(designs))


class FailedArm(NamedTuple):
    variable: int
    is_above_centre: bool
    error: InputError


class Stencil(NamedTuple):
    centre: Simulated
    estimates: list[Estimate]
    """By output, at the centre."""
    arms: list[Simulated]
    contrasts: Contrasts
    failed_arms: list[FailedArm]


def simulate_stencil(
    evaluator: Evaluator, x: Floats, arms: Mapping[int, Sequence[Floats]], replications: range
) -> Stencil | InputError:
    """The centre and each variable's `arms`, as one batch. If the centre fails, there is only its error."""
    varied = [(variable, point) for variable, points in arms.items() for point in points]
    designs = [evaluator.problem.region.design(point) for point in (x, *(point for _, point in varied))]
    samples = evaluator.attempt(designs, [replications] * len(designs))
    at_centre, *at_arms = outputs_or_errors(evaluator, designs, samples)
    if isinstance(at_centre, InputError):
        return at_centre
    centre = Simulated(x, at_centre)
    assert isinstance(samples[0], Sample), "it has outputs"
    estimates = output_estimates(at_centre.T, unseen_spans(evaluator, designs[0], samples[0], at_centre[0]))

    lines = {variable: [centre] for variable in arms}
    failed_arms = []
    for (variable, point), outputs in zip(varied, at_arms, strict=True):
        if isinstance(outputs, InputError):
            failed_arms.append(FailedArm(variable, bool(point[variable] > x[variable]), outputs))
        else:
            lines[variable].append(Simulated(point, outputs))

    contrasts = [Contrast(LEVEL, NO_VARIABLE, (centre, centre, centre))]
    for variable, line in lines.items():
        contrasts += _differences(variable, line)
    simulated = [design for line in lines.values() for design in line[1:]]
    return Stencil(centre, estimates, simulated, Contrasts.of(contrasts), failed_arms)


def _differences(variable: int, line: Sequence[Simulated]) -> list[Contrast]:
    """Three designs along a variable give both differences, two give the first, and one gives none."""
    match sorted(line, key=lambda design: design.point[variable]):
        case [low, middle, high]:
            kinds = (FIRST_DIFFERENCE, SECOND_DIFFERENCE)
            return [Contrast(kind, variable, (low, middle, high)) for kind in kinds]
        case [low, high]:
            return [Contrast(FIRST_DIFFERENCE, variable, (low, high, high))]
    return []
