"""Which comparison to ask for next.

Let U(x) be the utility of a candidate design, p the chance that the first of a pair is preferred, and E the
mean over the particles. A pair is worth

    EVOI + share · regret · information

    EVOI          max E[p U(x)] + max E[(1 − p) U(x)] − max E[U(x)], with each maximum over x:
                  the expected value of information, or how much the recommendation is expected to improve
    regret        E[max U(x)] − max E[U(x)]: the most that any number of answers could be expected to gain
    information   H(E[p]) − E[H(p)], in bits: the mutual information between the answer and the particle

EVOI looks one answer ahead, and is 0 where it would take two to change the recommendation. The second term,
our own heuristic, keeps the interview going there.

Sources: Viappiani and Boutilier (2010) for the EVOI of a choice; Houlsby, Huszár, Ghahramani and Lengyel
(2011) for the information.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.preference.learning.choice import chance_of_first
from engines.methods.preference.learning.pool import Places, Pool, first_distinct
from engines.methods.preference.learning.posterior import UtilityPosterior
from engines.methods.preference.learning.surrogates import Surrogates
from engines.methods.preference.learning.utility import Singles
from engines.search.lattice import Point

CANDIDATES = 48
"""The designs among which pairs are formed. The work grows as the cube of this."""
PARTICLE_STRIDE = 2
"""One particle in so many takes part, which shortens the wait."""
NOMINATORS = 30
"""About so many particles put their favourite forward, which leaves room for the other candidates."""
PLAUSIBLE_STRIDE = 4
"""One in so many of the prior's favourites is a candidate, so that a wrong answer can come to light."""
INFORMATION_SHARE = 0.15
"""Of the regret, credited to one bit. It is small, so that EVOI leads wherever it is not near 0."""
CLEAR_STANDARD_ERRORS = 0.5
"""A person cannot weigh a difference that is lost in the uncertainty of the figures."""
CLEAR_SHARE_OF_SPAN = 1e-4
"""Nor one that is exact, but too small to see."""


class Pair(NamedTuple):
    first: int
    second: int
    """Places in the pool."""
    worth: float
    """In units of utility."""


def most_informative(
    pool: Pool,
    surrogates: Surrogates,
    posterior: UtilityPosterior,
    leader: int,
    asked: Collection[frozenset[Point]],
    rng: np.random.Generator,
) -> Pair | None:
    """The pair that is worth most, of those that are a clear trade-off and have not been asked about."""
    particles = posterior.particles[::PARTICLE_STRIDE]
    places = _candidates(pool, particles, leader, rng)
    gains = pool.gains[places]
    errors = surrogates.standard_errors(pool.points[places])[:, : gains.shape[1]]
    points = [pool.point(place) for place in places]

    first, second = np.triu_indices(len(places), 1)
    is_new = [frozenset((points[i], points[j])) not in asked for i, j in zip(first, second, strict=True)]
    is_trade_off = _is_clear_trade_off(
        gains[first] - gains[second], np.hypot(errors[first], errors[second]), posterior.normalization.spans
    )
    is_open = is_trade_off & np.array(is_new, dtype=bool)
    if not is_open.any():
        return None
    first = first[is_open]
    second = second[is_open]

    utilities = posterior.utilities(gains, particles)
    chances = chance_of_first(utilities[:, first] - utilities[:, second], particles)
    worth = value_of_information(utilities, chances)
    worth += INFORMATION_SHARE * expected_regret(utilities) * mutual_information(chances)
    best = int(worth.argmax())
    return Pair(int(places[first[best]]), int(places[second[best]]), worth[best])


def _candidates(pool: Pool, particles: Floats, leader: int, rng: np.random.Generator) -> Places:
    """The leader, the favourites, the best on each objective, the prior's favourites, and then any."""
    in_order = [
        np.array([leader]),
        pool.favourites(particles[:: len(particles) // NOMINATORS]),
        pool.gains.argmax(axis=0),
        pool.plausible()[::PLAUSIBLE_STRIDE],
        rng.permutation(len(pool.points)),
    ]
    return first_distinct(np.concatenate(in_order), CANDIDATES)


def _is_clear_trade_off(differences: Floats, standard_errors: Floats, spans: Floats) -> NDArray[np.bool_]:
    """By pair: whether each side is clearly better on some objective."""
    clear = np.maximum(CLEAR_STANDARD_ERRORS * standard_errors, CLEAR_SHARE_OF_SPAN * spans)
    return np.asarray((differences > clear).any(axis=1) & (differences < -clear).any(axis=1))


def value_of_information(utilities: Singles, chances: Singles) -> Singles:
    """EVOI by pair, from U by particle and design, and p by particle and pair."""
    expected = utilities.mean(axis=0)
    with_first = chances.T @ utilities / len(utilities)
    with_second = expected - with_first
    return np.asarray(with_first.max(axis=1) + with_second.max(axis=1) - expected.max())


def expected_regret(utilities: Singles) -> float:
    """E[max U] − max E[U], from U by particle and design."""
    return float(utilities.max(axis=1).mean() - utilities.mean(axis=0).max())


def mutual_information(chances: Singles) -> Singles:
    """H(E[p]) − E[H(p)] by pair, from p by particle and pair."""
    return np.asarray(_entropy(chances.mean(axis=0)) - _entropy(chances).mean(axis=0))


def _entropy(chances: Singles) -> Singles:
    """H(p) = −p log₂ p − (1 − p) log₂(1 − p). The lapse rate keeps p away from 0 and 1."""
    return np.asarray(-chances * np.log2(chances) - (1 - chances) * np.log2(1 - chances))
