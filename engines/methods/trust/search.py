"""The local search. Each round:

1. simulates the centre, and two designs for each variable, on the same fresh replications (`stencil`);
2. fits a surrogate of each output to the contrasts of the recent rounds (`evidence`);
3. finds the best step by the surrogates, aiming a margin inside each target (`planner`);
4. simulates that step on the same replications, and accepts or refuses it (`acceptance`);
5. adapts the radii and widths (`radii`). After a refusal it goes back to 2, a few times.

Closing rounds may then measure the centre alone, to make sure of the targets. They fit a target on a chance
by its log odds (`chances`), and a centre's own replications can overrule the surrogates (`centres`). The
search ends when its allowance is spent, or when it stands still and there is no noise that more replications
could remove.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.statistics import Estimate
from engines.methods.trust.acceptance import is_sure_descent, judge_step, lagrangian_weights
from engines.methods.trust.centres import Centre, Centres
from engines.methods.trust.chances import Chances
from engines.methods.trust.evidence import Evidence
from engines.methods.trust.planner import Planner
from engines.methods.trust.radii import Radii
from engines.methods.trust.sample_size import SampleSize, least_replications
from engines.methods.trust.space import Space
from engines.methods.trust.stencil import Contrasts, Simulated, Stencil, simulate_points, simulate_stencil
from engines.search.evaluator import Evaluator
from engines.search.events import Step

_REMEMBERED_CONTRASTS = 400
"""Older ones are dropped: they are far from the centre, and slow the fit."""
_REMEMBERED_PER_VARIABLE = 3
"""With very many variables, this keeps more than the two differences of each."""
_ATTEMPTS = 3
"""Steps tried in a round. One costs less than a stencil, but repeated refusals call for new measurements."""

_CLOSING_SHARE = 0.25
"""Of the allowance, for the level of a target that binds. A more precise level needs a smaller margin."""
_CLOSING_SHARE_FOR_CHANCES = 0.35
"""A yes or a no says less than a number does."""
_CLOSING_ROUNDS = (0.25, 0.4, 1)
"""What each closing round takes of what is left. They grow, so that the last correction is the smallest."""
_START_SHARE = 0.4
"""Of what the closing rounds have left, to see if a start that cost less meets the targets."""
_RESTORATIONS = 4
"""Steps toward the aims after a closing round, by the log odds. The margin grows with each extrapolation."""
_MOST_UNTRIED_WIDTHS = 2
"""A closing step is not simulated, so it must stay near the designs that were, unless a target needs it."""
_ROUNDING_DECIMALS = 9
"""An integer's step that rounds to 0 at so many decimals is none."""

_SHRINK_AFTER_FAILURE = 1 / 4
"""Of the radii, when a new centre cannot be simulated. It is sharp, as that wastes a whole round."""
_SHRINK_WHEN_LOST = 1 / 3
"""On going back to a design that met the targets, so as not to lose them again by the same step."""
_GROW_WHEN_LOST = 2
"""Of the radii and widths, when no such design is known and the targets look flat."""

_STANDSTILLS_TO_SETTLE = 3
"""In a row. The widths change meanwhile, so each is a new look at the same centre."""
_NEGLIGIBLE_MOVE = 1e-6
_LEAST_MAGNITUDE = 1e-3
"""A move is negligible beside the variable's value; near 0, beside this share of its scale."""


