"""The rounds of a roster search. Each

1. simulates the roster, and a slightly richer one on some of the same replications;
2. if the coverage is not known, runs some experiments around it (`experiments`);
3. works out every target's requirement (`requirements`), and adds a margin (`planner`);
4. moves to the cheapest roster that gives them all (`program`).

Rough rounds are small, and go on until the roster stands still. Closing rounds grow, and settle the last
agent of each period.
"""

from collections.abc import Iterator

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.core.statistics import Estimate
from engines.methods.base import Outcome, Search, failure_notices
from engines.methods.roster.experiments import BLOCK, Experiments
from engines.methods.roster.misses import NEAR, Misses, scores
from engines.methods.roster.planner import Planner, Stage
from engines.methods.roster.requirements import Round
from engines.methods.roster.rosters import Rosters
from engines.methods.shared.estimates import step_event, summarized
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Step

_ROUGH_SHARE = 0.006
"""Of the budget, for one roster in a rough round."""
_EXPERIMENT_SHARE = 0.03
"""For the experiments of one round."""
_KEPT_FOR_CLOSING = 0.3
"""At least."""
_LEAST_ROUGH_ROUNDS, _MOST_ROUGH_ROUNDS = 2, 8
_MOST_LEARNING_ROUNDS = 40
"""In their place, if the coverage has to be learned. The start may then be far off too."""
_STILL = 1.0
"""Steps. A roster whose variables move by less on average stands still."""
_CLOSING_ROUNDS: tuple[tuple[float, Stage], ...] = (
    (0.06, "closing"),
    (0.1, "closing"),
    (0.15, "closing"),
    (0.25, "settling"),
    (0.45, "settling"),
    (1.0, "last"),
)
"""With what each takes of what is left."""
_PAIRED_SHARE = 0.25
"""Of a closing round, for the richer roster. Common random numbers make that enough."""
_POOLED_SHARE = 0.5
"""Of the budget: about so many replications will be near enough to the answer to count for it."""


