"""The Gaussian process against scikit-learn, which is given every replication as a row of its own."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from engines.methods.shared.gaussian_process import tuning
from engines.methods.shared.gaussian_process.kernel import CONSTANT_VARIANCE, Hyperparameters
from engines.methods.shared.gaussian_process.posterior import Observations, Posterior
from engines.methods.shared.gaussian_process.process import GaussianProcess
from engines.methods.shared.gaussian_process.warping import ArcsinhWarp, NoWarp

THETA = Hyperparameters(
    log_linear_variance=-1.0,
    log_quadratic_variance=-2.0,
    log_matern_variance=-0.5,
    log_noise_variance=-1.5,
    log_lengths=np.array([0.2, 0.5, -0.3]),
)
RNG = np.random.default_rng(1)
POINTS = RNG.uniform(-1, 1, (25, 3))
COUNTS = RNG.integers(1, 5, len(POINTS))
ROWS = np.repeat(POINTS, COUNTS, axis=0)
VALUES = np.sin(3 * ROWS[:, 0]) + ROWS[:, 1] * ROWS[:, 2] + RNG.normal(0, 0.4, len(ROWS))
OBSERVATIONS = Observations.of(POINTS, COUNTS, VALUES)
ELSEWHERE = np.vstack([RNG.uniform(-1.5, 1.5, (20, 3)), POINTS[:5]])
JITTER_EFFECT = 1e-6
"""scikit-learn has no jitter. Ours is about 1e-9, beside noise variances of 0.05 and more."""


def reference(theta, values=VALUES, **settings):
    """It has no lengths in its dot product, so its inputs must be divided by them."""
    inner = DotProduct(sigma_0=0, sigma_0_bounds="fixed")
    kernel = (
        ConstantKernel(CONSTANT_VARIANCE)
        + theta.linear_variance * inner
        + theta.quadratic_variance * inner**2
        + theta.matern_variance * Matern(length_scale=1, nu=2.5)
    )
    regressor = GaussianProcessRegressor(kernel, alpha=theta.noise_variance, optimizer=None, **settings)
    return regressor.fit(ROWS / theta.lengths, values)


def central_differences(function, vector, step=1e-5):
    moves = step * np.eye(len(vector))
    return np.array([function(vector + move) - function(vector - move) for move in moves]) / (2 * step)


def fitted(points, samples, **settings):
    process = GaussianProcess(points.shape[1])
    process.fit(points, list(samples), **{"iterations": 30, "choose_warp": True} | settings)
    return process


class TestAtFixedHyperparameters:
    def test_the_posterior_mean_and_variance(self):
        means, sds = reference(THETA).predict(ELSEWHERE / THETA.lengths, return_std=True)
        posterior = Posterior(OBSERVATIONS, THETA)
        assert posterior.means(ELSEWHERE) == pytest.approx(means, abs=JITTER_EFFECT)
        assert posterior.variances(ELSEWHERE) == pytest.approx(sds**2, abs=JITTER_EFFECT)

    def test_the_marginal_likelihood(self):
        constant = len(VALUES) * np.log(2 * np.pi) / 2 + np.log(COUNTS).sum() / 2
        found = -Posterior(OBSERVATIONS, THETA).negative_log_likelihood() - constant
        assert found == pytest.approx(reference(THETA).log_marginal_likelihood(), abs=JITTER_EFFECT)

    def test_the_gradient_of_the_marginal_likelihood(self):
        def expected(vector):
            return -reference(Hyperparameters.from_vector(vector)).log_marginal_likelihood()

        found = Posterior(OBSERVATIONS, THETA).likelihood_gradient().vector()
        assert found == pytest.approx(central_differences(expected, THETA.vector()), abs=JITTER_EFFECT)

    def test_the_prior_is_normal_in_the_logarithms(self):
        prior = stats.norm(tuning.prior_means(3).vector(), np.sqrt(tuning.prior_variances(3).vector()))
        expected = prior.logpdf(prior.mean()).sum() - prior.logpdf(THETA.vector()).sum()
        value, _ = tuning.negative_log_posterior(THETA.vector(), OBSERVATIONS)
        assert value - Posterior(OBSERVATIONS, THETA).negative_log_likelihood() == pytest.approx(expected)

    def test_the_gradient_of_what_tuning_minimizes(self):
        expected = central_differences(
            lambda vector: tuning.negative_log_posterior(vector, OBSERVATIONS)[0], THETA.vector()
        )
        _, gradient = tuning.negative_log_posterior(THETA.vector(), OBSERVATIONS)
        assert gradient == pytest.approx(expected, abs=JITTER_EFFECT)

    def test_predictions_on_the_responses_own_scale(self):
        values = 500 + 20 * VALUES
        process = GaussianProcess(3)
        process.theta = THETA
        process.fit(POINTS, np.split(values, np.cumsum(COUNTS)[:-1]))
        means, sds = reference(THETA, values, normalize_y=True).predict(
            ELSEWHERE / THETA.lengths, return_std=True
        )
        assert process.means(ELSEWHERE) == pytest.approx(means, abs=values.std() * JITTER_EFFECT)
        assert process.standard_errors(ELSEWHERE) == pytest.approx(sds, abs=values.std() * JITTER_EFFECT)


class TestTuning:
    def test_it_finds_the_noise_and_the_variable_that_matters(self):
        rng = np.random.default_rng(2)
        points = rng.uniform(-1, 1, (60, 2))
        samples = np.sin(4 * points[:, :1]) + rng.normal(0, 0.3, (60, 10))
        process = fitted(points, samples)
        noise_variance = process.theta.noise_variance * samples.var()
        relative_error = np.sqrt(2 / (samples.size - len(points)))  # of a sample variance
        assert process.warp == NoWarp()
        assert noise_variance == pytest.approx(0.3**2, rel=4 * relative_error)
        assert process.theta.lengths[0] < 2 < process.theta.lengths[1]  # 2 is a variable's range

    @pytest.mark.slow
    def test_its_standard_errors_are_honest(self):
        """Over independent data sets, an error over its standard error has a mean square of 1."""
        rng = np.random.default_rng(3)
        squares = []
        for _ in range(100):
            points = rng.uniform(-1, 1, (41, 2))
            truth = np.sin(3 * points[:, 0]) + points[:, 1] ** 2
            samples = truth[1:, None] + rng.normal(0, 0.2, (40, 2))
            process = fitted(points[1:], samples, choose_warp=False)
            error = process.means(points[:1]) - truth[0]
            squares.append((error / process.standard_errors(points[:1])) ** 2)
        low, high = stats.chi2.interval(0.999, len(squares))
        assert low < np.sum(squares) < high

    def test_a_constant_response_is_predicted_exactly(self):
        process = fitted(POINTS, np.full((len(POINTS), 2), 7.0))
        assert set(process.means(ELSEWHERE)) == {7.0}
        assert set(process.standard_errors(ELSEWHERE)) == {0.0}


class TestWarping:
    WARP = ArcsinhWarp(edge=2.0, offset=0.3)

    def test_the_jacobian(self):
        values = np.array([1.5, 2.0, 2.4, 30.0])
        slopes = central_differences(lambda y: self.WARP.apply(y).sum(), values)
        assert self.WARP.log_jacobian(values) == pytest.approx(np.log(slopes).sum())

    def test_the_expected_response(self):
        density = stats.norm(self.WARP.apply(np.array(5.0)), 0.7).pdf
        expected, _ = integrate.quad(lambda z: (2.0 + 0.3 * np.sinh(z)) * density(z), -10, 15)
        assert self.WARP.expected_response(self.WARP.apply(np.array(5.0)), 0.7**2) == pytest.approx(expected)

    @pytest.mark.parametrize("sign", [1, -1], ids=["upper", "lower"])
    def test_a_long_tail_does_not_swamp_the_good_end(self, sign):
        """In relative error, the fit beats the mean of a design's own replications only with a warp."""
        rng = np.random.default_rng(4)
        points = rng.uniform(-1, 1, (100, 2))
        truth = sign * np.exp(4 * points[:, 0] + points[:, 1])
        samples = truth[:, None] * rng.lognormal(-(0.3**2) / 2, 0.3, (100, 2))

        def error(predictions):
            return np.abs(predictions / truth - 1).mean()

        warped = fitted(points, samples).means(points)
        plain = fitted(points, samples, choose_warp=False).means(points)
        assert error(warped) < error(samples.mean(axis=1)) < error(plain)


