"""The family of utility functions that a person may have, and its prior.

For objective j of k, with gain yⱼ:

    dⱼ = (idealⱼ − yⱼ) / spanⱼ        the distance from the best value on the front
    tⱼ = ζⱼ dⱼ                        with a zoom ζⱼ ≥ 1, for one who cares only about the good end
    Lⱼ = (exp(cⱼ tⱼ) − 1) / (exp(cⱼ) − 1)    the loss, for 0 ≤ tⱼ ≤ 1; outside, it follows its tangent

    U = −(1 − b) Σ wⱼ Lⱼ − b max(0, w₁L₁, …, wₖLₖ) / max(w₁, …, wₖ)

The weights w sum to 1. A curvature cⱼ > 0 makes each further step from the ideal cost more than the last.
The balance b runs from a weighted sum, at 0, toward concern for the worst objective alone. U is 0 at the
ideal, and −1 where every tⱼ is 1.

A particle is one possible person: a row of 3k + 3 numbers, each standard normal under the prior, from which
w, c, ζ, b and the choice noise follow.

The loss is the exponential value function, and U an augmented weighted Chebyshev function (Steuer and Choo,
1983). The zoom and all the priors are our own heuristics.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats

Singles = NDArray[np.float32]
"""Utilities are computed in single precision, and partly in place, to keep the next question quick."""

# A particle has k columns for each of the weights, the curvatures and the zooms, and then these three.
SHARED_CURVATURE_COLUMN = -3
BALANCE_COLUMN = -2
CHOICE_NOISE_COLUMN = -1

LOG_WEIGHT_SD = 0.9
"""One person in five then weighs one of two objectives over five times as much as the other."""
LEAST_WEIGHT = 1e-12
"""So that the weights can be normalized even when no objective varies."""
MEAN_CURVATURE = 1.2
"""With the two deviations below, five losses in six are convex: most people prefer a compromise."""
SHARED_CURVATURE_SD = 0.9
"""Of the part that a person's objectives share, so that an answer about one also tells of the others."""
OWN_CURVATURE_SD = 0.8
"""Of the part that is each objective's own."""
LEAST_CURVATURE = -1.0
"""A loss may be a little concave, but not so much that a bad value hardly matters."""
NEARLY_STRAIGHT = 0.01
"""Stands in for any curvature nearer to 0, where the loss would be 0 / 0."""
ZOOM_LOGIT_MEAN = -1.0
ZOOM_LOGIT_SD = 2.0
"""log ζ is a logit-normal share of its largest value. Most people zoom little, and some all the way."""
BALANCE_MEAN = -0.1
BALANCE_SD = 0.7
"""b is normal, and then clipped. A little over half of all people have b = 0, a plain weighted sum."""
LARGEST_BALANCE = 0.95
"""Below 1, so that every objective counts, and a dominated design is always worse."""

GOOD_END = 0.25
"""The largest zoom spreads this best share of the front over the same share of the span."""
SHORTEST_ZOOMED_SPAN = 1e-3
"""Of the span. It bounds the zoom where much of the front ties with the ideal."""
SPAN_TOLERANCE = 1e-12
"""A span within this share of the ideal is rounding error: the objective does not vary."""
LARGEST_DISTANCE = 1e6
"""In spans. It keeps a wild prediction from overflowing single precision."""


def particle_size(objectives: int) -> int:
    return 3 * objectives + 3


@dataclass(frozen=True)
class Normalization:
    """Each gain is measured against the front, so that its units do not matter."""

    ideal: Floats
    spans: Floats
    """1 for an objective that does not vary."""
    varies: NDArray[np.bool_]
    largest_log_zooms: Floats
    """Above 0 where most of the span is a long bad tail, and the front crowds at the good end."""

    @classmethod
    def of(cls, front: Floats) -> "Normalization":
        ideal = front.max(axis=0)
        ranges = np.ptp(front, axis=0)
        varies = ranges > SPAN_TOLERANCE * np.abs(ideal)
        spans = np.where(varies, ranges, 1.0)
        zoomed_spans = np.quantile(ideal - front, GOOD_END, axis=0) / GOOD_END
        zoomed_spans = np.clip(zoomed_spans, SHORTEST_ZOOMED_SPAN * spans, spans)
        return cls(ideal, spans, varies, np.log(spans / zoomed_spans))

    def distances(self, gains: Floats) -> Singles:
        """d, by objective and design."""
        distances = ((self.ideal - gains) / self.spans).T
        return distances.clip(-LARGEST_DISTANCE, LARGEST_DISTANCE).astype(np.float32)