class RosterSearch:
    def __init__(self, evaluator: Evaluator, rosters: Rosters) -> None:
        self._evaluator, self._rosters = evaluator, rosters
        problem = evaluator.problem
        self._misses = Misses(problem.bands)
        self._planner = Planner(rosters, evaluator.budget.check, _POOLED_SHARE * evaluator.remaining)
        self._experiments = Experiments(
            evaluator, rosters, self._misses, Streams(problem.seed, "method").generator()
        )
        self._least = max(2, problem.least_sample)
        self._v = self._planner.first
        self._rounds: list[Round] = []
        self._failures: list[InputError] = []
        self.has_linear_cost = True

    @property
    def is_lost(self) -> bool:
        """Whether some target has been missed in every round, with no variable seen to move it."""
        never_met = np.all([each.misses > 0 for each in self._rounds], axis=0)
        return bool(np.any(never_met & ~self._planner.is_covered))

    def closing_rounds(self) -> Search:
        evaluator = self._evaluator
        for share, stage in _CLOSING_ROUNDS:
            count = int(share * evaluator.remaining)
            pairs = int(_PAIRED_SHARE * count) * (stage != "last")
            if count - pairs >= self._least:
                yield from self._round(stage, count - pairs, pairs * (pairs >= self._least))
        if not self._rounds:
            raise self._failures[0]
        yield from failure_notices(self._failures)
        answer, last = self._answer(), self._rounds[-1]
        was_never_met = np.all([each.misses > 0 for each in self._rounds], axis=0)
        is_unmet = (last.is_short & (was_never_met | np.array_equal(answer, last.v))).any()
        return Outcome(self._rosters.design(answer), "unmet" if is_unmet else "budget")

    def rough_rounds(self) -> Iterator[Step]:
        evaluator, planner, budget = self._evaluator, self._planner, self._evaluator.remaining
        count = max(self._least, round(_ROUGH_SHARE * budget))
        block = BLOCK * evaluator.problem.least_sample
        experiments = max(round(_EXPERIMENT_SHARE * budget), block) * bool(planner.to_learn)
        for number in range(1, 1 + (_MOST_LEARNING_ROUNDS if experiments else _MOST_ROUGH_ROUNDS)):
            if evaluator.remaining - 2 * count - experiments < _KEPT_FOR_CLOSING * budget:
                break
            before, known = self._v, planner.coverage != 0
            yield from self._round("rough", count, count, experiments)
            has_learned = (known != (planner.coverage != 0)).any() or (experiments and planner.is_idle.any())
            if has_learned or number < _LEAST_ROUGH_ROUNDS or self._is_far_short():
                continue
            is_still = np.abs(self._v - before).mean() < _STILL
            if is_still or (self._is_within_noise() and not (experiments and self._is_lavish())):
                break

    def _is_far_short(self) -> bool:
        rooms = self._misses.rooms
        return any((last.is_short & (scores(last.misses, rooms) < -NEAR)).any() for last in self._rounds[-1:])

    def _is_lavish(self) -> bool:
        """Whether most targets are as good as they can be. Their errors are then wide, but mean nothing."""
        rooms = self._misses.rooms
        return any(np.median(scores(last.misses, rooms)) > 2 * NEAR for last in self._rounds[-1:])

    def _is_within_noise(self) -> bool:
        """Whether the last round was too small to tell most targets from their limits."""
        return any(np.median(np.abs(last.misses) - last.errors) < 0 for last in self._rounds[-1:])

    def _round(self, stage: Stage, count: int, pairs: int, experiments: int = 0) -> Iterator[Step]:
        """A roster that cannot be simulated is given up for one halfway back."""
        here, rosters = self._v, self._rosters
        try:
            estimates = self._measure(count, pairs)
        except InputError as error:
            self._failures.append(error)
            back = self._rounds[-1].v if self._rounds else np.zeros(len(here))
            halfway = back + np.trunc((here - back) / 2)
            self._v = halfway if rosters.allows(halfway) and stage != "last" else back
            return
        if experiments:
            self._learn(experiments)
        self._v = self._planner.next_roster(self._rounds, self._misses.rooms, stage)
        action = _action(self._v - here, int(self._rounds[-1].is_short.sum()))
        phase = "learning the coverage" if experiments else "staffing"
        yield step_event(
            self._evaluator, rosters.design(here), estimates, rosters.design(self._answer()), action, phase
        )

    def _measure(self, count: int, pairs: int) -> list[Estimate]:
        """Adds a round, and gives the roster's estimates. Raises `InputError` if it fails."""
        evaluator, misses, v = self._evaluator, self._misses, self._v
        replications, richer = evaluator.fresh(count), self._planner.richer(v) if pairs else v
        wanted = [(v, replications), *[(richer, replications[:pairs])] * bool((richer != v).any())]
        designs = [self._rosters.design(roster) for roster, _ in wanted]
        found, *others = summarized(evaluator, designs, [each for _, each in wanted])
        if isinstance(found, InputError):
            raise found
        means = misses.of(found.outputs)
        errors, variances = misses.errors(found.estimates[1:]), found.outputs[:, 1:].var(axis=0, ddof=1)
        lean = rich = found.outputs
        if others and not isinstance(others[0], InputError):
            lean, rich = found.outputs[:pairs], others[0].outputs
        else:
            richer = v
        paired = np.array([misses.of(lean), misses.of(rich)]), (lean - rich)[:, 1:].var(axis=0, ddof=1)
        self._rounds.append(Round(v, count, means, errors, variances, richer, pairs, *paired))
        self.has_linear_cost &= self._rosters.explains(v, found.estimates[0])
        return found.estimates

    def _learn(self, replications: int) -> None:
        """While every target is far from its limit, one block is enough to see whether any will move."""
        planner = self._planner
        if not (np.abs(scores(self._rounds[-1].misses, self._misses.rooms)) <= NEAR).any():
            replications = BLOCK * self._evaluator.problem.least_sample
        self._experiments.run(self._v, planner.is_idle, replications)
        found = self._experiments.coverages(planner.to_learn)
        for target, coverage in zip(planner.to_learn, found, strict=True):
            planner.learn(target, coverage, self._v)

    def _answer(self) -> Floats:
        """The next roster; or the cheapest that clearly met every target, if the next costs more, or does
        nothing for a target that has just been missed."""
        last, planner, costs = self._rounds[-1], self._planner, self._rosters.costs
        move = self._v - last.v
        is_helped = np.where(planner.is_covered, planner.coverage @ move > 0, (move > 0).any())
        safe = [each for each in self._rounds if (each.misses <= -each.errors).all()]
        if not (last.is_short & ~is_helped).any():
            safe = [each for each in safe if costs @ each.v < costs @ self._v and each.is_surely_met]
        return min((each.v for each in safe), key=lambda v: float(costs @ v), default=self._v)


def _action(move: Floats, missed: int) -> str:
    found = f"{missed} target{'s' * (missed > 1)} missed" if missed else "no target clearly missed"
    counts = {"raised": np.count_nonzero(move > 0), "lowered": np.count_nonzero(move < 0)}
    changes = " and ".join(f"{word} {count}" for word, count in counts.items() if count)
    return f"{found}; {changes} of the variables" if changes else f"{found}; kept the roster"
