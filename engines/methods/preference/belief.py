"""What the answers say of the person's utility: a sample from its posterior."""

import numpy as np

from engines.core.arrays import Floats
from engines.search.questions import Answer

PARTICLES = 1000
_SLIP = 0.03
"""The chance of an answer that has nothing to do with the options."""
_SHARED_CURVE, _BALANCE, _BLUR = range(-3, 0)
"""The last places of a particle. Before them are each objective's weight, curve and zoom."""


class Belief:
    """Each particle is a person, as a row of standard normal numbers.

    Each objective has a regret: a convex or nearly straight cost of its distance from the ideal. A person's
    utility is minus a blend of the regrets' weighted sum and of the worst of them.
    They cannot tell apart two utilities that are closer than their blur.
    """

    def __init__(self, count: int, rng: np.random.Generator) -> None:
        self._count, self._rng = count, rng
        self.prior = self.particles = rng.standard_normal((PARTICLES, 3 * count + 3))
        self._shown, self._answers = np.zeros((0, count)), list[Answer]()
        self._step = 0.5
        self.set_front(np.eye(count))

    def set_front(self, front: Floats) -> None:
        """Objectives are measured against what the non-dominated designs span, so their units do not
        matter.
        """
        self._ideal, self.spans = front.max(axis=0), np.ptp(front, axis=0)
        self._matters = self.spans > 1e-12 * np.abs(self._ideal)
        self.spans = np.where(self._matters, self.spans, 1.0)
        # Where most of the span is a long bad tail, the person may care about the short good end of it.
        near = 4 * np.quantile(self._ideal - front, 0.25, axis=0)
        self._depth = np.log(self.spans / np.clip(near, 1e-3 * self.spans, self.spans))

    def utilities(self, gains: Floats, particles: Floats | None = None) -> Floats:
        """By particle and row of `gains`. Single precision and work in place keep the next question quick."""
        people = (self.particles if particles is None else particles).astype(np.float32)
        weights, curves, zooms = people[:, :-3].T.reshape(3, self._count, -1, 1)
        weights = np.exp(0.9 * weights) * self._matters[:, None, None] + np.float32(1e-12)
        weights /= weights.sum(axis=0)
        curves = 1.2 + 0.9 * people[:, _SHARED_CURVE, None] + 0.8 * curves
        curves = np.where(np.abs(curves) < 0.01, np.float32(0.01), np.maximum(curves, -1))
        zooms = np.exp(self._depth[:, None, None].astype(np.float32) / (1 + np.exp(1 - 2 * zooms)))
        distances = ((self._ideal - gains) / self.spans).T.clip(-1e6, 1e6).astype(np.float32)
        total, worst = np.zeros((2, len(people), len(gains)), np.float32)
        for weight, curve, zoom, distance in zip(weights, curves, zooms, distances, strict=True):
            # The regret is 0 at the ideal and 1 at the far end of the span; outside, it goes on straight.
            regret = distance * (zoom * curve)
            within = np.minimum(np.maximum(regret, np.minimum(curve, 0)), np.maximum(curve, 0))
            regret -= within - 1
            regret *= np.exp(within, out=within)
            regret -= 1
            regret *= weight / np.expm1(curve)
            total += regret
            np.maximum(worst, regret, out=worst)
        balance = np.clip(0.7 * people[:, _BALANCE, None] - 0.1, 0, 0.95)
        return np.asarray(total * (balance - 1) - worst * (balance / weights.max(axis=0)))

    @staticmethod
    def chance_of_first(differences: Floats, particles: Floats) -> Floats:
        """That the first of a pair is preferred, from the differences of utility, by particle."""
        scores = differences / np.exp(-4.2 + 1.6 * particles[:, _BLUR, None]).astype(np.float32)
        return np.asarray(0.5 + (1 - _SLIP) / 2 * np.tanh(scores * np.minimum(np.abs(scores), 3)))

    def _chances(self, particles: Floats) -> Floats:
        """Of each answer that was given, by particle."""
        utilities = self.utilities(self._shown, particles)
        differences = utilities[:, ::2] - utilities[:, 1::2]
        first, answers = self.chance_of_first(differences, particles), np.array(self._answers)
        # People say "about the same" of somewhat more than they cannot tell apart.
        same = _SLIP + np.maximum(
            4 * first * (1 - first) - 2 * _SLIP, np.exp(-np.minimum((differences / 0.03) ** 2, 50))
        )
        return np.where(answers == "same", same, np.where(answers == "a", first, 1 - first))

    def learn(self, first: Floats, second: Floats, answer: Answer) -> None:
        """From the gains as they were shown."""
        self._shown = np.vstack([self._shown, first, second])
        self._answers.append(answer)
        weights = np.cumsum(self._chances(self.particles)[:, -1], dtype=float)
        self.particles = self.particles[
            np.searchsorted(
                weights, (np.arange(PARTICLES) + self._rng.random()) / PARTICLES * weights[-1]
            ).clip(0, PARTICLES - 1)
        ]
        self._mix(max(10, min(30, 700 // (len(self._answers) * self._count))))

    def _mix(self, sweeps: int) -> None:
        """Preconditioned Crank-Nicolson steps: they keep the prior, so only the answers judge them."""
        rng, particles = self._rng, self.particles.copy()
        fit = np.log(self._chances(particles)).sum(axis=1)
        for _ in range(sweeps):
            steps = np.minimum(self._step * np.exp(0.7 * rng.standard_normal((PARTICLES, 1))), 1)
            proposed = np.sqrt(1 - steps**2) * particles + steps * rng.standard_normal(particles.shape)
            new = np.log(self._chances(proposed)).sum(axis=1)
            taken = np.log1p(-rng.random(PARTICLES)) < new - fit
            particles[taken], fit[taken] = proposed[taken], new[taken]
            self._step = min(self._step * float(np.exp(taken.mean() - 0.3)), 1)
        self.particles = particles

    def odd_answers(self) -> tuple[int, ...]:
        """Those that most particles take for a slip."""
        return (
            tuple(np.flatnonzero(np.median(self._chances(self.particles), axis=0) < 0.1).tolist())
            if self._answers
            else ()
        )

    def shares(self, gains: Floats) -> Floats:
        """By particle: each objective's share of what is lost if it alone worsens by a tenth of its span."""
        worse = self.utilities(np.vstack([gains, gains - np.diag(self.spans) / 10]))
        losses = np.maximum(worse[:, :1] - worse[:, 1:], 0).astype(float) * self._matters + 1e-30
        return np.asarray(losses / losses.sum(axis=1, keepdims=True))
