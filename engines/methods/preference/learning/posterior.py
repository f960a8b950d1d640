"""The posterior of the person's utility, as a sample of equally weighted particles.

A particle z is standard normal under the prior (see `utility`), and ℓ(z) is the likelihood of all the answers
(see `choice`). Each new answer is taken in by the resample-move algorithm:

1. Weigh each particle by the likelihood of that answer, and resample systematically.
2. Move the particles apart again by Metropolis steps, with the preconditioned Crank-Nicolson proposal
   z′ = √(1 − β²) z + β ξ, where ξ is standard normal. It leaves the prior unchanged, so a step is accepted
   with probability min(1, ℓ(z′) / ℓ(z)).

Sources: Gilks and Berzuini (2001) and Chopin (2002) for resample-move; Kitagawa (1996) for the resampling;
Cotter, Roberts, Stuart and White (2013) for the proposal.
"""

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.preference.learning.choice import likelihoods
from engines.methods.preference.learning.utility import Normalization, Singles, particle_size, utilities
from engines.search.questions import Answer

PARTICLES = 1000
"""More would be more accurate, but the wait for the next question grows in proportion."""
SWEEP_WORK = 700
"""A sweep moves every particle once, at a cost of answers × objectives. An update may cost this."""
FEWEST_SWEEPS = 10
"""Whatever they cost, so that the copies that resampling makes do move apart."""
MOST_SWEEPS = 30
"""The first answers leave a wide posterior, which mixes quickly."""
FIRST_STEP = 0.5
"""The median β, until it has adapted. At 1, a proposal is a fresh draw from the prior."""
LOG_STEP_SD = 0.7
"""Each proposal has a β of its own, because the posterior is narrow in some places and wide in others."""
TARGET_ACCEPTANCE = 0.3
"""Within the range that is usual for a random walk in several dimensions."""
ODD_LIKELIHOOD = 0.1
"""An answer is pointed out when most particles give it less than this: little more than a lapse explains."""
STEPS_IN_A_SPAN = 10
"""The weights that are shown are for a step of this part of a span: local, yet well above rounding error."""
LEAST_DROP = 1e-30
"""Gives equal shares, in place of 0 / 0, when no objective matters."""


class UtilityPosterior:
    def __init__(self, objectives: int, rng: np.random.Generator) -> None:
        self._objectives = objectives
        self._rng = rng
        self.prior_particles = rng.standard_normal((PARTICLES, particle_size(objectives)))
        self.particles = self.prior_particles
        self.normalization = Normalization.of(np.eye(objectives))
        """Set it from the front before the first answer. After that, it would change what particles mean."""
        self._shown = np.zeros((0, objectives))
        """The gains of each pair's first option, and then of its second."""
        self._answers: list[Answer] = []
        self._step = FIRST_STEP

    def utilities(self, gains: Floats, particles: Floats) -> Singles:
        """By particle and row of `gains`."""
        return utilities(particles, gains, self.normalization)

    def expected_utilities(self, gains: Floats) -> Singles:
        """The posterior mean, by row of `gains`."""
        return np.asarray(self.utilities(gains, self.particles).mean(axis=0))

    def update(self, first: Floats, second: Floats, answer: Answer) -> None:
        """Take in an answer about two options, whose gains are as they were shown."""
        self._shown = np.vstack([self._shown, first, second])
        self._answers.append(answer)
        weights = self._likelihoods(self.particles)[:, -1]
        self.particles = self.particles[systematic_resample(weights, self._rng)]
        affordable = SWEEP_WORK // (len(self._answers) * self._objectives)
        self._move(sweeps=max(FEWEST_SWEEPS, min(MOST_SWEEPS, affordable)))

    def _likelihoods(self, particles: Floats) -> Singles:
        """By particle and answer."""
        shown = self.utilities(self._shown, particles)
        return likelihoods(self._answers, shown[:, ::2] - shown[:, 1::2], particles)

    def _log_likelihoods(self, particles: Floats) -> Singles:
        """log ℓ, by particle."""
        return np.asarray(np.log(self._likelihoods(particles)).sum(axis=1))

    def _move(self, sweeps: int) -> None:
        """Step 2. After each sweep, log β changes by the share of steps accepted less its target."""
        rng = self._rng
        current = self._log_likelihoods(self.particles)
        for _ in range(sweeps):
            steps = np.minimum(self._step * np.exp(LOG_STEP_SD * rng.standard_normal((PARTICLES, 1))), 1)
            innovations = rng.standard_normal(self.particles.shape)
            proposals = np.sqrt(1 - steps**2) * self.particles + steps * innovations
            proposed = self._log_likelihoods(proposals)
            log_uniforms = np.log1p(-rng.random(PARTICLES))
            accepted = log_uniforms < proposed - current
            self.particles[accepted] = proposals[accepted]
            current[accepted] = proposed[accepted]
            self._step = min(self._step * float(np.exp(accepted.mean() - TARGET_ACCEPTANCE)), 1)

    def odd_answers(self) -> tuple[int, ...]:
        """The positions of the answers that most particles take for a lapse."""
        if not self._answers:
            return ()
        medians = np.median(self._likelihoods(self.particles), axis=0)
        return tuple(np.flatnonzero(medians < ODD_LIKELIHOOD).tolist())

    def local_weights(self, gains: Floats) -> Floats:
        """By particle and objective: the drop in utility if that gain alone falls a step, as a share."""
        steps = np.diag(self.normalization.spans) / STEPS_IN_A_SPAN
        found = self.utilities(np.vstack([gains, gains - steps]), self.particles)
        drops = np.maximum(found[:, :1] - found[:, 1:], 0).astype(float)
        drops = drops * self.normalization.varies + LEAST_DROP
        return np.asarray(drops / drops.sum(axis=1, keepdims=True))


def systematic_resample(weights: Singles, rng: np.random.Generator) -> NDArray[np.intp]:
    """As many positions as there are weights: the inverse distribution function at (i + u) / n, for one u."""
    count = len(weights)
    cumulative = np.cumsum(weights, dtype=float)
    levels = (np.arange(count) + rng.random()) / count * cumulative[-1]
    return np.asarray(np.searchsorted(cumulative, levels).clip(0, count - 1))
