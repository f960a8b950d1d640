"""The pool: designs that are predicted to be on the front, among which questions and answers are chosen.

It is improved by an evolutionary search on the surrogates, which costs no simulation. In a generation,
parents are mutated, and of old and new designs those are kept that violate the targets least and that no
other dominates. Most parents are the favourite of some particle, so the front is finest where the person's
choice may lie. This search is our own heuristic.

The designs to simulate are chosen by Thompson sampling (Thompson, 1933), over both the utility and the
surrogates.
"""

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.preference.learning.designs import mutated, random_designs
from engines.methods.preference.learning.posterior import UtilityPosterior
from engines.methods.preference.learning.surrogates import Surrogates
from engines.methods.preference.pareto import non_dominated
from engines.methods.preference.trials import Trials, as_points
from engines.search.lattice import Point

Places = NDArray[np.intp]
"""Positions in the pool."""

# The sizes trade a finer front against the wait for the next question.
LARGEST_POOL = 400
OFFSPRING = 700
VOTERS = 80
"""The particles whose favourites become parents, or are kept when the pool is thinned."""
RANDOM_PARENTS = 40
"""Beside the favourites, so that the rest of the front improves too."""
PRIOR_VOTERS = 40
"""Particles of the prior, whose favourites stay within reach in case the answers so far mislead."""
ROUGH_STRIDE = 10
"""One particle in so many is enough for a rough look at the whole pool."""
EXACTLY_RANKED = 40
"""The head of a rough ranking, which is ranked again with every particle."""
THOMPSON_MUTANTS = 200
"""Candidates for simulation near the favourites."""
THOMPSON_RANDOM = 50
"""Candidates from anywhere, which win where the surrogates are unsure."""


def first_distinct(places: Places, count: int) -> Places:
    """The first so many different places, in their order."""
    return np.array(list(dict.fromkeys(places.tolist()))[:count])


class Pool:
    def __init__(
        self, trials: Trials, surrogates: Surrogates, posterior: UtilityPosterior, rng: np.random.Generator
    ) -> None:
        self._trials = trials
        self._lattice = trials.lattice
        self._surrogates = surrogates
        self._posterior = posterior
        self._rng = rng
        self.points = np.array([self._lattice.origin])
        self._means = np.zeros((1, len(trials.expressions)))

    @property
    def gains(self) -> Floats:
        """As predicted, by place."""
        return self._trials.gains(self._means)

    def point(self, place: int) -> Point:
        return tuple(self.points[place].tolist())

    def favourites(self, particles: Floats) -> Places:
        """The design that each particle would choose."""
        return np.asarray(self._posterior.utilities(self.gains, particles).argmax(axis=1))

    def plausible(self) -> Places:
        """The designs that somebody might choose, whatever this person has answered."""
        return np.unique(self.favourites(self._posterior.prior_particles[:PRIOR_VOTERS]))

    def promising(self) -> Places:
        """The designs that this person might still choose."""
        return np.unique(self.favourites(self._posterior.particles[::ROUGH_STRIDE]))

    def ranking(self) -> Places:
        """By expected utility, the best first."""
        posterior = self._posterior
        rough = posterior.utilities(self.gains, posterior.particles[::ROUGH_STRIDE]).mean(axis=0)
        order = np.argsort(-rough)
        head = order[:EXACTLY_RANKED]
        order[:EXACTLY_RANKED] = head[np.argsort(-posterior.expected_utilities(self.gains[head]))]
        return order

    def add(self, point: Point) -> int:
        """Whether it is dominated or not. Gives its place."""
        self.points = np.vstack([self.points, point])
        self._means = np.vstack([self._means, self._surrogates.means(np.array([point]))])
        return len(self.points) - 1

    def reassess(self, newcomers: int = 0) -> None:
        """After a new fit: select among the pool, every simulated design, and so many random others."""
        simulated = list(self._trials.store.outputs)
        points = np.vstack([self.points, simulated, random_designs(self._lattice, newcomers, self._rng)])
        self._select(*self._predicted(points))

    def evolve(self) -> None:
        """One generation."""
        favourites = self.favourites(self._posterior.particles[-VOTERS:])
        others = self._rng.integers(len(self.points), size=RANDOM_PARENTS)
        points, means = self._predicted(self._offspring(np.concatenate([favourites, others]), OFFSPRING))
        self._select(np.vstack([self.points, points]), np.vstack([self._means, means]))

    def _offspring(self, parents: Places, count: int) -> Floats:
        return mutated(self._lattice, self.points[self._rng.choice(parents, count)], self._rng)

    def _predicted(self, points: Floats) -> tuple[Floats, Floats]:
        """The distinct designs that are not expected to fail, and their predicted outputs."""
        points = np.unique(points, axis=0)
        points = points[self._surrogates.will_succeed(points)]
        means = self._surrogates.means(points)
        is_finite = np.isfinite(means).all(axis=1)
        return points[is_finite], means[is_finite]

    def _select(self, points: Floats, means: Floats) -> None:
        """Make the pool the front of those designs that violate the targets least."""
        violations = self._trials.violations(means)
        admitted = np.flatnonzero(violations <= violations.min())
        front = admitted[non_dominated(self._trials.gains(means[admitted]))]
        self.points = points[front]
        self._means = means[front]
        if len(front) > LARGEST_POOL:
            self._thin()

    def _thin(self) -> None:
        """Keep the ends of the front, which fix its spans, then the favourites, and then others at random."""
        posterior = self._posterior
        ends = np.concatenate([self.gains.argmax(axis=0), self.gains.argmin(axis=0)])
        voters = np.vstack([posterior.particles[:VOTERS], posterior.prior_particles[:PRIOR_VOTERS]])
        in_order = np.concatenate([ends, self.favourites(voters), self._rng.permutation(len(self.points))])
        kept = first_distinct(in_order, LARGEST_POOL)
        self.points = self.points[kept]
        self._means = self._means[kept]

    def worth_simulating(self, count: int) -> list[Point]:
        """Each is the best candidate for one particle and one draw of the outputs, with targets first.

        The outputs are drawn independently for each candidate, not jointly from the Gaussian process.
        """
        trials = self._trials
        particles = self._posterior.particles
        voters = particles[self._rng.integers(len(particles), size=count)]
        candidates = self._candidates_around(self.favourites(voters))
        means = self._surrogates.means(candidates)
        errors = self._surrogates.standard_errors(candidates)
        chosen = []
        for voter in voters:
            drawn = means + errors * self._rng.standard_normal(means.shape)
            utilities = self._posterior.utilities(trials.gains(drawn), voter[None])[0]
            chosen.append(np.lexsort((-utilities, trials.violations(drawn)))[0])
        return as_points(candidates[chosen])

    def _candidates_around(self, favourites: Places) -> Floats:
        mutants = self._offspring(favourites, THOMPSON_MUTANTS)
        anywhere = random_designs(self._lattice, THOMPSON_RANDOM, self._rng)
        known_to_succeed = next(iter(self._trials.store.outputs))  # so that one candidate is always left
        points, _ = self._predicted(np.vstack([self.points[favourites], mutants, anywhere, known_to_succeed]))
        return points
