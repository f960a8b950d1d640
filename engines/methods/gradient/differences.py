"""Gradients from the differences between designs, on common random numbers.

f is the cost in one replication, and c a centre near the design x, with room around it. The columns of B are
an orthonormal basis, measured in widths, of the moves that keep the equalities. Without equalities they are
the variables themselves. Both estimators give independent samples of the gradient, whose spread gives its
covariance. The cost at x is extrapolated from that at c, along each sample.
"""

import numpy as np

from engines.core.arrays import Floats
from engines.methods.gradient.estimators import Estimator, Measurement
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

LEAST_SAMPLES = 3
"""Of a gradient by differences. A variance from two is too often near 0."""
_LEAST_CENTRAL_SAMPLES = 4
"""If central differences would give fewer, one-sided ones are taken, which give about twice as many."""
_LEAST_PERTURBATIONS = 6
"""More than `LEAST_SAMPLES`, as each slope is noise to the others."""
_ENOUGH_PERTURBATIONS = 256
_ENOUGH_PERTURBATIONS_PER_DIRECTION = 4
"""Beyond the larger of these, perturbations are replicated, which saves preparing ever more designs."""


def least_samples(problem: Problem) -> int:
    return max(LEAST_SAMPLES, problem.least_sample)


class Differences(Estimator):
    """Finite differences. For the move m along each column of B, the gradient g solves

    mᵀg = (f(c + m) − f(c − m)) / 2,  or, one-sided,  mᵀg = ±(f(c ± m) − f(c)).
    """

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._side = 1.0

    @classmethod
    def least_replications(cls, problem: Problem, x: Floats) -> int:
        return least_samples(problem) * (problem.region.dimension + 1)

    def measure(self, x: Floats, width: Floats, replications: int) -> Measurement:
        basis = _near_the_axes(self.region.directions(width))
        centre, moves = self.feasible_stencil(x, width, basis.T * width)
        central_samples = replications // (2 * len(moves))
        # With one direction, a central difference costs no more than a one-sided one.
        if central_samples >= max(_LEAST_CENTRAL_SAMPLES, self.problem.least_sample) or len(moves) == 1:
            costs, changes = self._central(centre, moves, central_samples)
        else:
            costs, changes = self._one_sided(centre, moves, replications // (len(moves) + 1))
        gradients = np.linalg.pinv(moves / width) @ changes / width[:, None]
        return Measurement.from_samples(x, costs + (x - centre) @ gradients, gradients)

    def _central(self, centre: Floats, moves: Floats, count: int) -> tuple[Floats, Floats]:
        """By replication: the cost at the centre, and its change over each move."""
        ahead, behind = self.simulate_both_sides(centre, moves, self.evaluator.fresh(count))
        return (ahead + behind).mean(axis=0) / 2, (ahead - behind) / 2

    def _one_sided(self, centre: Floats, moves: Floats, count: int) -> tuple[Floats, Floats]:
        """The same. Measurements take each side in turn, so that their biases from curvature cancel."""
        self._side = -self._side
        points = np.vstack([centre, centre + self._side * moves])
        costs = self.simulate_costs(points, self.evaluator.fresh(count))
        return costs[0], self._side * (costs[1:] - costs[0])


class Perturbations(Estimator):
    """Simultaneous perturbation (Spall, 1992): two designs give a rough gradient, however many variables.

    Δ is a vector of random signs, and the move is m = BΔ widths. Since E[ΔΔᵀ] = I, a sample of the gradient,
    for each width, is BΔ (f(c + m) − f(c − m)) / 2. Each perturbation has random numbers of its own.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._rng = Streams(self.problem.seed, "method").generator()

    @classmethod
    def least_replications(cls, problem: Problem, x: Floats) -> int:
        return 2 * _LEAST_PERTURBATIONS * problem.least_sample

    def measure(self, x: Floats, width: Floats, replications: int) -> Measurement:
        basis = _near_the_axes(self.region.directions(width))
        directions = basis.shape[1]
        enough = max(_ENOUGH_PERTURBATIONS, _ENOUGH_PERTURBATIONS_PER_DIRECTION * directions)
        count = min(replications // (2 * self.problem.least_sample), enough)
        signs = self._rng.choice([-1.0, 1.0], (count, directions))
        wanted_moves = signs @ basis.T * width
        centre, moves = self.feasible_stencil(x, width, wanted_moves)
        share_of_wanted = np.abs(moves).max() / np.abs(wanted_moves).max()

        numbers = [self.evaluator.fresh(replications // (2 * count)) for _ in range(count)]
        ahead, behind = (costs.mean(axis=1) for costs in self.simulate_both_sides(centre, moves, numbers))
        gradients = basis @ signs.T * (ahead - behind) / (2 * share_of_wanted * width[:, None])
        return Measurement.from_samples(x, (ahead + behind) / 2 + (x - centre) @ gradients, gradients)


def _near_the_axes(basis: Floats) -> Floats:
    """Another orthonormal basis of the same space, whose vectors each move mainly one variable.

    The columns of the projection BBᵀ are the axes' shadows on that space. Pivoted QR takes the longest first.
    """
    from scipy.linalg import qr

    return np.asarray(qr(basis @ basis.T, pivoting=True)[0][:, : basis.shape[1]])
