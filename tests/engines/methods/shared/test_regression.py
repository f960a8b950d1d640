"""Each regression against statsmodels, scikit-learn or the textbook's formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from sklearn.linear_model import Ridge
from sklearn.preprocessing import PolynomialFeatures
from statsmodels.regression.linear_model import OLS, WLS

from engines.methods.shared import regression


def observations(count=30, size=4):
    """Columns in very different units, two responses whose noise grows with the first, and weights."""
    rng = np.random.default_rng(1)
    standard = rng.normal(size=(count, size))
    noise = rng.normal(size=(count, 2)) * np.exp(standard[:, :1])
    responses = 50 + standard @ rng.normal(size=(size, 2)) + noise
    return (standard + 1) * np.logspace(-1, 1, size), responses, rng.uniform(0.2, 3, count)


def with_constant(columns):
    return np.column_stack([np.ones(len(columns)), columns])


def test_quadratic_terms_are_those_of_scikit_learn():
    columns, _, _ = observations()
    assert_allclose(regression.quadratic_terms(columns), PolynomialFeatures(2).fit_transform(columns))


def test_the_coefficients_of_taylor_terms_are_the_derivatives():
    points, _, _ = observations(size=3)
    gradient = np.array([1.0, -2, 3])
    hessian = np.array([[4.0, 7, 8], [7, 5, 9], [8, 9, 6]])
    values = 10 + points @ gradient + ((points @ hessian) * points).sum(axis=1) / 2
    terms = regression.taylor_terms(points, np.triu_indices(3, 1))
    assert_allclose(terms @ [10, 1, -2, 3, 4, 5, 6, 7, 8, 9], values)


def test_least_squares_agrees_with_statsmodels():
    columns, responses, _ = observations()
    terms, response = with_constant(columns), responses[:, 0]
    coefficients, variance = regression.least_squares(terms, response)
    expected = OLS(response, terms).fit()
    assert_allclose(coefficients, expected.params)
    assert variance == pytest.approx(expected.scale)
    sums = [OLS(response, terms[:, :size]).fit().ssr for size in range(1, 6)]
    assert_allclose(regression.nested_residual_sums(terms, response), sums)


def test_the_robust_covariance_is_hc2():
    columns, responses, _ = observations()
    found = regression.robust_least_squares(columns, responses[:, 0])
    expected = OLS(responses[:, 0], with_constant(columns)).fit(cov_type="HC2")
    assert_allclose(found.slopes, expected.params[1:])
    assert_allclose(found.covariance, expected.cov_params()[1:, 1:])


def test_constant_and_repeated_columns_leave_the_other_slopes_as_they_are():
    columns, responses, _ = observations()
    plain = regression.robust_least_squares(columns, responses[:, 0])
    padded = np.column_stack([columns, 1000 * columns[:, -1], np.full(len(columns), 7.0)])
    found = regression.robust_least_squares(padded, responses[:, 0])
    assert_allclose(found.slopes[:3], plain.slopes[:3])
    assert_allclose(found.covariance[:3, :3], plain.covariance[:3, :3])
    assert found.slopes[3] + 1000 * found.slopes[4] == pytest.approx(plain.slopes[3])
    assert found.slopes[5] == pytest.approx(0)


def test_ridge_without_a_penalty_is_weighted_least_squares():
    columns, responses, weights = observations()
    terms = with_constant(columns)
    found = regression.ridge(terms, responses, weights, np.zeros(5))
    expected = [WLS(response, terms, weights).fit() for response in responses.T]
    assert_allclose(found.coefficients.T, [fit.params for fit in expected])
    residuals = [fit.resid for fit in expected]
    assert_allclose(found.residual_covariance, np.cov(residuals, aweights=weights, ddof=0))


def test_ridge_with_equal_weights_has_the_classical_standard_errors():
    columns, responses, _ = observations()
    terms = with_constant(columns)
    found = regression.ridge(terms, responses, np.ones(len(terms)), np.zeros(5))
    expected = [OLS(response, terms).fit().get_prediction(2 * terms).se_mean for response in responses.T]
    assert_allclose(found.standard_errors(2 * terms).T, expected)


def test_weighted_standard_errors_match_the_spread_of_repeated_fits():
    columns, _, weights = observations(count=12)
    terms, repeats = with_constant(columns), 4000
    noise = np.random.default_rng(2).normal(size=(12, repeats))
    found = regression.ridge(terms, noise, weights**2, np.zeros(5))
    squares = (terms @ found.coefficients) ** 2
    differences = squares - found.standard_errors(terms) ** 2
    assert (np.abs(differences.mean(axis=1)) < 4 * differences.std(axis=1) / np.sqrt(repeats)).all()


def test_both_routes_to_ridge_agree_with_scikit_learn():
    columns, responses, weights = observations()
    expected = Ridge(alpha=2.5).fit(columns, responses, sample_weight=weights)
    coefficients = np.vstack([expected.intercept_, expected.coef_.T])
    terms, penalties = with_constant(columns), np.array([0, 2.5, 2.5, 2.5, 2.5])
    assert_allclose(regression.ridge(terms, responses, weights, penalties).coefficients, coefficients)
    assert_allclose(
        regression.ridge_coefficients(terms, responses, np.sqrt(weights), penalties), coefficients
    )


@pytest.mark.parametrize("count", [3, 30])
def test_the_posterior_is_the_conditional_of_the_joint_normal(count):
    terms, responses, sds = observations(count)
    response = responses[:, 0] - 50
    found = regression.bayesian(terms, response, sds)

    marginal = terms @ terms.T + np.diag(sds**2)
    gain = terms.T @ np.linalg.inv(marginal)
    assert_allclose(found.mean, gain @ response, rtol=1e-6)
    scales = np.array([1.0, 2, 3, 4])
    root = found.covariance_root(scales)
    assert_allclose(root.T @ root, (np.eye(4) - gain @ terms) * np.outer(scales, scales), rtol=1e-6)
    density = multivariate_normal(cov=marginal).logpdf(response)
    assert found.log_marginal_likelihood == pytest.approx(density + count / 2 * np.log(2 * np.pi))


@pytest.mark.parametrize("count", [3, 30])
def test_bayesian_slopes_solve_the_normal_equations_with_a_flat_intercept(count):
    columns, responses, precisions = observations(count)
    means, sds = np.array([1.0, -1, 0, 2]), np.array([0.5, 1, 2, 0.1])
    found = regression.bayesian_slopes(columns, responses[:, 0], precisions, means, sds)

    terms, prior_precisions = with_constant(columns), np.array([0, *sds**-2])
    covariance = np.linalg.inv(terms.T * precisions @ terms + np.diag(prior_precisions))
    expected = covariance @ (terms.T * precisions @ responses[:, 0] + prior_precisions * [0, *means])
    assert_allclose([found.intercept, *found.slopes], expected)
    assert_allclose(found.variance_shares * sds**2, np.diag(covariance)[1:])
