"""`preference`: learn the responses from all simulations, and the utility from all answers."""

import itertools
from collections.abc import Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.core.statistics import Estimate
from engines.methods.base import Outcome, Search
from engines.methods.preference.belief import Belief
from engines.methods.preference.landscape import Landscape
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.trials import Trials
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Outlook, Step
from engines.search.lattice import Point
from engines.search.questions import Answer, Comparison, Recalled

# The budget is cut into at most this many batches, which also bounds the size of the surrogates.
_BATCHES = 400
_SHARE_OF_SURVEY, _SHARE_OF_FRONT, _SHARE_OF_FINALS = 0.3, 0.1, 0.3
_CANDIDATES, _FINALISTS = 48, 6
_WORTH_ASKING = 2e-4
"""The least expected gain from one more answer, as a share of the utility between the worst and the ideal."""


class Learning:
    def __init__(self, evaluator: Evaluator, questions: int) -> None:
        self._evaluator, self._most = evaluator, questions
        self._trials, self._rng = Trials(evaluator), Streams(evaluator.problem.seed, "method").generator()
        self._belief = Belief(len(self._trials.names), self._rng)
        self._land = Landscape(self._trials, self._belief, self._rng)
        self._each = -(-evaluator.remaining // _BATCHES)
        self._batches = evaluator.remaining // self._each
        self._leader = 0
        """The place in the pool of the best design so far."""
        self._asked: set[frozenset[Point]] = set()

    def search(self) -> Search:
        trials, land = self._trials, self._land
        survey = max(int(_SHARE_OF_SURVEY * self._batches), 4)
        points = land.far_apart(survey - survey // 5)
        trials.simulate(points + points[: survey // 5], self._each)  # the repeats tell noise from shape
        land.fit(effort=20, rewarp=True)
        self._refresh(generations=2, fresh=2000)
        self._simulate(int(_SHARE_OF_FRONT * self._batches))
        land.fit(effort=6)
        self._refresh(generations=2, fresh=300)
        yield from self._report("survey", "found the designs that no other beats on every objective")
        stopped = yield from self._interview()
        return (yield from self._finals(stopped))

    def _simulate(self, count: int) -> None:
        if count:
            self._trials.simulate(self._land.worth_simulating(count), self._each)

    def _refresh(self, generations: int, fresh: int = 0) -> None:
        if fresh:  # first the spans, by which the pool is judged
            self._land.evolve(0, fresh)
            self._belief.set_front(self._land.gains)
        self._land.evolve(generations)
        if not self._asked:
            self._belief.set_front(self._land.gains)
        self._leader = int(self._ranking()[0])

    def _ranking(self) -> NDArray[np.intp]:
        """Of the pool, by expected utility: roughly, and then its head with every particle."""
        gains, belief = self._land.gains, self._belief
        order = np.argsort(-belief.utilities(gains, belief.particles[::10]).mean(axis=0))
        order[:40] = order[np.argsort(-belief.utilities(gains[order[:40]]).mean(axis=0))]
        return order

    def _at(self, place: int) -> Point:
        return tuple(self._land.points[place].tolist())

    def _interview(self) -> Generator[Event, Any, str]:
        trials, land, belief = self._trials, self._land, self._belief
        between = int(
            (1 - _SHARE_OF_SURVEY - _SHARE_OF_FRONT - _SHARE_OF_FINALS) * self._batches / self._most
        )
        while len(self._asked) < self._most:
            if (pair := self._most_informative()) is None:
                return "informed" if self._asked else "no-conflict"
            points = [self._at(place) for place in pair]
            means, errors = land.predict(land.points[list(pair)], with_errors=True)
            a, b = map(trials.option, points, means, errors)
            best, ranges = (
                trials.lattice.design(self._at(self._leader)),
                trials.ranges(land.gains[self._in_view()]),
            )
            progress, odd = len(self._asked) / self._most, belief.odd_answers()
            reply: Answer | Recalled = yield Comparison(
                a, b, best, ranges, self._most, progress, odd, takes_any=True
            )
            if not isinstance(reply, Recalled):
                reply = Recalled(tuple(land.gains[pair[0]]), tuple(land.gains[pair[1]]), reply)
            if reply.answer == "satisfied":
                return reply.answer
            self._asked.add(frozenset(points))
            belief.learn(np.array(reply.a), np.array(reply.b), reply.answer)
            self._simulate(between)
            land.fit()
            self._refresh(generations=1)
            yield from self._report("questions", f"learned from answer {len(self._asked)}")
        return "questions"

    def _in_view(self) -> NDArray[np.intp]:
        """The designs that somebody might choose."""
        return np.unique(self._land.favourites(self._belief.prior[:40]))

    def _most_informative(self) -> tuple[int, int] | None:
        """The pair whose answer is expected to improve the recommendation most; None if none is worth
        asking.
        """
        land, belief = self._land, self._belief
        particles = belief.particles[::2]
        wanted = [
            land.favourites(particles[:: len(particles) // 30]),
            land.gains.argmax(axis=0),
            self._in_view()[::4],
        ]
        places = np.array(
            list(
                dict.fromkeys(
                    [self._leader, *np.concatenate(wanted).tolist(), *self._rng.permutation(len(land.gains))]
                )
            )[:_CANDIDATES]
        )
        utilities = belief.utilities(land.gains[places], particles)
        first, second = np.triu_indices(len(places), 1)
        # A person cannot weigh a difference that is lost in the uncertainty of the figures.
        errors = land.predict(land.points[places], with_errors=True)[1][:, : land.gains.shape[1]]
        gaps = land.gains[places[first]] - land.gains[places[second]]
        clear = np.maximum(np.hypot(errors[first], errors[second]) / 2, 1e-4 * belief.spans)
        points = [self._at(place) for place in places]
        is_new = [
            frozenset((points[i], points[j])) not in self._asked for i, j in zip(first, second, strict=True)
        ]
        open_ = (gaps > clear).any(axis=1) & (gaps < -clear).any(axis=1) & np.array(is_new, dtype=bool)
        if not open_.any():
            return None
        first, second = first[open_], second[open_]
        chances = belief.chance_of_first(utilities[:, first] - utilities[:, second], particles)
        if_first, expected = chances.T @ utilities / len(particles), utilities.mean(axis=0)
        worth = if_first.max(axis=1) + (expected - if_first).max(axis=1) - expected.max()
        # One answer may change nothing where two would, so what an answer would reveal counts too.
        regret = float(utilities.max(axis=1).mean() - expected.max())
        worth += 0.15 * regret * (_entropy(chances.mean(axis=0)) - _entropy(chances).mean(axis=0))
        chosen = int(worth.argmax())
        if worth[chosen] < _WORTH_ASKING and len(self._asked) >= 3:
            return None
        return int(places[first[chosen]]), int(places[second[chosen]])

    def _report(self, phase: str, action: str) -> list[Event]:
        trials, land, belief = self._trials, self._land, self._belief
        place = self._leader
        (means,), (errors,) = land.predict(land.points[[place]], with_errors=True)
        best, shares = trials.option(self._at(place), means, errors), belief.shares(land.gains[place])
        ends = zip(
            shares.mean(axis=0).tolist(), *np.quantile(shares, [0.025, 0.975], axis=0).tolist(), strict=True
        )
        weights = {name: Estimate(*each) for name, each in zip(trials.names, ends, strict=True)}
        promising = land.points[np.unique(land.favourites(belief.particles[::10]))]
        targets = dict(
            zip(
                (t.text for t in trials.problem.bands),
                trials.estimates(means, errors)[len(weights) :],
                strict=True,
            )
        )
        return [
            Outlook(
                list(trials.values), promising.tolist(), trials.plain(land.gains).tolist(), best, weights
            ),
            Step(
                best.design,
                best.estimates,
                best.design,
                self._evaluator.spent,
                action=action,
                targets=targets,
                phase=phase,
            ),
        ]

    def _finals(self, stopped: str) -> Search:
        """Simulate around the likely answer, then the finalists themselves, and recommend the best of
        those.
        """
        trials, land, evaluator = self._trials, self._land, self._evaluator
        for _ in range(2):
            self._simulate(min(evaluator.remaining // self._each // 4, 50))
            land.fit(effort=8)
            self._refresh(generations=2)
        listed = self._finalists()
        # Half of what is left goes to all of them, and the rest to the three that then lead.
        for share, count in ((2, len(listed)), (1, 3)):
            batch = itertools.islice(
                itertools.cycle(listed[:count]), evaluator.remaining // self._each // share
            )
            trials.simulate(batch, self._each)
            land.fit()
            listed = self._ranked(
                [point for point in listed if point in trials.values] or list(trials.values)
            )
        means, errors = land.predict(np.array(listed), with_errors=True)
        kept = sorted({0, *non_dominated(means[:, : len(trials.names)]).tolist()})
        self._leader = land.include(listed[0])
        yield from self._report("finals", f"simulated {len(listed)} finalists")
        yield trials.shortlist({listed[i]: (means[i], errors[i]) for i in kept})
        yield from trials.notices()
        return Outcome(trials.lattice.design(listed[0]), stopped)

    def _finalists(self) -> list[Point]:
        """The best, its near rivals, and for each objective the best design that is clearly better on it."""
        land, belief = self._land, self._belief
        order = self._ranking()
        lead = (land.gains[order] - land.gains[order[0]]) / belief.spans
        others = [order[column > 0.08][0] for column in lead.T if (column > 0.08).any()]
        return [self._at(place) for place in dict.fromkeys([*order[:3], *others[:_FINALISTS]])]

    def _ranked(self, points: list[Point]) -> list[Point]:
        means = self._land.predict(np.array(points))[0]
        utilities = self._belief.utilities(means[:, : len(self._trials.names)]).mean(axis=0)
        return [points[i] for i in np.lexsort((-utilities, self._land.shortfalls(means)))]


def _entropy(chances: Floats) -> Floats:
    return np.asarray(-chances * np.log2(chances) - (1 - chances) * np.log2(1 - chances))
