"""What the trials so far say of the cost and of the targets, at any design.

An output that is an expression of the variables alone is worked out, and not modelled. Costs are compared on
their process's latent scale, which rises with the mean cost.
"""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.expressions import Expression
from engines.core.statistics import Estimate
from engines.methods.shared.gaussian_process.kernel import Hyperparameters
from engines.methods.shared.gaussian_process.posterior import JointPosterior
from engines.methods.shared.gaussian_process.process import GaussianProcess
from engines.methods.shared.gaussian_process.tuning import prior_means
from engines.methods.shared.gaussian_process.warping import NoWarp
from engines.methods.survey.box import Box
from engines.methods.survey.trials import Trials

_RETUNE_GROWTH = 1.15
"""Hyperparameters are tuned again when the trials have grown by this factor. Tuning is most of the work."""
_RESTART_GROWTH = 1.5
"""The same for also trying each warp, and other starts."""
_ITERATIONS = 15
MOST_PROCESSES = 6
"""For targets. With more, one process is fitted to the worst miss."""
_SPARSE_SHARE, _SPARSE_NOISE = 0.3, 0.5
"""A target that has one value in this share of its replications, as a yes or a no has, gets no warp, and at
least this share of its variance is taken for noise. Or a few lucky zeros would pass for a safe design."""
TWO_SIDED_95 = 1.96
_TINY = 1e-12


def _other_starts(dimension: int) -> list[Hyperparameters]:
    """For the tuning: a rough process, to which many basins are no noise; and a plain quadratic."""
    usual, short_lengths = (
        prior_means(dimension, is_extended=True),
        np.full(dimension, np.log(dimension) - 1.7),
    )
    return [
        replace(usual, log_additive_variance=-1.0, log_additive_length=-2.7, log_lengths=short_lengths),
        replace(
            usual,
            log_linear_variance=0.0,
            log_quadratic_variance=0.0,
            log_matern_variance=-9.0,
            log_additive_variance=-9.0,
        ),
    ]


def _is_sparse(values: Floats) -> bool:
    return bool(np.unique(values, return_counts=True)[1].max() > _SPARSE_SHARE * len(values))


class Output:
    """The cost or one target, and the band that its mean should be in."""

    def __init__(self, box: Box, exact: Expression | None, sign: float | None = None) -> None:
        """A cost has a `sign`, and a target has none."""
        self._is_target = sign is None
        self._box, self._exact, self._sign = box, exact, sign or 1.0
        self._dimension = box.features(box.start[None]).shape[1]
        self.process = GaussianProcess(self._dimension, is_extended=True)
        self._tuned_at = self._restarted_at = 0

    @property
    def is_modelled(self) -> bool:
        return self._exact is None and not self.process.is_constant

    def fit(self, points: Floats, samples: list[Floats], blocks: Ints) -> None:
        if self._exact is not None:
            return
        count = len(points)
        retunes, restarts = (
            count >= _RETUNE_GROWTH * self._tuned_at,
            count >= _RESTART_GROWTH * self._restarted_at,
        )
        is_sparse = self._is_target and _is_sparse(np.concatenate(samples))
        self.process.least_noise = _SPARSE_NOISE * is_sparse
        if is_sparse:
            self.process.warp = NoWarp()
        iterations, starts = _ITERATIONS * (retunes or restarts), _other_starts(self._dimension) * restarts
        self.process.fit(
            self._box.features(points), samples, iterations, restarts and not is_sparse, blocks, starts
        )
        if self.is_modelled:
            self._tuned_at = count if retunes or restarts else self._tuned_at
            self._restarted_at = count if restarts else self._restarted_at

    def at(self, points: Floats) -> "JointPosterior | Known":
        return (
            self.process.latent(self._box.features(points)) if self.is_modelled else Known(self.means(points))
        )

    def means(self, points: Floats) -> Floats:
        """On the latent scale."""
        if self._exact is not None:
            values = self._sign * self._exact.evaluate(
                dict(zip(self._box.space.region.names, points.T, strict=True))
            )
            return np.broadcast_to(np.nan_to_num(values, nan=1e150), len(points))
        features = self._box.features(points)
        return self.process.latent_means(features) if self.is_modelled else self.process.means(features)

    def level(self, mean: float) -> float:
        """On the latent scale."""
        return self.process.latent_level(mean) if self.is_modelled and np.isfinite(mean) else mean

    def noise(self, count: int) -> float:
        """The standard deviation of the mean of so many replications, without what their block shares."""
        return float(np.sqrt(self.process.theta.noise_variance / count)) if self.is_modelled else 0.0

    def intervals(self, points: Floats) -> Floats:
        """On the output's own scale, a row each: the means, and the ends of their 95% credible intervals."""
        found = self.at(points)
        latent = found.means + np.outer([0, -TWO_SIDED_95, TWO_SIDED_95], np.sqrt(found.variances))
        return self.process.mean_responses(latent) if self.is_modelled else latent


