"""The default MPCSCP: the same five steps, with small experiments, every simulation reused, and few
questions.
"""

from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.methods.preference.cutting import Cutting, Phase
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.quadratic import Fit, consistent_weights, terms
from engines.search.lattice import Point

_ROUNDS = 7
_CHALLENGES = 2


class LeanCutting(Cutting):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._allowance = max(self._evaluator.remaining // _ROUNDS, 2 * self._count + 4)
        self._tried: dict[Point, Point] = {}
        """Each point that has been simulated, and its design."""
        self._pairs: list[tuple[Floats, Floats]] = []
        """Every answer so far: the preferred gains and the others, as they were shown."""

    def _experiment(self) -> Phase:
        yield from ()
        count, widths = self._count, np.maximum(self._region.widths(), 1)
        # Measured in the region's own widths, so that a variable with few values does not cramp the others.
        found = self._region.centre(widths, np.full(count, -np.inf), np.full(count, np.inf))
        if found is None:
            return "no-interior"
        depth, centre = found
        budget = min(self._allowance, self._evaluator.remaining)
        if budget < min(count + 3, self._allowance) and self._shown:
            return "budget"
        spacing = np.maximum(np.floor(self._size * depth * widths), 1)
        cell = self._cell(centre, spacing, int(0.75 * budget))
        if all(point in self._tried for point in cell) and widths.max() < 3:
            return "small-region"
        each = max(int(0.75 * budget) // (len(cell) + 1), 1)
        self._simulate([self._favourite, *cell], each, centre, widths)
        if not any(self._design(point) in self._trials.values for point in cell):
            return "small-region"
        guesses = self._guesses(centre, cell, widths)
        self._simulate(guesses, max(budget // 4 // len(guesses), 1), centre, widths)
        points = [
            p
            for p in dict.fromkeys([self._favourite, *guesses, *cell])
            if self._design(p) in self._trials.values
        ]
        at = np.array(points)
        self._shown = dict(zip(points, zip(self._fit.at(at), self._fit.errors(at), strict=True), strict=True))
        return ""

    def _cell(self, centre: Floats, spacing: Floats, most: int) -> list[Point]:
        """From the grid centre + spacing·{−1, 0, 1}ⁿ, the points that add most to a quadratic's fit, one
        by one.
        """
        count = self._count
        signs = np.vstack(
            [np.zeros(count), np.eye(count), -np.eye(count), self._rng.integers(-1, 2, (40 * count, count))]
        )
        points = self._pulled_in(centre, signs * spacing)
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        z = terms((points - centre) / spacing)
        unknown = np.diag(np.where(np.arange(z.shape[1]) <= count, 1e4, 1e2))  # the slopes come first
        chosen = [0]
        while len(chosen) < min(most - 1, len(points), z.shape[1] + 3):
            spread = unknown @ z[chosen[-1]]
            unknown -= np.outer(spread, spread) / (1 + z[chosen[-1]] @ spread)
            doubts = ((z @ unknown) * z).sum(axis=1)
            doubts[chosen] = -np.inf
            chosen.append(int(doubts.argmax()))
        return list(map(tuple, points[chosen].tolist()))

    def _pulled_in(self, origin: Floats, moves: Floats) -> Floats:
        """Each move, shortened until it ends inside the region."""
        points = np.tile(origin, (len(moves), 1))
        for share in (0.15, 0.3, 0.45, 0.6, 0.8, 1):
            tried = origin + np.round(share * moves)
            points = np.where(self._region.holds(tried)[:, None], tried, points)
        return points + 0.0

    def _simulate(self, points: list[Point], each: int, centre: Floats, widths: Floats) -> None:
        """And fit every simulation so far, with less weight the farther it is outside the region."""
        self._tried |= {point: self._design(point) for point in points}
        self._trials.simulate(map(self._design, points), each)
        rows = {
            p: self._trials.values[design]
            for p, design in self._tried.items()
            if design in self._trials.values
        }
        at = np.repeat(list(rows), [len(values) for values in rows.values()], axis=0)
        outside = np.maximum(np.abs(at - centre) / widths, 0.5).max(axis=1)
        self._fit = Fit.of(at, np.vstack(list(rows.values())), centre, widths / 2, (2 * outside) ** -4.0)

    def _guesses(self, centre: Floats, cell: list[Point], widths: Floats) -> list[Point]:
        """The fit's best designs under some of the weights.

        A cell alone never reaches the region's corners.
        """
        spans = np.ptp(self._fit.at(np.array(cell)), axis=0)
        weights = self._weights if self._pairs else self._rng.dirichlet(np.ones(len(spans)), 100)
        weights = np.vstack([weights.mean(axis=0), weights[self._rng.integers(len(weights), size=4)]])
        weights = weights / np.where(spans > 0, spans, np.inf)
        best = np.tile(centre, (len(weights), 1))
        for _ in range(6 + self._count):
            moves = np.round(
                widths
                * self._rng.standard_normal((300, self._count))
                * 4.0 ** -self._rng.integers(0, 3, (300, 1))
            )
            moves *= self._rng.random(moves.shape) < max(2 / self._count, 0.3)
            points = np.vstack([best, best[self._rng.integers(len(best), size=300)] + moves])
            points = points[self._region.holds(points)]
            best = points[(self._fit.at(points) @ weights.T).argmax(axis=0)]
        return list(dict.fromkeys(map(tuple, (best + 0.0).tolist())))

    def _ask(self) -> Phase:
        """First the designs that are likeliest to beat the favourite; then its neighbours, to learn the
        slope there.
        """
        self._weigh()
        if self._favourite not in self._front:
            self._favourite = self._front[int(self._scores(self._front).mean(axis=0).argmax())]
        met = {self._favourite}
        for _ in range(_CHALLENGES):
            if not (rivals := [point for point in self._front if point not in met]):
                break
            scores = self._scores([self._favourite, *rivals])
            hopes = np.maximum(scores[:, 1:] - scores[:, :1], 0).mean(axis=0)
            if hopes.max() < 1e-3:
                break
            met.add(challenger := rivals[int(hopes.argmax())])
            if stopped := (yield from self._compare(challenger)):
                return stopped
        for _ in range(len(self._trials.names) - 1):
            if not (rivals := [point for point in self._neighbours() if point not in met]):
                break
            scores = self._scores([self._favourite, *rivals])
            doubts = np.minimum(
                *(np.maximum(way * (scores[:, 1:] - scores[:, :1]), 0).mean(axis=0) for way in (1, -1))
            )
            if self._agreement() > 0.95 or not doubts.any():
                break
            met.add(challenger := rivals[int(doubts.argmax())])
            if stopped := (yield from self._compare(challenger)):
                return stopped
        return ""

    def _agreement(self) -> float:
        """1 if all the weights that fit the answers would cut the same way, and 0 if they point all ways."""
        slopes = self._slopes() * self._fit.scale
        return float(
            np.linalg.norm((slopes / (np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-300)).mean(axis=0))
        )

    def _alpha(self) -> float:
        """A wrong cut is for ever, so a doubtful one is shallow."""
        return self._relaxation or self._agreement() ** 2

    def _neighbours(self) -> list[Point]:
        """Designs near the favourite that the fit does not find dominated."""
        moves = self._rng.uniform(-1, 1, (60, self._count)) * np.maximum(self._fit.scale * 0.7, 1.5)
        points = np.unique(self._pulled_in(np.array(self._favourite), moves), axis=0)
        near = dict(
            zip(
                map(tuple, points.tolist()),
                zip(self._fit.at(points), self._fit.errors(points), strict=True),
                strict=True,
            )
        )
        self._shown = near | self._shown
        front = [list(self._shown)[i] for i in non_dominated(self._gains(list(self._shown)))]
        return [point for point in front if point in near] if self._favourite in front else []

    def _compare(self, challenger: Point) -> Phase:
        known = len(self._recent)
        stopped = yield from super()._compare(challenger)
        self._pairs += [(self._shown[s][0], self._shown[t][0]) for s, t in self._recent[known:]]
        self._weigh()
        return stopped

    def _scores(self, points: list[Point]) -> Floats:
        spans = self._spans()
        return np.asarray(self._weights[:500] / np.where(spans > 0, spans, np.inf) @ self._gains(points).T)

    def _weigh(self) -> None:
        """An answer about far-off outcomes says little of the trade-off here, so only the nearest few
        count.
        """
        spans = self._spans()
        pairs = np.reshape(self._pairs, (-1, 2, len(spans)))
        here = self._fit.at(np.array([self._favourite]))
        far = np.linalg.norm((pairs - here) / np.where(spans > 0, spans, np.inf), axis=2).max(axis=1)
        near = np.argsort(far)[: len(spans)]
        leads = pairs[near, 0] - pairs[near, 1]
        # The figures shown were the fit's own, so they need no allowance for noise.
        self._weights = consistent_weights(
            leads, 0 * self._fit.covariance, spans, self._rng, 1 / (far[near] + 0.1) ** 2
        )