@dataclass(frozen=True)
class Parameters:
    """w, c and ζ by objective and particle, and b by particle. A last axis of 1 is for the designs."""

    weights: Singles
    curvatures: Singles
    zooms: Singles
    balances: Singles

    @classmethod
    def of(cls, particles: Floats, normalization: Normalization) -> "Parameters":
        normals = particles.astype(np.float32)
        by_objective = normals[:, :SHARED_CURVATURE_COLUMN].T
        for_weights, for_curvatures, for_zooms = by_objective.reshape(3, -1, len(normals), 1)
        return cls(
            _weights(for_weights, normalization.varies),
            _curvatures(normals[:, SHARED_CURVATURE_COLUMN, None], for_curvatures),
            _zooms(for_zooms, normalization.largest_log_zooms),
            np.clip(BALANCE_MEAN + BALANCE_SD * normals[:, BALANCE_COLUMN, None], 0, LARGEST_BALANCE),
        )


def _weights(normals: Singles, varies: NDArray[np.bool_]) -> Singles:
    """Logistic-normal over the objectives that vary: wⱼ ∝ exp(sd · zⱼ)."""
    weights = np.exp(LOG_WEIGHT_SD * normals) * varies[:, None, None] + LEAST_WEIGHT
    return np.asarray(weights / weights.sum(axis=0))


def _curvatures(shared: Singles, own: Singles) -> Singles:
    """cⱼ = mean + shared sd · z + own sd · zⱼ, kept above its least value and away from 0."""
    curvatures = MEAN_CURVATURE + SHARED_CURVATURE_SD * shared + OWN_CURVATURE_SD * own
    is_straight = np.abs(curvatures) < NEARLY_STRAIGHT
    return np.where(is_straight, np.float32(NEARLY_STRAIGHT), np.maximum(curvatures, LEAST_CURVATURE))


def _zooms(normals: Singles, largest_log_zooms: Floats) -> Singles:
    """log ζⱼ = largestⱼ / (1 + exp(−logitⱼ))."""
    logits = ZOOM_LOGIT_MEAN + ZOOM_LOGIT_SD * normals
    return np.asarray(np.exp(largest_log_zooms[:, None, None].astype(np.float32) / (1 + np.exp(-logits))))


def utilities(particles: Floats, gains: Floats, normalization: Normalization) -> Singles:
    """U, by particle and row of `gains`."""
    person = Parameters.of(particles, normalization)
    total = np.zeros((len(particles), len(gains)), np.float32)
    worst = np.zeros_like(total)
    for j, distances in enumerate(normalization.distances(gains)):
        losses = _weighted_losses(distances, person.weights[j], person.curvatures[j], person.zooms[j])
        total += losses
        np.maximum(worst, losses, out=worst)
    return np.asarray(total * (person.balances - 1) - worst * (person.balances / person.weights.max(axis=0)))


def _weighted_losses(distances: Singles, weights: Singles, curvatures: Singles, zooms: Singles) -> Singles:
    """w L of one objective, by particle and design.

    Let s = c t, and let s₀ be the value nearest to s between 0 and c. One formula then gives the curve and
    both its tangents: L = ((s − s₀ + 1) exp(s₀) − 1) / (exp(c) − 1).
    """
    exponents = distances * (zooms * curvatures)
    on_curve = np.minimum(np.maximum(exponents, np.minimum(curvatures, 0)), np.maximum(curvatures, 0))
    losses = exponents - (on_curve - 1)
    losses *= np.exp(on_curve, out=on_curve)
    losses -= 1
    losses *= weights / np.expm1(curvatures)
    return np.asarray(losses)
