"""The local search: measure around the centre, fit, try the step that the models advise, and adapt."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.statistics import Estimate
from engines.methods.trust.fit import Evidence
from engines.methods.trust.reach import Reach
from engines.methods.trust.stencil import BEND, CHANGE, LEVEL, SLOPE, Contrasts, Space, outputs
from engines.methods.trust.subproblem import Move, Subproblem
from engines.search.evaluator import Evaluator
from engines.search.events import Step

LEAST_COST = 8
"""Two replications of the centre, of one variable's two designs, and of a step."""
# All of these are pure numbers, settled on the problems of tests/benchmarks/answers.py.
_MOST_ROWS = 400
_FEWEST_ROUNDS = 14
_TRIES = 3
_CONFIRMING = 0.25
"""The share of the budget that goes to the level of a target which holds the answer back."""
_PREMIUM = 0.02
"""The share of the objective that may be paid for a margin wide enough for the final check to see."""


class LocalSearch:
    def __init__(self, evaluator: Evaluator, space: Space, start: Floats, failures: list[InputError]) -> None:
        self._evaluator, self.space, self.x, self._failures = evaluator, space, start, failures
        region, bands = space.region, evaluator.problem.bands
        self._free = deque(np.flatnonzero(region.upper > region.lower).tolist())
        self._reach, self._has_room = Reach(space, start), region.dimension > 0
        self._bands = np.reshape([(t.low, t.high) for t in bands], (-1, 2)).T
        self.aims = self._bands
        self.move = Move(0 * start, np.zeros(len(bands)), np.zeros(len(bands)))
        self._prices = deque[Floats](maxlen=7)
        self._blocks: list[Contrasts] = []
        self._room = np.zeros((2, len(start)))
        """In radii: the lowest step of each variable, and the highest."""
        self._before: Floats | None = None
        self._safe: Floats | None = None
        """The last centre that clearly met the targets."""
        self._slip = np.zeros(len(bands))
        """By target: how far the last step missed what was foretold, beyond the noise."""
        self._count, self._standstills = 0.0, 0
        self._is_clear = self._is_restoring = self.is_missing = self.is_striding = False

    @property
    def answer(self) -> Floats:
        return self._safe if self.is_missing and self._safe is not None else self.x

    @property
    def prices(self) -> Floats | None:
        """The usual ones of the last steps that had the targets within reach. One alone can be far out."""
        if not self._prices:
            return None
        held = [prices for prices in self._prices if prices.any()] if self._prices[-1].any() else []
        return np.asarray(np.median(held or self._prices, axis=0))

    @property
    def is_settled(self) -> bool:
        return self._standstills >= 3 or not self._has_room

    def run(self, allowance: int, confirm: bool = False) -> Iterator[Step]:
        """With `confirm`, the last part of the allowance makes sure of the targets."""
        evaluator, end = self._evaluator, self._evaluator.spent + allowance
        at_once = min(len(self._free), max(1, allowance // (4 * _FEWEST_ROUNDS) - 1))
        points = 2 * at_once + 2
        self._count = max(self._count, 2, allowance / (80 * points))
        while not self.is_settled:
            is_held_back = confirm and self.move.prices.any() and not self.is_striding
            left = (end - evaluator.spent - round(_CONFIRMING * allowance) * is_held_back) / points
            count = int(self._count if left > 1.5 * self._count else left)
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
            self.x, self._before = self._before, None
            self._resize(1 / 4)
            return None
        self._evidence = Evidence(self._blocks, x, self._reach.radius)
        gradient = self._evidence.models[0].gradient / self._reach.radius
        action = self._step(centre, numbers, end) if at_once else self._correct()
        problem = self._evaluator.problem
        signs = [each.sign for each in problem.objectives.values()]
        return Step(
            problem.region.design(x),
            {
                name: Estimate.of(sign * centre[:, 0])
                for name, sign in zip(problem.objectives, signs, strict=True)
            },
            problem.region.design(self.answer),
            self._evaluator.spent,
            dict(zip(problem.variables, (signs[0] * gradient).tolist(), strict=True)) if signs else {},
            action,
            {target.text: Estimate.of(centre[:, i]) for i, target in enumerate(problem.bands, 1)},
        )

    def _measure(self, at_once: int, numbers: range) -> Floats:
        """Add a block of contrasts, and give the centre's outputs."""
        x, widths = self.x, self._reach.whole_widths
        arms = {i: self.space.arms(x, i, widths) for i in list(self._free)[:at_once]}
        self._free.rotate(-at_once)
        if strides := [point - x for i, each in arms.items() for point in each if self.space.steps[i]]:
            self._reach.allow(np.array(strides))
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
                    self._room[int(point[i] > x[i]), i], self._reach.width[i] = 0, self._reach.width[i] / 2
                else:
                    line.append((point, result))
            line.sort(key=lambda pair: pair[0][i])
            points, values = map(list, zip(line[0], line[len(line) // 2], line[-1], strict=True))
            rows += [(kind, i, points, values) for kind in (SLOPE, BEND)[: len(line) - 1]]
        self._blocks.append(Contrasts.of(rows))
        while sum(len(block.kinds) for block in self._blocks[1:]) > max(_MOST_ROWS, 3 * len(x)):
            self._blocks.pop(0)
        return centre

    def _solve(self) -> Move:
        """Aims inside a target by the search's own error, and if that is cheap, by the check's too."""
        (goal, *targets), (low, high) = self._evidence.models, self._bands
        errors = np.array([each.error(0 * self.x, with_level=True) for each in targets])
        check = self._evidence.sds / np.sqrt(self._evaluator.budget.check)
        least = 1.65 * errors + self._slip + 1e-4 * np.array([each.size for each in targets])
        wanted = np.maximum(least, 2 * check + 1.65 * np.hypot(check, errors))
        prices = np.abs(self._prices[-1] if self._prices else self.move.prices)
        worth = _PREMIUM * abs(self._evidence.objective)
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
        self.move = Subproblem(self.space, self.x, self._reach.radius, self._room, [goal, *targets]).solve(
            self.aims
        )
        if goal is not self._evidence.models[0]:
            self.move = replace(self.move, prices=self.move.prices * (self._evidence.models[0].size or 1))
        elif not self.move.misses.any():
            self._prices.append(self.move.prices)
        return self.move

    def _resize(self, radii: float, widths: float = 1) -> None:
        self._reach.resize(self.x, radii * self._reach.radius, widths * self._reach.width)

    def _correct(self) -> str:
        """A last small step is taken untried, unless designs have been failing."""
        step = self._solve().step
        is_small = (np.abs(step * self._reach.radius) <= 2 * self._reach.width).all()
        if is_small and not self._failures and not (step * self.space.steps).round(9).any():
            self.x, self.is_missing = (
                self.space.moved(self.x, step * self._reach.radius),
                self.is_missing and bool(self.move.misses.any()),
            )
        return "Measured the targets more closely, and moved to suit"

    def _step(self, centre: Floats, numbers: range, end: int) -> str:
        for attempt in range(_TRIES):
            move, targets = self._solve(), self._evidence.models[1:]
            is_lost = any(
                miss and (each.gradient**2 <= 4 * np.diag(each.doubt)).all() and self.is_missing
                for miss, each in zip(move.misses, targets, strict=True)
            )
            if is_lost and self._safe is not None and (self._safe != self.x).any():
                self.x, self.is_missing, self.is_striding = self._safe, False, False
                self._resize(1 / 3)
                return "No way toward the targets is in sight, so went back to a design that met them"
            if is_lost:
                self._resize(2, widths=2)
                self.is_striding = self._is_clear = False
                return "No way toward the targets is in sight, so looked farther"
            point = self.space.moved(self.x, move.step * self._reach.radius)
            step = (point - self.x) / self._reach.radius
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
            self._reach.narrow(self.x, step)
            self._evidence = Evidence(self._blocks, self.x, self._reach.radius)
        self.is_striding = False
        return "The step was worse than the models said, so stayed and narrowed the region"

    def _holds(self, step: Floats, changes: Floats) -> bool:
        """Whether the step did as the models said, as far as the noise lets one tell."""
        goal, *targets = self._evidence.models
        actual, said = changes.mean(axis=0), np.array([each.change(step) for each in self._evidence.models])
        noises = self._evidence.noise(step * self._reach.radius, self._reach.roughness)
        (noise, rough), weights = noises / len(changes) ** 0.5, np.append(1, self.move.prices)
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
        return bool(actual[0] <= allowed + slack[0] + 1e-12 * (goal.size + abs(self._evidence.objective)))

    def _accept(self, point: Floats, step: Floats, attempt: int) -> str:
        reach, evidence, scale = self._reach, self._evidence, self.space.region.scale
        weights = np.append(1, self.move.prices)
        said, doubt = (
            np.array([(each.change(step), each.error(step)) for each in evidence.models]).T * weights
        )
        is_sure = self._is_restoring or bool(-said.sum() > 2 * np.linalg.norm(doubt))
        # Along a target, noise turns the steps to and fro; that is no sign of their being too long.
        may_overshoot = self._is_clear or not self.move.prices.any()
        widths = reach.suited_widths(self.x, evidence, weights)
        self.is_striding = reach.follow(self.x, point, widths, is_sure and not attempt, may_overshoot)
        is_still = (np.abs(point - self.x) <= 1e-6 * np.minimum(scale, np.abs(self.x) + 1e-3 * scale)).all()
        is_final = (evidence.is_exact or not evidence.models[0].size) and not reach.is_widening
        self._standstills = (self._standstills + 1) * bool(is_still and is_final)
        self._before, self.x = self.x, point
        self.is_missing &= bool(self.move.misses.any())
        if not step.any():
            return "Stayed: the models see nothing better"
        if attempt:
            return "The first step did not hold, so took a shorter one"
        if self.move.misses.any():
            return "Stepped toward the targets"
        if self.is_striding:
            return "Stepped to the region's edge, and widened it"
        return "Stepped to the models' best design"
