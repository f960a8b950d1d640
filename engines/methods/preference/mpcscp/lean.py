"""Steps 1 to 4 of MPCSCP by default: small experiments, every simulation reused, and few questions.

These are our own heuristics, in the notation of the package's docstring.

1. The centre is sought in the whole region, and measured in the region's own widths, so that a variable with
   few values does not cramp the others.
2. Simulate a D-optimal cell, and then the surface's own optima, as a cell never reaches the region's corners.
   The surface is fitted to every simulation so far, and the figures that are shown are its predictions.
3. x* meets the points that are likeliest to beat it, and then neighbours, which tell of the slope there.
4. Find w from the answers of any round whose gains were nearest to those of x*.

A wrong cut is permanent, so the cut is shallow when the sample of w disagrees about its direction.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.preference.mpcscp.cells import d_optimal_cell, neighbours, predicted_optima
from engines.methods.preference.mpcscp.cutting import Cutting, Phase
from engines.methods.preference.mpcscp.quadratic import ResponseSurface, stacked
from engines.methods.preference.mpcscp.weights import TINY, consistent_weights, per_unit
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point

ROUNDS = 7
"""The budget is shared among so many. More rounds make more cuts, each from a noisier fit."""
SPARE_REPLICATIONS = 3
"""A last, short round needs so many beyond one for each slope: for the level, the noise and an optimum."""
CELL_SHARE = 0.75
"""Of a round's replications. The rest go to the surface's optima."""
NARROW_WIDTH = 3
"""In steps. In a narrower region, a cell that has all been tried leaves nothing to find."""
DISTANCE_POWER = 4.0
"""A replication's weight falls as this power of its distance, as a quadratic holds only locally."""

PRIOR_OPTIMA_DRAWS = 100
"""Uniform weights, from which the optima's are taken until there is an answer."""
RANDOM_OPTIMA = 4
"""Optima for weights drawn from the sample, beside that for its mean. They share few replications."""

CHALLENGES = 2
"""The most questions in a round about points that may beat the favourite."""
LEAST_IMPROVEMENT = 1e-3
"""In spans. A challenger that is expected to improve on the favourite by less is not worth a question."""
ENOUGH_AGREEMENT = 0.95
"""The slopes are then typically within 18° of their mean, and another answer would hardly turn the cut."""
SCORED_WEIGHTS = 500
"""So many of the sample of w are enough to choose a challenger."""
NEAR_ANSWER = 0.1
"""In spans. It is added to an answer's distance, so that the very nearest does not outweigh all others."""


def smallest_round(dimension: int) -> int:
    """Replications: about two for each slope, and a few for the centre, x* and the optima."""
    return 2 * dimension + 4