class LocalSearch:
    _evidence: Evidence

    def __init__(self, evaluator: Evaluator, space: Space, start: Floats, failures: list[InputError]) -> None:
        """The error of each design that cannot be simulated is added to `failures`."""
        self._evaluator = evaluator
        self._failures = failures
        self.space = space
        self.x = start
        self.chances = Chances(evaluator.problem)
        self.planner = Planner(space, self.chances.bands, evaluator.budget.check)
        self._centres = Centres(evaluator.problem.bands)
        self._overruling: Floats | None = None
        self.is_striding = False
        """Whether the last step went surely downhill to the region's edge, so that more is to be gained."""
        self._radii = Radii(space, start)
        self._has_room = space.region.dimension > 0
        self._turns = deque(np.flatnonzero(space.region.upper > space.region.lower).tolist())
        """The variables that can move, the next to be varied first."""
        self._blocks: list[Contrasts] = []
        self._step_limits = np.zeros((2, len(start)))
        """The lowest step of each variable, and the highest."""
        self._previous_centre: Floats | None = None
        self._replications = 0.0
        self._was_above_noise = False
        self._standstills = 0

    @property
    def is_missing(self) -> bool:
        return self.planner.is_missing

    @property
    def answer(self) -> Floats:
        if self._overruling is not None:
            return self._overruling
        safe = self.planner.safe_design
        return safe if self.is_missing and safe is not None else self.x

    @property
    def is_settled(self) -> bool:
        return self._standstills >= _STANDSTILLS_TO_SETTLE or not self._has_room

    def run(self, allowance: int, closing: bool = False) -> Iterator[Step]:
        """Spend at most `allowance` replications. With `closing`, the last part makes sure of the targets."""
        evaluator = self._evaluator
        end = evaluator.spent + allowance
        size = SampleSize(
            allowance, len(self._turns), self._replications, least_replications(evaluator.problem)
        )
        self._replications = size.replications
        while not self.is_settled:
            left = end - evaluator.spent
            if closing:
                left -= round(self._closing_share() * allowance)
                self.planner.bands = self.chances.eased_bands(allowance)
            count = size.for_round(left)
            if count < size.least:
                break
            yield from self._round(size.variables, count, end)
            size.adapt(self._was_above_noise)
            self._replications = size.replications

        if closing and self._blocks and evaluator.problem.bands and not self.is_settled:
            yield from self._close(end)

    def _closing_share(self) -> float:
        if self.chances.is_chance.any():
            return _CLOSING_SHARE_FOR_CHANCES
        return _CLOSING_SHARE if self.planner.has_binding_target and not self.is_striding else 0.0

    def _close(self, end: int) -> Iterator[Step]:
        evaluator = self._evaluator
        has_retried_start = False
        for share in _CLOSING_ROUNDS:
            if self._centres.start_may_be_better and not has_retried_start:
                self._retry_start(int(_START_SHARE * (end - evaluator.spent)))
                has_retried_start = True
            count = int(share * (end - evaluator.spent))
            if count >= least_replications(evaluator.problem):
                yield from self._round(0, count, end)
        self._overruling = self._centres.overruling()

    def _retry_start(self, count: int) -> None:
        start = self._centres.start
        if start and count >= least_replications(self._evaluator.problem):
            stencil = simulate_stencil(self._evaluator, start.point, {}, self._evaluator.fresh(count))
            if isinstance(stencil, Stencil):
                self._centres.start = Centre(start.point, stencil.estimates[0], stencil.estimates[1:])

    def _round(self, variables: int, count: int, end: int) -> Iterator[Step]:
        """Vary so many variables, and step. A closing round varies none. A failed centre has no event."""
        replications = self._evaluator.fresh(count)
        try:
            stencil = self._measure(variables, replications)
        except InputError:
            if self._previous_centre is None:
                raise
            self.x = self._previous_centre
            self._previous_centre = None
            self._radii.rescale(self.x, _SHRINK_AFTER_FAILURE)
            return
        self._refit()
        gradient = self._evidence.cost.gradient / self._radii.radius
        if variables:
            action = self._step(stencil.centre, replications, end)
        else:
            is_last = self._evaluator.spent >= end
            (self._step_by_log_odds if self.chances.is_chance.any() else self._closing_step)(is_last)
            action = "Measured the targets more closely, and moved to suit"
        yield self._event(stencil, gradient, action)

    def _measure(self, variables: int, replications: range) -> Stencil:
        """Simulate a stencil, and remember its contrasts. Raises `InputError` if the centre fails."""
        stencil = simulate_stencil(self._evaluator, self.x, self._next_arms(variables), replications)
        if isinstance(stencil, InputError):
            self._failures.append(stencil)
            raise stencil
        if variables:
            self._step_limits = np.outer([-1.0, 1.0], np.ones(len(self.x)))
        for arm in stencil.failed_arms:  # that side is closed until the next stencil
            self._failures.append(arm.error)
            self._step_limits[int(arm.is_above_centre), arm.variable] = 0
            self._radii.halve_width(arm.variable)

        self._centres.note(Centre(self.x, stencil.estimates[0], stencil.estimates[1:]))
        self.chances.note([stencil.centre, *stencil.arms])
        self._blocks.append(stencil.contrasts)
        enough = max(_REMEMBERED_CONTRASTS, _REMEMBERED_PER_VARIABLE * len(self.x))
        while sum(len(block) for block in self._blocks[1:]) > enough:
            self._blocks.pop(0)
        return stencil

    def _next_arms(self, variables: int) -> dict[int, list[Floats]]:
        """The designs of each variable whose turn it is."""
        widths = self._radii.grid_widths
        arms = {i: self.space.arms(self.x, i, widths) for i in list(self._turns)[:variables]}
        self._turns.rotate(-variables)
        integer_moves = [point - self.x for i in arms if self.space.is_integer[i] for point in arms[i]]
        if integer_moves:
            self._radii.make_room_for(np.array(integer_moves))
        return arms

    def _refit(self) -> None:
        self._evidence = Evidence(self._blocks, self.x, self._radii.radius)

    def _proposed_step(self) -> Floats:
        return self.planner.propose(self._evidence, self.x, self._radii.radius, self._step_limits).step

    def _step(self, centre: Simulated, replications: range, end: int) -> str:
        """Try ever shorter steps until one is accepted. Says what was done."""
        for attempt in range(_ATTEMPTS):
            proposed = self._proposed_step()
            if self.planner.is_lost(self._evidence):
                return self._recover()
            point = self.space.moved(self.x, proposed * self._radii.radius)
            step = (point - self.x) / self._radii.radius
            if self._evaluator.spent + len(replications) > end:
                break
            if self._try(centre, point, step, replications):
                self._accept(point, step, is_first_attempt=attempt == 0)
                return self._describe(step, is_first_attempt=attempt == 0)
            self._radii.after_refusal(self.x, step)
            self._refit()
        self.is_striding = False
        return "The step was worse than the models said, so stayed and narrowed the region"

    def _try(self, centre: Simulated, point: Floats, step: Floats, replications: range) -> bool:
        """Simulate a step, and learn from it. True if it is to be accepted."""
        outputs = centre.outputs
        if step.any():
            (found,) = simulate_points(self._evaluator, [point], replications)
            if isinstance(found, InputError):
                self._failures.append(found)
                return False
            outputs = found
            self._blocks.append(Contrasts.of_step(centre, Simulated(point, outputs)))

        evidence, planner, radii = self._evidence, self.planner, self._radii
        noise = evidence.change_noise(step * radii.radius, radii.width_rule.roughness, len(outputs))
        changes = outputs - centre.outputs
        trial = judge_step(evidence, step, changes, noise, planner.aims, planner.proposal.multipliers)
        self._was_above_noise = trial.is_above_noise
        planner.unexplained = trial.unexplained
        return trial.is_accepted

    def _accept(self, point: Floats, step: Floats, is_first_attempt: bool) -> None:
        evidence, radii = self._evidence, self._radii
        multipliers = self.planner.proposal.multipliers
        is_sure = self.planner.is_far_outside or is_sure_descent(evidence, step, multipliers)
        self.is_striding = radii.after_acceptance(
            self.x,
            point,
            radii.width_rule.adapt(self.x, radii.width, evidence, lagrangian_weights(multipliers)),
            may_grow=is_sure and is_first_attempt,
            # Along a target, noise turns the steps to and fro; that is no sign of their being too long.
            turn_is_overshoot=self._was_above_noise or not multipliers.any(),
        )
        self._standstills = self._standstills + 1 if self._is_standstill(point) else 0
        self._previous_centre = self.x
        self.x = point
        self.planner.note_step_taken()

    def _is_standstill(self, point: Floats) -> bool:
        """Whether the move is negligible, and neither more replications nor wider ones would change that."""
        scale = self.space.region.scale
        magnitudes = np.minimum(scale, np.abs(self.x) + _LEAST_MAGNITUDE * scale)
        is_negligible = bool((np.abs(point - self.x) <= _NEGLIGIBLE_MOVE * magnitudes).all())
        is_exact = self._evidence.is_exact and not self._centres.is_in_doubt
        is_certain = is_exact or not self._evidence.cost.typical_change
        return is_negligible and is_certain and not self._radii.width_rule.is_searching_flat

    def _recover(self) -> str:
        """When no slope leads toward the targets."""
        self.is_striding = False
        safe = self.planner.safe_design
        if safe is not None and (safe != self.x).any():
            self.x = safe
            self.planner.is_missing = False
            self._radii.rescale(self.x, _SHRINK_WHEN_LOST)
            return "No way toward the targets is in sight, so went back to a design that met them"
        self._radii.rescale(self.x, _GROW_WHEN_LOST, _GROW_WHEN_LOST)
        self._was_above_noise = False
        return "No way toward the targets is in sight, so looked farther"

    def _closing_step(self, is_last: bool) -> None:
        """A small step in the continuous variables is taken untried, unless designs have been failing.

        Nothing is measured after the last, so that is taken only if the centre is outside its aims.
        """
        step = self._proposed_step()
        is_inside = (self.planner.aims.excess(self._evidence.target_levels) <= 0).all()
        if is_last and is_inside:
            return
        move = step * self._radii.radius
        # The widths may have shrunk to less than the margin, and must not hold the answer at a limit.
        is_small = not is_inside or (np.abs(move) <= _MOST_UNTRIED_WIDTHS * self._radii.width).all()
        changes_integer = (step * self.space.spacings).round(_ROUNDING_DECIMALS).any()
        if is_small and not changes_integer and not self._failures:
            self.x = self.space.moved(self.x, move)
            self.planner.note_step_taken()

    def _step_by_log_odds(self, is_last: bool) -> None:
        """A step for the cost, unless the round is the last; then the shortest steps to within the aims.

        Only the last aims for a chance that is too small to see, as no round could learn anything there.
        """
        if is_last and self._failures:  # the answer might be a design that cannot be simulated
            return
        chances, self._previous_centre = self.chances, self.x
        radius = np.maximum(self._radii.radius, chances.radius())
        budget = self._evaluator.budget
        bands = chances.bands if is_last else chances.eased_bands(budget.search)
        self.planner = Planner(self.space, chances.in_log_odds(bands), budget.check)
        for attempt in range(1 + _RESTORATIONS):
            evidence = Evidence(self._blocks, self.x, radius)
            evidence.use_log_odds(chances.surrogates(self.x, radius), chances.log_odds_sds(budget.check))
            if attempt == 0:  # for the multipliers, which say what margin is affordable
                self.planner.propose(evidence, self.x, radius, self._step_limits)
            only_restore = is_last or attempt > 0
            step = self.planner.propose(evidence, self.x, radius, self._step_limits, only_restore).step
            if only_restore and (self.planner.aims.excess(evidence.target_levels) <= 0).all():
                break
            self.x = self.space.moved(self.x, step * radius)
            self.planner.note_step_taken()

    def _describe(self, step: Floats, is_first_attempt: bool) -> str:
        """An accepted step."""
        if not step.any():
            return "Stayed: the models see nothing better"
        if not is_first_attempt:
            return "The first step did not hold, so took a shorter one"
        if self.planner.proposal.misses.any():
            return "Stepped toward the targets"
        if self.is_striding:
            return "Stepped to the region's edge, and widened it"
        return "Stepped to the models' best design"

    def _event(self, stencil: Stencil, cost_gradient: Floats, action: str) -> Step:
        """The report of a round, with the objective in its own sign."""
        problem = self._evaluator.problem
        cost, *levels = stencil.estimates
        estimates: dict[str, Estimate] = {}
        gradient: dict[str, float] = {}
        if problem.objectives:
            ((name, objective),) = problem.objectives.items()
            estimates[name] = cost if objective.sign > 0 else Estimate(-cost.mean, -cost.high, -cost.low)
            gradient = dict(zip(problem.variables, (objective.sign * cost_gradient).tolist(), strict=True))
        targets = {each.text: level for each, level in zip(problem.bands, levels, strict=True)}
        design, best = problem.region.design(stencil.centre.point), problem.region.design(self.answer)
        return Step(design, estimates, best, self._evaluator.spent, gradient, action, targets)
