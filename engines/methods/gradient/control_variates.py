"""The gradient at one design, by regression on the random input.

Y is the cost in one replication, and S its scores: the derivatives of the log-likelihood of its draws by the
variables. By the likelihood-ratio identity (Glynn, 1990),

    ∇ E[Y] = E[∂Y / ∂x] + Cov(S, Y),

where the first term holds the responses fixed. If β are the slopes of Y on S, then Cov(S, Y) = Iβ, where
I = Cov(S, S) is Fisher's information. The model knows I exactly, so Iβ̂ is far less noisy than the sample
covariance. Other statistics of the draws, the covariates, join the regression to take up noise.

Kwon and Kim (2009) regress on the realised means of the draws, which is the same where those are sufficient:
see `published`. A variable that has no usable score gets a central difference.
"""

from dataclasses import replace

import numpy as np

from engines.core.arrays import Floats
from engines.methods.gradient.differences import LEAST_SAMPLES, Differences, least_samples
from engines.methods.gradient.estimators import Estimator, Measurement
from engines.methods.shared.regression import RANK_TOLERANCE, robust_least_squares
from engines.models.base import Sample
from engines.models.capabilities import Scored, unscored
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_LEAST_SPARE_REPLICATIONS = 12
_LEAST_PER_VARIABLE = 2
"""A regression needs more replications than scores, and its standard errors need some more still."""
_LEAST_PER_DIFFERENCED = 4
"""In addition. With the 2 above, that pays for a variable's three pairs of replications."""
_REGRESSION_SHARES = 4
"""Beyond the least, replications go in equal shares: one to each differenced design, and so many to the
regression, which is the noisier."""
_REPLICATIONS_PER_COVARIATE = 10
"""The usual rule of thumb. With fewer, the degrees of freedom lost outweigh the noise taken up."""
_FORGETTING = 0.9
"""The weight that a covariate's earlier correlations keep from one step to the next."""
_LEAST_FREEDOM_TO_MOVE = 1e-9
"""A variable with a smaller part in every free direction is fixed by the equalities, but for rounding."""


class ControlVariates(Estimator):
    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._covariate_weights: dict[str, float] = {}
        self._differences = Differences(evaluator)

    @staticmethod
    def to_difference(problem: Problem, x: Floats) -> dict[str, str]:
        """The variables that are free to move and have no usable score, each with the reason."""
        region = problem.region
        reasons = unscored(problem.model, region.design(x))
        is_free = np.abs(region.directions(region.scale)).max(axis=1) > _LEAST_FREEDOM_TO_MOVE
        return {v: reasons[v] for v, free in zip(region.names, is_free, strict=True) if free and v in reasons}

    @classmethod
    def least_replications(cls, problem: Problem, x: Floats) -> int:
        for_each = _LEAST_PER_DIFFERENCED + 2 * (least_samples(problem) - LEAST_SAMPLES)
        for_differences = for_each * len(cls.to_difference(problem, x))
        return (
            max(_LEAST_SPARE_REPLICATIONS, problem.least_sample)
            + _LEAST_PER_VARIABLE * len(x)
            + for_differences
        )

    def measure(self, x: Floats, width: Floats, replications: int) -> Measurement:
        differenced = self.to_difference(self.problem, x)
        if len(differenced) == len(x):
            return replace(self._differences.measure(x, width, replications), differenced=differenced)
        if not differenced:
            return self._by_regression(x, replications)
        designs = 2 * len(differenced)
        spare = replications - self.least_replications(self.problem, x)
        pairs = least_samples(self.problem) + spare // (designs + _REGRESSION_SHARES)
        regressed = self._by_regression(x, replications - designs * pairs)
        return self._with_differences(regressed, width, differenced, pairs)

    def _by_regression(self, x: Floats, count: int) -> Measurement:
        """The direct gradient plus Iβ̂, whose covariance is I Cov(β̂) I."""
        design = self.region.design(x)
        (sample,) = self.evaluator.evaluate([design], self.evaluator.fresh(count), controls="scores")
        costs = self.costs(design, sample)
        direct = Measurement.from_samples(x, costs, self.direct_gradients(design, sample))
        if not sample.controls:
            return direct

        scores = np.column_stack(list(sample.controls.values()))
        size = scores.shape[1]
        # Queues are noisiest when their inputs run high, so the errors must allow for unequal variances.
        fitted = robust_least_squares(np.column_stack([scores, *self._covariates(sample)]), costs)
        slopes = fitted.slopes[:size]
        self._learn_covariates(sample, residuals=costs - scores @ slopes)

        model = self.problem.model
        assert isinstance(model, Scored), "only such a model gives controls"
        information = np.zeros((len(x), size))  # a variable that sets no distribution has a row of zeros
        information[[self.region.names.index(v) for v in sample.controls]] = model.information(design, sample)
        return replace(
            direct,
            gradient=direct.gradient + information @ slopes,
            covariance=direct.covariance + information @ fitted.covariance[:size, :size] @ information.T,
        )

    def _covariates(self, sample: Sample) -> list[Floats]:
        """Each costs a degree of freedom, so when there are many, use one blend learned at earlier steps."""
        if _REPLICATIONS_PER_COVARIATE * len(sample.covariates) <= sample.size - len(sample.controls):
            return list(sample.covariates.values())
        blend = np.zeros(sample.size)
        for name, column in sample.covariates.items():
            blend += self._covariate_weights.get(name, 0.0) * _standardized(column)
        return [blend]

    def _learn_covariates(self, sample: Sample, residuals: Floats) -> None:
        """A covariate's weight is a fading sum of n × its correlation with what the scores leave over."""
        for name, column in sample.covariates.items():
            latest = float(_standardized(column) @ _standardized(residuals))
            self._covariate_weights[name] = _FORGETTING * self._covariate_weights.get(name, 0.0) + latest

    def _with_differences(
        self, regressed: Measurement, width: Floats, differenced: dict[str, str], pairs: int
    ) -> Measurement:
        """Replace the slopes g_D of the differenced variables, keeping those of the others, g_R.

        Under an equality a variable cannot move alone. So central differences d, over the moves M, measure
        M_D g_D + M_R g_R, and g_D = M_D⁺ (d − M_R g_R). The two sources of error are independent.
        """
        basis = self.region.directions(width)
        is_differenced = np.array([name in differenced for name in self.region.names])
        wanted_moves = (basis @ basis.T)[is_differenced] * width
        centre, moves = self.feasible_stencil(regressed.x, width, wanted_moves)
        ahead, behind = self.simulate_both_sides(centre, moves, self.evaluator.fresh(pairs))

        inverse_in_widths = np.linalg.pinv((moves / width)[:, is_differenced], rtol=RANK_TOLERANCE)
        from_differences = np.zeros((len(width), len(moves)))
        from_differences[is_differenced] = width[is_differenced, None] ** -1 * inverse_in_widths
        from_regression = np.eye(len(width)) - from_differences @ moves
        from_regression[:, is_differenced] = 0

        measured = Measurement.from_samples(regressed.x, ahead[0], from_differences @ (ahead - behind) / 2)
        return replace(
            regressed,
            gradient=measured.gradient + from_regression @ regressed.gradient,
            covariance=measured.covariance + from_regression @ regressed.covariance @ from_regression.T,
            differenced=differenced,
        )


def _standardized(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() or 1.0))
