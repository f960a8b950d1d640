"""The designs worth a look, with what the surrogates expect of them."""

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.preference.belief import Belief
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.surrogate import Surrogate
from engines.methods.preference.trials import Trials
from engines.search.lattice import Point

_FRONT, _OFFSPRING, _JUDGES = 400, 700, 80


class Landscape:
    """A pool of non-dominated designs, which evolves toward those that some believed person would choose."""

    def __init__(self, trials: Trials, belief: Belief, rng: np.random.Generator) -> None:
        self._trials, self._belief, self._rng, self._lattice = trials, belief, rng, trials.lattice
        variables = set(trials.problem.variables)
        self._surrogates = {
            i: Surrogate(len(variables))
            for i, each in enumerate(trials.expressions)
            if set(each.names) - variables
        }
        self._turn = 0
        self.points = np.array([self._lattice.origin])
        self.gains = np.zeros((1, len(trials.names)))

    def _scaled(self, points: Floats) -> Floats:
        region = self._lattice.region
        return np.asarray(2 * (points - region.lower) / region.scale - 1)

    def spread(self, count: int) -> Floats:
        """Designs from all over the region; many are on its faces, where the best often are."""
        lattice, rng = self._lattice, self._rng
        points = lattice.scatter(np.tile(lattice.origin, (count, 1)), rng, np.full(len(lattice.axes), np.inf))
        for axis in lattice.axes[rng.permutation(len(lattice.axes))]:
            for way in (-axis, axis):
                pushed = rng.random(count) < 0.12
                points[pushed] += lattice.reaches(points[pushed], way)[:, None] * way
        return self._trials.snapped(points)

    def far_apart(self, count: int) -> list[Point]:
        """A space-filling design, from the start."""
        points = np.vstack([self._lattice.origin, self.spread(20 * count)])
        scaled, chosen, nearest = self._scaled(points), [0], np.full(len(points), np.inf)
        while len(chosen) < count:
            nearest = np.minimum(nearest, ((scaled - scaled[chosen[-1]]) ** 2).sum(axis=1))
            if not nearest.any():  # there are no more designs, so these are repeated
                return [tuple(points[chosen[i % len(chosen)]].tolist()) for i in range(count)]
            # Farthest points alone would crowd the corners when there are many variables.
            tried = self._rng.integers(len(points), size=12)
            chosen.append(int(tried[nearest[tried].argmax()] if nearest[tried].any() else nearest.argmax()))
        return list(map(tuple, points[chosen].tolist()))

    def fit(self, effort: int = 0, rewarp: bool = False) -> None:
        """With no `effort` given, one surrogate in turn gets a little, so that the next question is quick."""
        values = self._trials.values
        points, self._turn = self._scaled(np.array(list(values))), self._turn + 1
        for i, (column, surrogate) in enumerate(self._surrogates.items()):
            own = effort or 3 * (i == self._turn % len(self._surrogates))
            surrogate.fit(points, [rows[:, column] for rows in values.values()], own, rewarp)

    def predict(self, points: Floats, with_errors: bool = False) -> tuple[Floats, Floats]:
        trials, scaled = self._trials, self._scaled(points)
        means, errors = np.zeros((2, len(points), len(trials.signs)))
        x = dict(zip(trials.problem.variables, points.T, strict=True))
        for i, expression in enumerate(trials.expressions):
            if i in self._surrogates:
                means[:, i], errors[:, i] = self._surrogates[i].predict(scaled, with_errors)
            else:
                means[:, i] = trials.signs[i] * expression.evaluate(x)
        return means, errors

    def evolve(self, generations: int, fresh: int = 0) -> None:
        """Judge the pool and its offspring anew, with every simulated design and `fresh` others."""
        points = np.vstack([self.points, list(self._trials.values), self.spread(fresh)])
        self._select(*self._judged(points))
        for _ in range(generations):
            parents = np.concatenate(
                [
                    self.favourites(self._belief.particles[-_JUDGES:]),
                    self._rng.integers(len(self.points), size=_JUDGES // 2),
                ]
            )
            points, means = self._judged(self._offspring(self.points[self._rng.choice(parents, _OFFSPRING)]))
            self._select(np.vstack([self.points, points]), np.vstack([self._means, means]))

    def _offspring(self, points: Floats) -> Floats:
        lattice, rng = self._lattice, self._rng
        moves = lattice.near_moves[rng.permutation(len(lattice.near_moves))[:60]]
        for move in moves:
            at = np.flatnonzero(rng.random(len(points)) < 1.8 / len(moves))
            room = lattice.reaches(points[at], move)
            # Any length is as likely as ten times that length, up to the wall.
            points[at] += np.minimum(np.floor((2 * room + 1) ** rng.random(len(at))), room)[:, None] * move
        return self._trials.snapped(points)

    def _judged(self, points: Floats) -> tuple[Floats, Floats]:
        points, trials = np.unique(points, axis=0), self._trials
        if trials.failed:  # a design that is nearer to a failure than to any success is taken to fail too
            from scipy.spatial.distance import cdist

            scaled = self._scaled(points)
            good, bad = (
                cdist(scaled, self._scaled(np.array(list(each)))).min(axis=1)
                for each in (trials.values, trials.failed)
            )
            points = points[good < bad]
        means = self.predict(points)[0]
        sound = np.isfinite(means).all(axis=1)
        return points[sound], means[sound]

    def shortfalls(self, means: Floats) -> Floats:
        columns = zip(self._trials.problem.bands, means.T[len(self._trials.names) :], strict=True)
        return sum(
            (np.maximum(np.maximum(t.low - v, v - t.high), 0) / t.scale for t, v in columns),
            np.zeros(len(means)),
        )

    def _select(self, points: Floats, means: Floats) -> None:
        shortfalls = self.shortfalls(means)
        at = np.flatnonzero(shortfalls <= shortfalls.min())
        at = at[non_dominated(means[at, : len(self._trials.names)])]
        self.points, self._means, self.gains = points[at], means[at], means[at, : len(self._trials.names)]
        if len(at) > _FRONT:
            ends = np.concatenate([self.gains.argmax(axis=0), self.gains.argmin(axis=0)])
            judges = np.vstack([self._belief.particles[:_JUDGES], self._belief.prior[: _JUDGES // 2]])
            kept = np.concatenate([ends, self.favourites(judges), self._rng.permutation(len(at))])
            kept = np.array(list(dict.fromkeys(kept.tolist()))[:_FRONT])
            self.points, self._means, self.gains = self.points[kept], self._means[kept], self.gains[kept]

    def include(self, point: Point) -> int:
        """Gives its place in the pool."""
        self.points, self._means = (
            np.vstack([self.points, point]),
            np.vstack([self._means, self.predict(np.array([point]))[0]]),
        )
        self.gains = self._means[:, : self.gains.shape[1]]
        return len(self.points) - 1

    def favourites(self, particles: Floats) -> NDArray[np.intp]:
        """The place in the pool of the design that each would choose."""
        return np.asarray(self._belief.utilities(self.gains, particles).argmax(axis=1))

    def worth_simulating(self, count: int) -> list[Point]:
        """Thompson sampling: each is one believed person's choice, were the surrogates off by a likely
        error.
        """
        rng = self._rng
        judges = self._belief.particles[rng.integers(len(self._belief.particles), size=count)]
        around = self._offspring(self.points[rng.choice(self.favourites(judges), 200)])
        points = self._judged(
            np.vstack(
                [self.points[self.favourites(judges)], around, self.spread(50), list(self._trials.values)[:1]]
            )
        )[0]
        means, errors = self.predict(points, with_errors=True)
        chosen = []
        for judge in judges:
            drawn = means + errors * rng.standard_normal(means.shape)
            utilities = self._belief.utilities(drawn[:, : self.gains.shape[1]], judge[None])[0]
            chosen.append(np.lexsort((-utilities, self.shortfalls(drawn)))[0])
        return list(map(tuple, points[chosen].tolist()))
