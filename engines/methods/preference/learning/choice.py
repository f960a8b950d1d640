"""How a person answers: the likelihood of an answer, given the difference Δ = U(first) − U(second).

    σ    the person's choice noise: a difference much smaller than σ is decided by chance
    λ    the lapse rate: the chance of an answer that has nothing to do with the options

    P(first) = ½ + ½ (1 − λ) tanh(s · min(|s|, 3)),    s = Δ / σ

This is a logistic choice model with a lapse rate (Wichmann and Hill, 2001). The factor min(|s|, 3) is our
own: it flattens the curve around Δ = 0, for a person who tosses a coin whenever two outcomes are close.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.methods.preference.learning.utility import CHOICE_NOISE_COLUMN, Singles
from engines.search.questions import Answer

LAPSE_RATE = 0.03
"""λ. One answer then multiplies the odds between two particles by 66 at most, so later ones can undo it."""
LOG_NOISE_MEAN = -4.2
LOG_NOISE_SD = 1.6
"""σ is lognormal. Its median is 1.5% of the utility's range, and it runs from 0.1% to 20% for nine in ten."""
STEEPEST = 3.0
"""The cap on the factor |s|. The choice is all but certain by then."""
INDIFFERENCE = 0.03
"""Of the utility's range. Even one who can tell so small a difference may call it "about the same"."""
LARGEST_EXPONENT = 50.0
"""exp(−50) is as good as 0, and does not underflow in single precision."""


def choice_noise(particles: Floats) -> Singles:
    """σ, as a column."""
    log_noise = LOG_NOISE_MEAN + LOG_NOISE_SD * particles[:, CHOICE_NOISE_COLUMN, None]
    return np.asarray(np.exp(log_noise), dtype=np.float32)


def chance_of_first(differences: Singles, particles: Floats) -> Singles:
    """P(first), by particle and pair."""
    scores = differences / choice_noise(particles)
    return np.asarray(0.5 + (1 - LAPSE_RATE) / 2 * np.tanh(scores * np.minimum(np.abs(scores), STEEPEST)))


def likelihoods(answers: Sequence[Answer], differences: Singles, particles: Floats) -> Singles:
    """Of the answer that was given about each pair, by particle and pair."""
    first = chance_of_first(differences, particles)
    given = np.array(answers)
    of_a_choice = np.where(given == "a", first, 1 - first)
    return np.where(given == "same", _likelihood_of_same(differences, first), of_a_choice)


def _likelihood_of_same(differences: Singles, first: Singles) -> Singles:
    """λ + max(4p(1 − p) − 2λ, exp(−(Δ / indifference)²)), with p = P(first).

    The first term is near 1 for a person who cannot tell the two apart, and near 0 for one who is sure. The
    second is near 1 if the difference is too small to care about. This is a heuristic weight: it does not sum
    to 1 with the chances of the other two answers.
    """
    cannot_tell = 4 * first * (1 - first) - 2 * LAPSE_RATE
    does_not_care = np.exp(-np.minimum((differences / INDIFFERENCE) ** 2, LARGEST_EXPONENT))
    return np.asarray(LAPSE_RATE + np.maximum(cannot_tell, does_not_care))
