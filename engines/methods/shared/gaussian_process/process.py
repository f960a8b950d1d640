"""A Gaussian process on the response's own scale: it warps, standardizes, tunes and predicts.

The notation and the sources are in the package's own docstring.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.methods.shared.gaussian_process.kernel import Hyperparameters
from engines.methods.shared.gaussian_process.posterior import JointPosterior, Observations, Posterior
from engines.methods.shared.gaussian_process.tuning import prior_means, tune
from engines.methods.shared.gaussian_process.warping import NoWarp, Warp, candidate_warps

CONSTANT_TOLERANCE = 1e-13
"""Values whose range is within this share of their size differ by rounding alone."""
WARP_PENALTY = 5.0
"""The log posterior that a warp must gain to be chosen, as its edge and offset are taken from the data."""


@dataclass(frozen=True)
class _Standardized:
    """The observations of z = (g(y) − centre) / spread."""

    observations: Observations
    centre: float
    spread: float

    @classmethod
    def of(cls, points: Floats, counts: Ints, warped: Floats, blocks: Ints | None) -> "_Standardized":
        centre = float(warped.mean())
        spread = float(warped.std())
        return cls(Observations.of(points, counts, (warped - centre) / spread, blocks), centre, spread)


class GaussianProcess:
    """Call `fit` whenever there are more replications. Each fit starts from the last one's θ and warp."""

    def __init__(self, dimension: int, is_extended: bool = False) -> None:
        """An extended process is fitted to points in blocks, and has the `additive` term."""
        self.theta = prior_means(dimension, is_extended)
        self.warp: Warp = NoWarp()
        self.least_noise = 0.0
        """A floor on σ² in tuning, for values that a process could otherwise take for exact."""

    def fit(
        self,
        points: Floats,
        samples: Sequence[Floats],
        iterations: int = 0,
        choose_warp: bool = False,
        blocks: Ints | None = None,
        restarts: Sequence[Hyperparameters] = (),
    ) -> None:
        """To the replications at each point, which is scaled to [−1, 1].

        θ is tuned for at most so many `iterations`. With none, θ and the warp stay as they are. Its posterior
        may have several modes, so the search can also begin from some `restarts`.
        """
        counts = np.array([len(sample) for sample in samples])
        self._values, self._blocks = np.concatenate(samples), blocks
        self.is_constant = np.ptp(self._values) <= CONSTANT_TOLERANCE * abs(self._values.max())
        if self.is_constant:
            return
        if iterations:
            warps = candidate_warps(self._values) if choose_warp else [self.warp]
            self._tune(
                points,
                counts,
                [*((warp, self.theta) for warp in warps), *((self.warp, each) for each in restarts)],
                iterations,
            )
        self._data = _Standardized.of(points, counts, self.warp.apply(self._values), self._blocks)
        self._posterior = Posterior(self._data.observations, self.theta)

    def _tune(
        self, points: Floats, counts: Ints, starts: list[tuple[Warp, Hyperparameters]], iterations: int
    ) -> None:
        """Tune θ under each warp, and keep the pair with the highest posterior.

        Warps are compared by the density of y itself: log p(y) = log p(z) − N log spread + Σ log g′(y).
        """
        thetas = []
        costs = []
        for warp, start in starts:
            data = _Standardized.of(points, counts, warp.apply(self._values), self._blocks)
            theta, cost_of_z = tune(data.observations, start, iterations, self.least_noise)
            cost = cost_of_z + len(self._values) * np.log(data.spread) - warp.log_jacobian(self._values)
            thetas.append(theta)
            costs.append(cost if isinstance(warp, NoWarp) else cost + WARP_PENALTY)
        best = costs.index(min(costs))
        self.theta = thetas[best]
        self.warp = starts[best][0]

    def means(self, points: Floats) -> Floats:
        """The predicted mean response: E y, with f at its posterior mean."""
        if self.is_constant:
            return np.full(len(points), self._values[0])
        levels = self._levels(points)
        if not isinstance(self.warp, NoWarp):
            levels = self._within_observed(levels)
        return self._expected_response(levels)

    def standard_errors(self, points: Floats) -> Floats:
        """Of `means`: half the change in E y from one posterior standard deviation below to one above.

        With no warp, that is the posterior standard deviation of the mean response.
        """
        if self.is_constant:
            return np.zeros(len(points))
        levels = self._within_observed(self._levels(points))
        deviations = self._data.spread * np.sqrt(self._posterior.variances(points))
        low = self._expected_response(levels - deviations)
        high = self._expected_response(levels + deviations)
        return (high - low) / 2

    def latent(self, points: Floats) -> JointPosterior:
        """f itself, which rises with the mean response. The response must not be constant."""
        return self._posterior.joint(points)

    def latent_means(self, points: Floats) -> Floats:
        return self._posterior.means(points)

    def latent_level(self, mean: float) -> float:
        """The f at which the mean response is so much."""
        level = self.warp.level_for(mean, self._noise_variance)
        return (level - self._data.centre) / self._data.spread

    def mean_responses(self, latent: Floats) -> Floats:
        """The reverse."""
        return self._expected_response(self._data.centre + self._data.spread * latent)

    @property
    def _noise_variance(self) -> float:
        """Of g(y)."""
        return (self.theta.noise_variance + self.theta.shared_variance) * self._data.spread**2

    def _levels(self, points: Floats) -> Floats:
        """The posterior mean of g(y): centre + spread · E f(x)."""
        return self._data.centre + self._data.spread * self._posterior.means(points)

    def _within_observed(self, levels: Floats) -> Floats:
        """Beyond the values that were observed, undoing a warp would make a small error a very large one."""
        lowest, highest = self.warp.apply(np.array([self._values.min(), self._values.max()]))
        return np.asarray(np.clip(levels, lowest, highest))

    def _expected_response(self, levels: Floats) -> Floats:
        return self.warp.expected_response(levels, self._noise_variance)
