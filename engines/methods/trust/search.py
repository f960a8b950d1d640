"""The local search: measure around the centre, fit, try the step that the models advise, and adapt."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from engines.arrays import Floats
from engines.errors import InputError
from engines.methods.trust.fit import Quadratic, fit, steadied
from engines.methods.trust.stencil import BEND, CHANGE, LEVEL, SLOPE, Contrasts, Space, outputs
from engines.methods.trust.subproblem import Move, Subproblem
from engines.runs.events import Step
from engines.statistics import Estimate

if TYPE_CHECKING:
    from engines.runs.evaluator import Evaluator

LEAST_COST = 8
"""Two replications of the centre, of one variable's two designs, and of a step."""
# All of these are pure numbers, settled on the problems of tests/benchmarks/answers.py.
_FIRST_RADIUS = 0.15
_MOST_ROWS = 400
_FEWEST_ROUNDS = 14
_TRIES = 3
_CONFIRMING = 0.25
"""The share of the budget that goes to the level of a target which holds the answer back."""
_PREMIUM = 0.02
"""The share of the objective that may be paid for a margin wide enough for the final check to see."""


class LocalSearch:
    def __init__(
        self, evaluator: "Evaluator", space: Space, start: Floats, failures: list[InputError]
    ) -> None:
        self._evaluator, self.space, self.x, self._failures = evaluator, space, start, failures
        region, bands = space.region, evaluator.study.bands
        self._free = deque(np.flatnonzero(region.upper > region.lower).tolist())
        self._radius = np.maximum(_FIRST_RADIUS * region.scale, space.steps)
        self._width = np.minimum(self._radius / 2, np.where(region.lower > 0, 0.3 * start, np.inf))
        self._bands = np.reshape([(t.low, t.high) for t in bands], (-1, 2)).T
        self.aims = self._bands
        self.move = Move(0 * start, np.zeros(len(bands)), np.zeros(len(bands)))
        self.prices: Floats | None = None
        """Those of the last step that had the targets within reach."""
        self._blocks: list[Contrasts] = []
        self._models: list[Quadratic] = []
        self._room = np.zeros((2, len(start)))
        """In radii: the lowest step of each variable, and the highest."""
        self._is_size = (region.lower > 0) & (space.steps == 0)
        """A variable that is kept from 0 may well blow up there, so it falls by a share at a time."""
        self._before: Floats | None = None
        self._safe: Floats | None = None
        """The last centre that clearly met the targets."""
        self._last_step, self._count, self._standstills = 0 * start, 0.0, 0
        self._slip, self._narrowest = np.zeros(len(bands)), 0 * start
        self._roughness = np.ones(len(start))
        """The noise of a bend over that of a slope: near 0 if replications are smooth, else 1 or more."""
        self._is_clear = self._is_restoring = self._is_widening = False
        self.is_missing = self.is_striding = False
        self._resize(self._radius, self._width)

    @property
    def answer(self) -> Floats:
        return self._safe if self.is_missing and self._safe is not None else self.x

    @property
    def is_settled(self) -> bool:
        return self._standstills >= 3

    def run(self, allowance: int, confirm: bool = False) -> Iterator[Step]:
        """With `confirm`, the last part of the allowance makes sure of the targets."""
        evaluator, end = self._evaluator, self._evaluator.spent + allowance
        at_once = min(len(self._free), max(1, allowance // (4 * _FEWEST_ROUNDS) - 1))
        points = 2 * at_once + 2
        self._count = max(self._count, 2, allowance / (80 * points))
        while not self.is_settled:
            kept = round(_CONFIRMING * allowance) * (
                confirm and self.move.prices.any() and not self.is_striding
            )
            left = end - evaluator.spent - kept
            count = int(
                min(self._count, left / points) if left > 1.5 * self._count * points else left / points
            )
            if count < 2:
                break
            if step := self._round(at_once, count, end):
                yield step
            growth = 1 if self._is_clear else 1.25
            self._count = max(2, min(growth * self._count, allowance / (_FEWEST_ROUNDS * points)))
        for share in (0.25, 0.4, 1) if confirm and self._blocks and len(self.aims.T) else ():
            count = int(share * (end - evaluator.spent))
            if count >= 2 and not self.is_settled and (step := self._round(0, count, end)):
                yield step

    def _round(self, at_once: int, count: int, end: int) -> Step | None:
        """Vary some of the variables, or none, and then step. None if the centre itself failed."""
        numbers, x = self._evaluator.fresh(count), self.x
        try:
            centre = self._measure(at_once, numbers)
        except InputError:
            if self._before is None:
                raise
            self.x, self._before, self._radius = self._before, None, self._radius / 4
            self._resize(self._radius, self._width)
            return None
        self._fit()
        gradient = self._models[0].gradient / self._radius
        action = self._step(centre, numbers, end) if at_once else self._correct()
        study = self._evaluator.study
        signs = [each.sign for each in study.objectives.values()]
        return Step(
            study.region.design(x),
            {
                name: Estimate.of(sign * centre[:, 0])
                for name, sign in zip(study.objectives, signs, strict=True)
            },
            study.region.design(self.answer),
            self._evaluator.spent,
            dict(zip(study.variables, (signs[0] * gradient).tolist(), strict=True)) if signs else {},
            action,
            {target.text: Estimate.of(centre[:, i]) for i, target in enumerate(study.bands, 1)},
        )

    def _measure(self, at_once: int, numbers: range) -> Floats:
        """Add a block of contrasts, and give the centre's outputs."""
        x, steps = self.x, self.space.steps
        widths = np.where(
            steps > 0, np.maximum(np.round(self._width / (steps + (steps == 0))), 1) * steps, self._width
        )
        arms = {i: self.space.arms(x, i, widths) for i in list(self._free)[:at_once]}
        self._free.rotate(-at_once)
        centre, *found = outputs(self._evaluator, [x, *(p for each in arms.values() for p in each)], numbers)
        if isinstance(centre, InputError):
            self._failures.append(centre)
            raise centre
        rows, results = [(LEVEL, -1, [x] * 3, [centre] * 3)], iter(found)
        if at_once:
            self._room = np.outer([-1.0, 1.0], np.ones(len(x)))
        for i, each in arms.items():
            line = [(x, centre)]
            for point, result in zip(each, results, strict=False):
                if isinstance(result, InputError):  # so that side is closed, for this round
                    self._failures.append(result)
                    self._room[int(point[i] > x[i]), i], self._width[i] = 0, self._width[i] / 2
                else:
                    line.append((point, result))
            line.sort(key=lambda pair: pair[0][i])
            points, values = map(list, zip(line[0], line[len(line) // 2], line[-1], strict=True))
            rows += [(kind, i, points, values) for kind in (SLOPE, BEND)[: len(line) - 1]]
        self._blocks.append(Contrasts.of(rows))
        while sum(len(block.kinds) for block in self._blocks[1:]) > max(_MOST_ROWS, 3 * len(x)):
            self._blocks.pop(0)
        return centre

    def _fit(self) -> None:
        self._rows, self._variances = steadied(self._blocks, self._radius)
        self._models = fit(self._rows, self._variances, self.x, self._radius)

    def _solve(self) -> Move:
        """Aims inside a target by the search's own error, and if that is cheap, by the check's too."""
        (goal, *targets), (low, high) = self._models, self._bands
        errors = np.array([each.error(0 * self.x, with_level=True) for each in targets])
        sds = np.sqrt(self._variances[self._rows.kinds == LEVEL][-1, 1:])
        check = sds / np.sqrt(self._evaluator.study.method.check)
        least = 1.65 * errors + self._slip + 1e-4 * np.array([each.size for each in targets])
        wanted = np.maximum(least, 2 * check + 1.65 * np.hypot(check, errors))
        prices, worth = (
            np.abs(self.move.prices if self.prices is None else self.prices),
            _PREMIUM * abs(self._level()),
        )
        cost = float(prices @ (wanted - least))
        margins = least + (wanted - least) * (min(1, worth / cost) if cost and goal.size else 1)
        margins = np.minimum(margins, (high - low).clip(0) / 2)
        self.aims = np.array([low + margins, np.maximum(high - margins, low + margins)])
        levels = np.array([each.level for each in targets])
        beyond = np.maximum(low - levels, levels - high)
        self.is_missing = bool((beyond > 2 * errors + 1e-12 * np.abs(levels)).any())
        if (beyond <= -2 * errors).all():
            self._safe = self.x
        # Far from a target, the models would trade the objective against it at rates that will not hold.
        self._is_restoring = bool((beyond > 2 * errors + 0.05 * np.array([t.size for t in targets])).any())
        if self._is_restoring and self._safe is None:
            goal = replace(
                goal, gradient=0 * goal.gradient, curvature=np.eye(len(self.x)), root=0 * goal.root, size=1
            )
        self.move = Subproblem(self.space, self.x, self._radius, self._room, [goal, *targets]).solve(
            self.aims
        )
        if goal is not self._models[0]:
            self.move = replace(self.move, prices=self.move.prices * (self._models[0].size or 1))
        elif not self.move.misses.any():
            self.prices = self.move.prices
        return self.move

    def _level(self) -> float:
        return float(self._rows.means[self._rows.kinds == LEVEL][-1, 0])

    def _landing(self, step: Floats) -> Floats:
        steps, move, region = self.space.steps, step * self._radius, self.space.region
        whole = np.round(move / (steps + (steps == 0))) * steps
        point = np.clip(self.x + np.where(steps > 0, whole, move), region.lower, region.upper)
        if region.broken_rows(point):  # by rounding
            room = self.space.pinned(point).region
            return self.x if room.is_empty() else room.nearest(point)
        return point

    def _correct(self) -> str:
        """A last small step is taken untried, unless designs have been failing."""
        step = self._solve().step
        is_small = (np.abs(step * self._radius) <= 2 * self._width).all()
        if is_small and not self._failures and not (step * self.space.steps).round(9).any():
            self.x, self.is_missing = self._landing(step), self.is_missing and bool(self.move.misses.any())
        return "Measured the targets more closely, and moved to suit"

    def _step(self, centre: Floats, numbers: range, end: int) -> str:
        for attempt in range(_TRIES):
            move, targets = self._solve(), self._models[1:]
            is_lost = any(
                miss and (each.gradient**2 <= 4 * np.diag(each.doubt)).all() and self.is_missing
                for miss, each in zip(move.misses, targets, strict=True)
            )
            if is_lost and self._safe is not None and (self._safe != self.x).any():
                self.x, self.is_missing, self.is_striding = self._safe, False, False
                self._resize(self._radius / 3, self._width)
                return "No way toward the targets is in sight, so went back to a design that met them"
            if is_lost:
                self._resize(2 * self._radius, 2 * self._width)
                self.is_striding = self._is_clear = False
                return "No way toward the targets is in sight, so looked farther"
            point = self._landing(move.step)
            step = (point - self.x) / self._radius
            if self._evaluator.spent + len(numbers) > end:
                break
            (found,) = outputs(self._evaluator, [point], numbers) if step.any() else (centre,)
            if isinstance(found, InputError):
                self._failures.append(found)
            elif step.any():
                self._blocks.append(
                    Contrasts.of([(CHANGE, -1, [self.x, self.x, point], [centre, centre, found])])
                )
            if not isinstance(found, InputError) and self._holds(step, found - centre):
                return self._accept(point, step, attempt)
            blame = np.abs(step) / np.abs(step).max()
            shorter = self._radius * (1 - blame * (1 - 0.45 * np.abs(step).max()))
            shorter = np.maximum(shorter, np.minimum(self._radius, self._width) * (1 - 0.4 * blame))
            self._resize(shorter, np.minimum(self._width, np.maximum(shorter, self._width / 2)))
            self._fit()
        self.is_striding = False
        return "The step was worse than the models said, so stayed and narrowed the region"

    def _holds(self, step: Floats, changes: Floats) -> bool:
        """Whether the step did as the models said, as far as the noise lets one tell."""
        goal, *targets = self._models
        actual, said = changes.mean(axis=0), np.array([each.change(step) for each in self._models])
        (noise, rough), weights = self._noise(step) / len(changes) ** 0.5, np.append(1, self.move.prices)
        self._is_clear = bool(abs(said @ weights) > 3 * np.linalg.norm(noise * weights))
        # Held to the noise of the designs at hand: a step into chaos must not be excused by its own.
        slack = 2.5 * np.clip(changes.std(axis=0, ddof=1) / len(changes) ** 0.5, 0.7 * rough, 2 * rough)
        levels = np.array([each.level for each in targets])
        before, after = (
            np.maximum(self.aims[0] - v, v - self.aims[1]).clip(0) for v in (levels, levels + actual[1:])
        )
        spans = np.array([np.abs(each.gradient) @ np.abs(step) for each in targets])
        self._slip = (np.abs(actual - said) - slack)[1:].clip(0) * (np.abs(step).max() < 0.9)
        if (after > before + slack[1:] + 0.5 * spans * (before <= 0.5 * spans)).any():
            return False
        if (before > after + slack[1:]).any() and said[0] >= 0:
            return True
        allowed = 0.1 * said[0] if said[0] < 0 else 2 * said[0]
        return bool(actual[0] <= allowed + slack[0] + 1e-12 * (goal.size + abs(self._level())))

    def _noise(self, step: Floats) -> Floats:
        """By output: the standard deviation of one replication's change over a step, by the latest slopes.

        First as if it shrank with the step, and then allowing for noise that does not.
        """
        rows = self._rows
        latest = list({rows.variables[r]: r for r in np.flatnonzero(rows.kinds == SLOPE)}.values())
        varied = rows.variables[latest]
        spans = (rows.points[latest, 2] - rows.points[latest, 0])[np.arange(len(latest)), varied]
        shares = (step * self._radius)[varied] / np.where(spans != 0, spans, np.inf)
        rough = np.maximum(shares**2, self._roughness[varied].clip(max=1) ** 2 / len(varied))
        return np.asarray(np.sqrt(np.array([shares**2, rough]) @ self._variances[latest]))

    def _accept(self, point: Floats, step: Floats, attempt: int) -> str:
        weights = np.append(1, self.move.prices)
        said, doubt = np.array([(each.change(step), each.error(step)) for each in self._models]).T * weights
        moved = step * self._radius
        is_clear = self._is_restoring or -said.sum() > 2 * np.linalg.norm(doubt)
        grow = (np.abs(step) > 0.7) & is_clear & (moved * self._last_step >= 0) & (not attempt)
        factors = np.where(
            grow,
            2.0,
            np.where(
                (moved * self._last_step < 0) & (self._is_clear or not self.move.prices.any()),
                0.75,
                (0.75 + 0.6 * np.abs(step)).clip(max=1),
            ),
        )
        self.is_striding = bool(grow.any())
        widths = self._suited_widths(weights)
        size = np.minimum(self.space.region.scale, np.abs(self.x) + 1e-3 * self.space.region.scale)
        is_exact = not self._variances[-len(self._blocks[-1].kinds) - len(self._blocks[-2:][0].kinds) :].any()
        is_still = (np.abs(moved) <= 1e-6 * size).all() and (is_exact or not self._models[0].size)
        self._standstills = (self._standstills + 1) * bool(is_still and not self._is_widening)
        widths *= np.divide(point, self.x, out=np.ones(len(point)), where=self._is_size).clip(max=1)
        self._before, self.x, self._last_step = self.x, point, moved
        self.is_missing &= bool(self.move.misses.any())
        self._resize(np.maximum(self._radius * factors, widths), widths)
        if not step.any():
            return "Stayed: the models see nothing better"
        if attempt:
            return "The first step did not hold, so took a shorter one"
        if self.move.misses.any():
            return "Stepped toward the targets"
        return (
            "Stepped to the region's edge, and widened it"
            if grow.any()
            else "Stepped to the models' best design"
        )

    def _suited_widths(self, weights: Floats) -> Floats:
        """Narrow, so that curvature does not bias a slope; but wide where narrowing raises the noise."""
        rows, widths = self._rows, self._width.copy()
        sds = np.sqrt(self._variances @ weights**2 / rows.counts)
        signals = np.abs(rows.means @ weights)
        widest = 0.25 * np.maximum(self.space.region.scale, np.abs(self.x))
        self._narrowest, self._is_widening = 0.9 * self._narrowest, False
        block = next(b for b in reversed(self._blocks) if b.kinds[0] == LEVEL)
        for i in np.unique(block.variables[block.kinds == BEND]):
            slope, bend = (
                np.flatnonzero((rows.variables == i) & (rows.kinds == k))[-1] for k in (SLOPE, BEND)
            )
            is_blind = not np.all((np.abs(rows.means) + rows.variances)[[slope, bend], 1:].sum(axis=0))
            roughness = min(sds[bend] / sds[slope], 1.7) if sds[slope] > 1e-9 * signals[slope] else is_blind
            self._roughness[i] = (self._roughness[i] + roughness) / 2
            enough = sds[slope] * (0.15 + min(2 * roughness**3, 8))
            if not np.abs(rows.means[[slope, bend]]).any():  # between two jumps, perhaps
                farthest = min(
                    np.subtract(self.space.region.upper, self.space.region.lower)[i] / 2, 30 * widest[i]
                )
                self._is_widening |= bool(widths[i] < farthest)
                widths[i] = self._narrowest[i] = min(3 * widths[i], farthest)
            elif signals[bend] >= 1.5 * enough or signals[slope] > 20 * sds[slope]:
                widths[i] *= 0.6
            elif signals[bend] < 0.5 * enough and signals[slope] < 3 * sds[slope] and widths[i] < widest[i]:
                widths[i] *= 1.2 + 0.2 * roughness
        return np.maximum(widths, self._narrowest)

    def _resize(self, radius: Floats, width: Floats) -> None:
        region = self.space.region
        most = np.minimum(
            1e12 * region.scale, np.where(region.upper > region.lower, region.upper - region.lower, np.inf)
        )
        radius = np.where(self._is_size, np.minimum(radius, np.maximum(0.45 * self.x, width)), radius)
        self._radius = np.maximum(radius.clip(1e-9 * region.scale, most), self.space.steps)
        self._width = width.clip(
            (0.05 + 0.25 * self._roughness.clip(max=1) ** 2) * self._radius,
            np.minimum(most / 2, 4 * self._radius),
        )