class Known:
    """In the place of a posterior, for an output with no doubt."""

    def __init__(self, means: Floats) -> None:
        self.means, self.variances = means, np.zeros(len(means))

    def suppose_simulated(self, i: int, count: int) -> None:
        """It would tell nothing new."""


class Beliefs:
    def __init__(self, trials: Trials, box: Box) -> None:
        self._trials, problem = trials, trials.evaluator.problem

        def exact(expression: Expression) -> Expression | None:
            return expression if set(expression.names) <= set(problem.variables) else None

        objective = next(iter(problem.objectives.values()), None)
        self.cost = (
            Output(box, exact(objective.expression), objective.sign)
            if objective
            else Output(box, Expression.of(0), 1.0)
        )
        self._is_joined = sum(exact(each.expression) is None for each in problem.bands) > MOST_PROCESSES
        self.targets = [Output(box, exact(each.expression)) for each in problem.bands]
        self._bands = [(each.low, each.high) for each in problem.bands]
        if self._is_joined:
            self.targets, self._bands = [Output(box, None)], [(-np.inf, 0.0)]

    def fit(self) -> None:
        """A design that failed is given the worst values seen, so that the search keeps away from it."""
        done, failed = self._trials.done, self._trials.failed
        points = np.array([*(each.point for each in done), *(point for point, _ in failed)])
        blocks = np.array([*(each.block.start for each in done), *range(-len(failed), 0)])
        outputs = [self._joined(each.outputs) if self._is_joined else each.outputs for each in done]
        means = np.array([each.mean(axis=0) for each in outputs])
        worst = means[
            self._trials.violations(np.array([each.outputs.mean(axis=0) for each in done])).argmax()
        ].copy()
        worst[0] = means[:, 0].max()
        outputs += [worst[None]] * len(failed)
        for column, output in enumerate([self.cost, *self.targets]):
            self._trials.evaluator.checkpoint()
            output.fit(points, [each[:, column] for each in outputs], blocks)

    def _joined(self, outputs: Floats) -> Floats:
        targets, means = self._trials.evaluator.problem.bands, outputs.mean(axis=0)
        return np.array([[means[0], max(t.miss(mean) for t, mean in zip(targets, means[1:], strict=True))]])

    def log_chances(self, found: "list[JointPosterior | Known]") -> Floats | float:
        """That every target is met, from their posteriors at some designs, taken as independent."""
        from scipy.special import log_ndtr

        total: Floats | float = 0.0
        for output, (low, high), each in zip(self.targets, self._bands, found, strict=True):
            sds = np.sqrt(each.variances) + _TINY
            total = total + log_ndtr((output.level(high) - each.means) / sds + _TINY**-0.1 * (sds <= _TINY))
            total = total + log_ndtr((each.means - output.level(low)) / sds + _TINY**-0.1 * (sds <= _TINY))
        return total

    def estimates(self, point: Floats) -> list[Estimate]:
        """By output, as the processes have it. If the targets share one, theirs are the nearest trial's."""
        found = [
            Estimate(*output.intervals(point[None])[:, 0].tolist()) for output in [self.cost, *self.targets]
        ]
        if not self._is_joined:
            return found
        done = self._trials.done
        outputs = min(done, key=lambda each: float(np.abs(each.point - point).sum())).outputs[:, 1:]
        spreads = np.std([each.outputs[:, 1:].mean(axis=0) for each in done], axis=0)
        rough = zip(outputs.mean(axis=0).tolist(), (TWO_SIDED_95 * spreads).tolist(), strict=True)
        return [found[0], *(Estimate(mean, mean - half, mean + half) for mean, half in rough)]
