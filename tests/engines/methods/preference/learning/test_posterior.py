"""The utility, the answers, the posterior and the worth of a question, against their plain formulas."""

import math

import numpy as np
import pytest
from scipy import stats

from engines.methods.preference.learning import choice, pairs
from engines.methods.preference.learning.posterior import UtilityPosterior, systematic_resample
from engines.methods.preference.learning.utility import Normalization, Parameters, particle_size, utilities

SINGLE_PRECISION = 1e-4
"""Its 7 digits, less the 2 or 3 that a nearly straight loss cancels."""
PARTICLES = np.random.default_rng(1).standard_normal((200, particle_size(3)))
# The first objective has a long bad tail, so it can be zoomed.
FRONT = np.array([[-100.0, 9, 0], [-3, 5, 1], [-2, 4, 2], [-1, 2, 3], [0, 1, 4]])
NORMALIZATION = Normalization.of(FRONT)


def plain_loss(t, c):
    if t < 0:
        return t * c / math.expm1(c)
    if t > 1:
        return 1 + (t - 1) * c * math.exp(c) / math.expm1(c)
    return math.expm1(c * t) / math.expm1(c)


def test_the_utility_is_its_formula_on_and_beyond_the_front():
    gains = np.vstack([FRONT, [10, 12, 5], [-150, -3, 2]])
    distances = (FRONT.max(axis=0) - gains) / np.ptp(FRONT, axis=0)
    found = utilities(PARTICLES, gains, NORMALIZATION)
    people = Parameters.of(PARTICLES, NORMALIZATION)
    for i, balance in enumerate(people.balances[:, 0].tolist()):
        weights, curvatures, zooms = (
            each[:, i, 0].astype(float) for each in (people.weights, people.curvatures, people.zooms)
        )
        losses = weights * np.vectorize(plain_loss)(zooms * distances, curvatures)
        worst = losses.max(axis=1, initial=0)
        expected = -(1 - balance) * losses.sum(axis=1) - balance * worst / weights.max()
        assert found[i] == pytest.approx(expected, rel=SINGLE_PRECISION, abs=SINGLE_PRECISION)


def test_only_an_objective_with_a_long_tail_is_zoomed():
    assert np.exp(NORMALIZATION.largest_log_zooms) == pytest.approx([25, 1, 1])


def test_everybody_prefers_more_of_any_gain():
    found = utilities(PARTICLES, np.vstack([FRONT[2], FRONT[2] + np.eye(3)]), NORMALIZATION)
    assert (found[:, 1:] > found[:, :1]).all()


def test_a_choice_runs_from_a_toss_of_a_coin_to_certainty_but_for_lapses():
    differences = choice.choice_noise(PARTICLES) * np.array([-100, -1, 0, 1, 100], np.float32)
    edge = (1 - 0.03) / 2  # the lapse rate that the manual states
    expected = 0.5 + edge * np.array([-1, -math.tanh(1), 0, math.tanh(1), 1])
    found = choice.chance_of_first(differences, PARTICLES)
    assert np.abs(found - expected).max() < SINGLE_PRECISION


def test_systematic_resampling_gives_each_its_share_to_within_one():
    rng = np.random.default_rng(2)
    weights = rng.exponential(size=300).astype(np.float32)
    counts = np.bincount(systematic_resample(weights, rng), minlength=300)
    assert np.abs(counts - 300 * weights / weights.sum()).max() < 1


@pytest.mark.slow
def test_the_posterior_is_that_which_plain_weighting_of_the_prior_gives():
    rng = np.random.default_rng(3)
    shown = rng.random((4, 2, 3))
    answers = ["a", "b", "same", "a"]

    def moments(particles):
        return np.hstack([particles, particles**2])

    runs = []
    for _ in range(10):
        posterior = UtilityPosterior(3, rng)
        for pair, answer in zip(shown, answers, strict=True):
            posterior.update(*pair, answer)
        runs.append(moments(posterior.particles).mean(axis=0))

    prior = rng.standard_normal((200_000, particle_size(3)))
    values = posterior.utilities(shown.reshape(-1, 3), prior)
    weights = choice.likelihoods(answers, values[:, ::2] - values[:, 1::2], prior).prod(axis=1, dtype=float)
    weights /= weights.sum()
    exact = weights @ moments(prior)
    exact_errors = np.sqrt(weights**2 @ (moments(prior) - exact) ** 2)

    errors = np.hypot(stats.sem(runs), exact_errors)
    allowed = stats.t.isf(0.005 / len(exact), len(runs) - 1) * errors  # 1% for all the moments together
    assert (np.abs(np.mean(runs, axis=0) - exact) < allowed).all()
    assert (np.abs(moments(prior).mean(axis=0) - exact) > allowed).any(), "the prior would pass too"


def test_an_answer_against_all_the_others_is_pointed_out():
    posterior = UtilityPosterior(2, np.random.default_rng(4))
    for answer in "aabaaa":
        posterior.update(np.array([0.9, 0.1]), np.array([0.1, 0.9]), answer)
    assert posterior.odd_answers() == (2,)


def test_the_worth_of_a_question_is_that_of_bayes_rule():
    rng = np.random.default_rng(5)
    values = rng.standard_normal((6, 4))
    chances = rng.uniform(0.02, 0.98, (6, 10))
    for i, first in enumerate(chances.T):
        after = sum(p.mean() * np.average(values, axis=0, weights=p).max() for p in (first, 1 - first))
        joint = np.column_stack([first, 1 - first]) / len(first)
        independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        information = stats.entropy(joint.ravel(), independent.ravel(), base=2)
        gain = after - values.mean(axis=0).max()
        assert pairs.value_of_information(values, chances)[i] == pytest.approx(gain, abs=1e-12)
        assert pairs.mutual_information(chances)[i] == pytest.approx(information)


def test_a_question_that_reveals_the_person_is_worth_the_whole_regret():
    values = np.array([[1.0, 0.0, 0.6], [0.0, 1.0, 0.6]])
    assert pairs.expected_regret(values) == pytest.approx(0.4)
    assert pairs.value_of_information(values, np.array([[1.0], [0.0]])) == pytest.approx([0.4])