class TestAnExtendedProcess:
    BLOCKS = np.arange(len(POINTS)) // 4
    THETA = replace(THETA, log_shared_variance=-1.5, log_additive_variance=-0.7, log_additive_length=-1.2)

    def test_its_gradient_is_that_of_its_likelihood(self):
        observations = Observations.of(POINTS, COUNTS, VALUES, self.BLOCKS)

        def loss(vector):
            return Posterior(
                observations, Hyperparameters.from_vector(vector, True)
            ).negative_log_likelihood()

        vector = self.THETA.vector()
        differences = [
            (loss(vector + step) - loss(vector - step)) / 2e-5 for step in 1e-5 * np.eye(len(vector))
        ]
        found = Posterior(observations, self.THETA).likelihood_gradient().vector()
        assert found == pytest.approx(differences, rel=1e-4, abs=1e-5)

    def test_a_supposed_trial_lessens_the_variances_as_a_real_one_does(self):
        others = np.random.default_rng(5).uniform(-1, 1, (6, POINTS.shape[1]))
        theta = replace(self.THETA, log_shared_variance=-40.0)
        joint = Posterior(Observations.of(POINTS, COUNTS, VALUES, self.BLOCKS), theta).joint(others)
        joint.suppose_simulated(2, 1)
        more = (
            np.vstack([POINTS, others[2]]),
            np.append(COUNTS, 1),
            np.append(VALUES, 0),
            np.append(self.BLOCKS, 99),
        )
        assert joint.variances == pytest.approx(
            Posterior(Observations.of(*more), theta).variances(others), rel=1e-5
        )
