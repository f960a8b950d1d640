"""Designs around a centre, simulated on common random numbers, and the contrasts between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.errors import InputError
from engines.search.evaluator import Evaluator
from engines.search.lattice import nearest_whole
from engines.search.region import Region

LEVEL, SLOPE, BEND, CHANGE = range(4)
WEIGHTS = np.array([[0.0, 1, 0], [-1, 0, 1], [1, -2, 1], [-1, 0, 1]])
"""By kind of contrast: what each of its three designs counts for."""


@dataclass(frozen=True)
class Contrasts:
    """A row is one contrast. A column is an output: the objective to minimize, then each target."""

    kinds: Ints
    variables: Ints
    """The one that was varied, or -1."""
    points: Floats
    """Three designs for each."""
    means: Floats
    variances: Floats
    """Of one replication."""
    counts: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, Sequence[Floats], Sequence[Floats]]]) -> "Contrasts":
        """From each one's kind, variable, three designs, and their outputs by replication."""
        kinds, variables, points, outputs = map(np.array, zip(*rows, strict=True))
        values = np.einsum("rp,rpno->rno", WEIGHTS[kinds], outputs)
        counts = np.full(len(rows), float(values.shape[1]))
        return cls(kinds, variables, points, values.mean(axis=1), values.var(axis=1, ddof=1), counts)

    @classmethod
    def join(cls, parts: Sequence["Contrasts"]) -> "Contrasts":
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))


def outputs(evaluator: Evaluator, points: Sequence[Floats], numbers: range) -> list[Floats | InputError]:
    """For each design, its outputs by replication, or why it has none."""
    problem, found = evaluator.problem, list[Floats | InputError]()
    designs = [problem.region.design(point) for point in points]
    for x, sample in zip(designs, evaluator.attempt(designs, [numbers] * len(designs)), strict=True):
        try:
            if isinstance(sample, InputError):
                raise sample
            goals = [each.sign * evaluator.objective(n, x, sample) for n, each in problem.objectives.items()]
            targets = [evaluator.target(target, x, sample) for target in problem.bands]
            found.append(np.column_stack([*(goals or [np.zeros(sample.size)]), *targets]))
        except InputError as error:
            found.append(error)
    return found


class Space:
    """Where a search may go. `steps` are the spacings of whole-number variables, and 0 for the others."""

    def __init__(self, region: Region, steps: Floats) -> None:
        self.region, self.steps = region, steps
        self._slice: tuple[bytes, Region] | None = None

    def pinned(self, x: Floats) -> "Space":
        """With the whole numbers held as they are in `x`."""
        whole, region = self.steps > 0, self.region
        if not whole.any():
            return self
        if not self._slice or self._slice[0] != x[whole].tobytes():
            lower, upper = np.where(whole, x, region.lower), np.where(whole, x, region.upper)
            self._slice = x[whole].tobytes(), replace(region, lower=lower, upper=upper)
        return Space(self._slice[1], 0 * self.steps)

    def moved(self, x: Floats, move: Floats) -> Floats:
        """By a move that is feasible but for rounding."""
        whole = np.round(move / (self.steps + (self.steps == 0))) * self.steps
        point = np.clip(x + np.where(self.steps > 0, whole, move), self.region.lower, self.region.upper)
        for bound in (self.region.lower, self.region.upper):
            point = np.where(np.abs(point - bound) < 1e-9 * np.abs(move), bound, point)
        if not self.region.broken_rows(point):
            return point
        room = self.pinned(point).region
        return x if room.is_empty() else room.nearest(point)

    def nudged(self, x: Floats, variable: int, move: float, widths: Floats) -> Floats | None:
        """A feasible design with one variable moved, and others too if the constraints need that."""
        region, point, step = self.region, x.copy(), self.steps[variable]
        point[variable] = np.clip(x[variable] + move, region.lower[variable], region.upper[variable])
        if step:
            point[variable] = x[variable] + step * np.trunc((point - x)[variable] / step * (1 + 1e-12))
        if abs(point - x)[variable] < 0.3 * abs(move) * (not step) + step / 2:
            return None
        if not region.broken_rows(point):
            return point
        if step:
            is_it = np.arange(len(x)) == variable
            lower, upper = np.where(is_it, point, region.lower), np.where(is_it, point, region.upper)
            found = nearest_whole(replace(region, lower=lower, upper=upper), point, self.steps)
            if found is None and abs(move) > 1.5 * step:
                return self.nudged(x, variable, np.sign(move) * step, widths)
            return found
        room = self.pinned(x).region
        if not room.dimension:
            return None
        shift = room.quadratic_step(x, (x - point) / widths, np.eye(len(x)), widths)
        return np.clip(x + shift * widths, room.lower, room.upper) if abs(shift).max() > 0.1 else None

    def arms(self, x: Floats, variable: int, widths: Floats) -> list[Floats]:
        """Up to two designs that vary a variable: one on each side, or else both on the side with room."""
        width, step = widths[variable], self.steps[variable]
        found = [p for way in (-1, 1) if (p := self.nudged(x, variable, way * width, widths)) is not None]
        if len(found) == 1 and not step:
            return [(x + found[0]) / 2, *found]
        if (
            len(found) == 1
            and (beyond := self.nudged(x, variable, 2 * (found[0] - x)[variable], widths)) is not None
        ):
            return found + [beyond] * bool(beyond[variable] != found[0][variable])
        return found
