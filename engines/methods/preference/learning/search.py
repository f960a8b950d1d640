"""The phases of `preference`, and how the budget is shared among them.

1. Survey: simulate a space-filling set of designs, and then designs on the predicted front.
2. Interview: ask for the most informative comparison, update the posterior of the utility, and simulate
   where the best design may be. Repeat until the questions run out, or none is worth asking.
3. Finals: simulate around the likely answer, and then the finalists themselves. Recommend the one with the
   highest expected utility, of those that violate the targets least.

The budget is spent in batches of equal size, each of one design. The shares and counts are our own choices.
"""

import itertools
import math
from collections.abc import Generator
from typing import Any

import numpy as np

from engines.methods.base import Outcome, Search
from engines.methods.preference.learning.designs import space_filling
from engines.methods.preference.learning.pairs import Pair, most_informative
from engines.methods.preference.learning.pool import Pool
from engines.methods.preference.learning.posterior import UtilityPosterior
from engines.methods.preference.learning.surrogates import Surrogates
from engines.methods.preference.learning.utility import Normalization
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.trials import Trials
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Outlook, Shortlist, Step
from engines.search.lattice import Point
from engines.search.questions import Answer, Comparison, Recalled

MOST_BATCHES = 400
"""It bounds the number of distinct designs, whose cube is the cost of fitting a surrogate."""
SURVEY_SHARE = 0.3
"""For the space-filling designs. Nothing can be asked until the whole front is roughly known."""
FRONT_SHARE = 0.1
"""For the predicted front, so that the first questions show sound figures."""
FINALS_SHARE = 0.3
"""Kept for the end, when it is known which part of the front matters."""
INTERVIEW_SHARE = 1 - SURVEY_SHARE - FRONT_SHARE - FINALS_SHARE
SMALLEST_SURVEY = 4
"""Batches, however small the budget: fewer would show no shape at all."""
BATCHES_PER_REPEAT = 5
"""One batch in so many of the survey repeats a design, which tells noise from shape."""

# Iterations of tuning. The first fit starts from the prior, and each later one from the fit before it.
FIRST_ITERATIONS = 20
FRONT_ITERATIONS = 6
FINAL_ITERATIONS = 8
# Random designs that are offered to the pool: many to find the front, and fewer to correct it.
FIRST_NEWCOMERS = 2000
FRONT_NEWCOMERS = 300
GENERATIONS = 2
"""Of the pool's evolution after a fit."""
QUICK_GENERATIONS = 1
"""The same between two questions, while the person waits."""

WORTH_ASKING = 2e-4
"""The least worth of one more answer, as a share of the utility's range over the front."""
FEWEST_QUESTIONS = 3
"""Until then, a low worth says more about the prior than about the person."""

REFINEMENTS = 2
"""Rounds of simulation around the likely answer, so that the second can use what the first has found."""
REFINEMENT_SHARE = 0.25
"""Of the batches that are left, for each such round. Over half then remains for the finalists."""
LARGEST_REFINEMENT = 50
"""Batches. Those of one round are all chosen from the same fit, so more would add little."""
CONTENDERS = 3
"""The leading designs, which are finalists on their merit and share the last of the budget."""
MOST_ALTERNATIVES = 6
"""Finalists that are there to show a trade-off. More would thin out the replications, and the table."""
CLEARLY_BETTER = 0.08
"""Of an objective's span: the lead over the best design that makes an alternative worth showing."""