class LeanCutting(Cutting):
    def __init__(
        self, evaluator: Evaluator, design_size: float, relaxation: float | None, questions: int
    ) -> None:
        super().__init__(evaluator, design_size, relaxation, questions)
        self._round_budget = max(self._trials.samples_left // ROUNDS, smallest_round(self._dimension))
        self._tried: dict[Point, Point] = {}
        """Each point that has been sent to be simulated, and its design."""
        self._preferences: list[tuple[Floats, Floats]] = []
        """Every answer so far: the preferred gains and the others, as they were shown."""

    def _experiment(self) -> Phase:
        """Simulate a D-optimal cell around the centre of the region, and fit the response surface."""
        yield from ()  # this variant has no question to ask here
        widths = np.maximum(self._region.widths(), 1)
        unbounded = np.full(self._dimension, np.inf)
        centre = self._region.centre(widths, -unbounded, unbounded)
        if centre is None:
            return "no-interior"
        budget = min(self._round_budget, self._trials.samples_left)
        if self._figures and budget < self._dimension + SPARE_REPLICATIONS:
            return "budget"

        spacing = np.maximum(np.floor(self._design_size * centre.depth * widths), 1)
        cell_budget = int(CELL_SHARE * budget)
        cell = d_optimal_cell(self._region, centre.point, spacing, cell_budget - 1, self._rng)  # 1 is for x*
        if all(point in self._tried for point in cell) and widths.max() < NARROW_WIDTH:
            return "small-region"
        self._simulate([self._favourite, *cell], cell_budget)
        self._fit_surface(centre.point, widths)
        if not any(self._is_simulated(point) for point in cell):
            return "small-region"

        optima = predicted_optima(self._region, self._surface, self._trial_weights(cell), widths, self._rng)
        self._simulate(optima, int((1 - CELL_SHARE) * budget))
        self._fit_surface(centre.point, widths)
        points = [p for p in dict.fromkeys([self._favourite, *optima, *cell]) if self._is_simulated(p)]
        self._figures = self._surface.figures(np.array(points))
        return None

    def _simulate(self, points: list[Point], samples: int) -> None:
        """Share the samples equally, with at least one for each point."""
        self._tried |= {point: self._design(point) for point in points}
        each = max(samples // len(points), 1) * self._evaluator.problem.least_sample
        self._trials.simulate(map(self._design, points), each)

    def _fit_surface(self, centre: Floats, widths: Floats) -> None:
        """To every replication, with the weight max(r, 1)^−power at r half-widths from the centre."""
        outputs = self._trials.store.outputs
        points, gains = stacked(
            {p: outputs[design] for p, design in self._tried.items() if design in outputs}
        )
        half_widths = widths / 2
        distances = (np.abs(points - centre) / half_widths).max(axis=1)
        weights = np.maximum(distances, 1) ** -DISTANCE_POWER
        self._surface = ResponseSurface.fitted(points, gains, centre, half_widths, weights)

    def _trial_weights(self, cell: list[Point]) -> Floats:
        """The mean of the sample of w and a few of its members, for the gains in their own units."""
        spans = np.ptp(self._surface.at(np.array(cell)), axis=0)
        if self._preferences:
            sample = self._weights
        else:
            sample = self._rng.dirichlet(np.ones(len(spans)), PRIOR_OPTIMA_DRAWS)
        members = sample[self._rng.integers(len(sample), size=RANDOM_OPTIMA)]
        return per_unit(np.vstack([sample.mean(axis=0), members]), spans)

    def _ask(self) -> Phase:
        self._weigh()
        if self._favourite not in self._front:
            self._favourite = self._front[int(self._scores(self._front).mean(axis=0).argmax())]
        met = {self._favourite}
        # The weights sum to 1, so it takes one answer fewer than there are objectives to fix them.
        stages = [(self._likeliest_winner, CHALLENGES), (self._closest_call, len(self._trials.names) - 1)]
        for next_challenger, most in stages:
            for _ in range(most):
                challenger = next_challenger(met)
                if challenger is None:
                    break
                met.add(challenger)
                stopped = yield from self._compare(challenger)
                self._weigh()
                if stopped:
                    return stopped
        return None

    def _likeliest_winner(self, met: set[Point]) -> Point | None:
        """The point of the front with the largest expected improvement on x*: E max(advantage, 0), over w."""
        rivals = [point for point in self._front if point not in met]
        if not rivals:
            return None
        improvements = np.maximum(self._advantages(rivals), 0).mean(axis=0)
        if improvements.max() < LEAST_IMPROVEMENT:
            return None
        return rivals[int(improvements.argmax())]

    def _closest_call(self, met: set[Point]) -> Point | None:
        """The neighbour on which the sample of w is most divided.

        That is the largest min(E max(advantage, 0), E max(−advantage, 0)), which is the expected value of
        knowing which of the two is better.
        """
        rivals = [point for point in self._add_neighbours() if point not in met]
        if not rivals or self._agreement() > ENOUGH_AGREEMENT:
            return None
        advantages = self._advantages(rivals)
        values = np.minimum(np.maximum(advantages, 0).mean(axis=0), np.maximum(-advantages, 0).mean(axis=0))
        if not values.any():
            return None
        return rivals[int(values.argmax())]

    def _add_neighbours(self) -> list[Point]:
        """Add points near x* to this round's, and give those that are not dominated; none if x* itself is."""
        near = self._surface.figures(
            neighbours(self._region, self._favourite, self._surface.scale, self._rng)
        )
        self._figures = near | self._figures
        front = self._non_dominated()
        if self._favourite not in front:
            return []
        return [point for point in front if point in near]

    def _scores(self, points: list[Point]) -> Floats:
        """The weighted sum of the gains, by w and point."""
        return np.asarray(per_unit(self._weights[:SCORED_WEIGHTS], self._spans()) @ self._gains(points).T)

    def _advantages(self, rivals: list[Point]) -> Floats:
        """A rival's score less that of x*, by w and rival."""
        scores = self._scores([self._favourite, *rivals])
        return scores[:, 1:] - scores[:, :1]

    def _record(self, preferred: Point, other: Point) -> None:
        self._preferences.append((self._figures[preferred].means, self._figures[other].means))

    def _weigh(self) -> None:
        """From the nearest answers, one for each objective, with the importance 1 / (distance + near)².

        An answer's distance is that of its farther option from the gains of x*, in spans. One about far-off
        outcomes says little of the trade-off here.
        """
        spans = self._spans()
        objectives = len(spans)
        pairs = np.reshape(self._preferences, (-1, 2, objectives))
        offsets = pairs - self._surface.at(np.array([self._favourite]))
        distances = np.linalg.norm(offsets / np.where(spans > 0, spans, np.inf), axis=2).max(axis=1)
        nearest = np.argsort(distances)[:objectives]
        leads = pairs[nearest, 0] - pairs[nearest, 1]
        importance = 1 / (distances[nearest] + NEAR_ANSWER) ** 2
        # The person judged these very figures, so their leads need no allowance for noise.
        no_noise = np.zeros((objectives, objectives))
        self._weights = consistent_weights(leads, no_noise, spans, self._rng, importance)

    def _agreement(self) -> float:
        """The mean resultant length of the slopes wᵀC: 1 if they all point one way, and 0 if all ways."""
        slopes = self._slopes() * self._surface.scale
        directions = slopes / (np.linalg.norm(slopes, axis=1, keepdims=True) + TINY)
        return float(np.linalg.norm(directions.mean(axis=0)))

    def _automatic_relaxation(self) -> float:
        """α = agreement²."""
        return self._agreement() ** 2