class Learning:
    def __init__(self, evaluator: Evaluator, questions: int) -> None:
        self._evaluator = evaluator
        self._most_questions = questions
        self._rng = Streams(evaluator.problem.seed, "method").generator()
        self._trials = Trials(evaluator)
        self._surrogates = Surrogates(self._trials)
        self._posterior = UtilityPosterior(len(self._trials.names), self._rng)
        self._pool = Pool(self._trials, self._surrogates, self._posterior, self._rng)
        self._batch_size = max(math.ceil(evaluator.remaining / MOST_BATCHES), evaluator.problem.least_sample)
        self._batches = self._batches_left()
        self._leader = 0
        """The place in the pool of the design with the highest expected utility."""
        self._asked: set[frozenset[Point]] = set()

    def search(self) -> Search:
        self._survey()
        yield from self._report("survey", "found the designs that no other beats on every objective")
        stopped = yield from self._interview()
        finalists = self._finals()
        self._leader = self._pool.add(finalists[0])
        yield from self._report("finals", f"simulated {len(finalists)} finalists")
        yield self._shortlist(finalists)
        yield from self._trials.notices()
        return Outcome(self._trials.lattice.design(finalists[0]), stopped)

    def _survey(self) -> None:
        batches = max(int(SURVEY_SHARE * self._batches), SMALLEST_SURVEY)
        repeats = batches // BATCHES_PER_REPEAT
        points = space_filling(self._trials.lattice, batches - repeats, self._rng)
        self._trials.simulate(points + points[:repeats], self._batch_size)
        self._surrogates.fit(FIRST_ITERATIONS, choose_warp=True)
        self._widen_pool(FIRST_NEWCOMERS)
        self._improve_pool(GENERATIONS)

        self._simulate_promising(int(FRONT_SHARE * self._batches))
        self._surrogates.fit(FRONT_ITERATIONS)
        self._widen_pool(FRONT_NEWCOMERS)
        self._improve_pool(GENERATIONS)

    def _interview(self) -> Generator[Event, Any, str]:
        """Gives the reason for stopping."""
        batches_per_answer = int(INTERVIEW_SHARE * self._batches / self._most_questions)
        while len(self._asked) < self._most_questions:
            pair = self._next_pair()
            if pair is None:
                return "informed" if self._asked else "no-conflict"
            reply: Answer | Recalled = yield self._comparison(pair)
            if not isinstance(reply, Recalled):
                gains = self._pool.gains
                reply = Recalled(tuple(gains[pair.first]), tuple(gains[pair.second]), reply)
            if reply.answer == "satisfied":
                return "satisfied"
            self._asked.add(frozenset((self._pool.point(pair.first), self._pool.point(pair.second))))
            self._posterior.update(np.array(reply.a), np.array(reply.b), reply.answer)
            self._simulate_promising(batches_per_answer)
            self._surrogates.fit_quickly()
            self._improve_pool(QUICK_GENERATIONS)
            yield from self._report("questions", f"learned from answer {len(self._asked)}")
        return "questions"

    def _next_pair(self) -> Pair | None:
        """None if no pair is worth asking about."""
        pair = most_informative(
            self._pool, self._surrogates, self._posterior, self._leader, self._asked, self._rng
        )
        if pair and pair.worth < WORTH_ASKING and len(self._asked) >= FEWEST_QUESTIONS:
            return None
        return pair

    def _finals(self) -> list[Point]:
        """Gives the finalists, the best first."""
        for _ in range(REFINEMENTS):
            self._simulate_promising(min(int(REFINEMENT_SHARE * self._batches_left()), LARGEST_REFINEMENT))
            self._surrogates.fit(FINAL_ITERATIONS)
            self._improve_pool(GENERATIONS)
        # Half of what is left goes to all the finalists, and the rest to those that then lead.
        finalists = self._finalists()
        self._simulate_in_turn(finalists, self._batches_left() // 2)
        finalists = self._ranked(finalists)
        self._simulate_in_turn(finalists[:CONTENDERS], self._batches_left())
        return self._ranked(finalists)

    def _finalists(self) -> list[Point]:
        """The contenders, and for each objective the best design that clearly beats the leader on it."""
        order = self._pool.ranking()
        gains = self._pool.gains[order]
        is_clearly_better = (gains - gains[0]) / self._posterior.normalization.spans > CLEARLY_BETTER
        alternatives = [order[column][0] for column in is_clearly_better.T if column.any()]
        places = dict.fromkeys([*order[:CONTENDERS], *alternatives[:MOST_ALTERNATIVES]])
        return [self._pool.point(place) for place in places]

    def _ranked(self, points: list[Point]) -> list[Point]:
        """Those that have been simulated, by their violation of the targets and then by expected utility.

        If they have all failed, every design that was simulated takes their place.
        """
        simulated = self._trials.store.outputs
        points = [point for point in points if point in simulated] or list(simulated)
        means = self._surrogates.means(np.array(points))
        utilities = self._posterior.expected_utilities(self._trials.gains(means))
        return [points[i] for i in np.lexsort((-utilities, self._trials.violations(means)))]

    def _batches_left(self) -> int:
        return self._evaluator.remaining // self._batch_size

    def _simulate_promising(self, batches: int) -> None:
        if batches:
            self._trials.simulate(self._pool.worth_simulating(batches), self._batch_size)

    def _simulate_in_turn(self, points: list[Point], batches: int) -> None:
        self._trials.simulate(itertools.islice(itertools.cycle(points), batches), self._batch_size)
        self._surrogates.fit_quickly()

    def _widen_pool(self, newcomers: int) -> None:
        """Find the spans of the front, which the particles need before they can guide its evolution."""
        self._pool.reassess(newcomers)
        self._posterior.normalization = Normalization.of(self._pool.gains)

    def _improve_pool(self, generations: int) -> None:
        self._pool.reassess()
        for _ in range(generations):
            self._pool.evolve()
        if not self._asked:
            self._posterior.normalization = Normalization.of(self._pool.gains)
        self._leader = int(self._pool.ranking()[0])

    def _comparison(self, pair: Pair) -> Comparison:
        trials = self._trials
        pool = self._pool
        first, second = self._surrogates.figures(pool.points[[pair.first, pair.second]])
        return Comparison(
            a=trials.option(pool.point(pair.first), first),
            b=trials.option(pool.point(pair.second), second),
            best=trials.lattice.design(pool.point(self._leader)),
            ranges=trials.ranges(pool.gains[pool.plausible()]),
            most=self._most_questions,
            progress=len(self._asked) / self._most_questions,
            odd=self._posterior.odd_answers(),
            takes_any=True,
        )

    def _report(self, phase: str, action: str) -> Generator[Event, Any, None]:
        trials = self._trials
        pool = self._pool
        (figures,) = self._surrogates.figures(pool.points[[self._leader]])
        best = trials.option(pool.point(self._leader), figures)
        yield Outlook(
            simulated=list(trials.store.outputs),
            promising=pool.points[pool.promising()].tolist(),
            front=trials.objectives(pool.gains).tolist(),
            best=best,
            weights=trials.weight_estimates(self._posterior.local_weights(pool.gains[self._leader])),
        )
        x = trials.problem.numbered(best.design)
        yield Step(
            x,
            best.estimates,
            x,
            self._evaluator.spent,
            action=action,
            targets=trials.target_estimates(figures),
            phase=phase,
        )

    def _shortlist(self, finalists: list[Point]) -> Shortlist:
        """The best finalist, and the others that none dominates."""
        figures = self._surrogates.figures(np.array(finalists))
        gains = self._trials.gains(np.array([each.means for each in figures]))
        kept = sorted({0, *non_dominated(gains).tolist()})
        return self._trials.shortlist({finalists[i]: figures[i] for i in kept})
