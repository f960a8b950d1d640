"""Whether the good designs of a survey lie in more than one basin: the hill-valley test (Ursem, 1999).

In a single convex basin, the design midway between two others is never worse than both. The pairs that are
tested join each good design to the nearest better one, the longest links first (Preuss, 2010). A ridge that
seems to be there is then confirmed on fresh replications, since noise alone makes many.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.methods.survey.box import Box
from engines.methods.survey.trials import Trial, Trials

_GOOD_SHARE = 1 / 3
_PAIRS = 8
_SUSPECTS = 2
_CONFIRMING = 4
"""Replications of each of a suspect's three designs."""
_CLEAR_ERRORS = 2.5
_ROUNDING = 1e-9
MOST_COST = _PAIRS + 3 * _SUSPECTS * _CONFIRMING
"""Of the whole test, in samples of a design."""


def has_ridges(trials: Trials, box: Box, surveyed: Sequence[Trial]) -> bool:
    """`surveyed` are of one block."""
    ranked = sorted(surveyed, key=trials.merit)
    good = ranked[: max(round(_GOOD_SHARE * len(ranked)), 2)]
    triples = []
    for one, other in _longest_links(box, good)[:_PAIRS]:
        middle = box.space.moved(one.point, (other.point - one.point) / 2)
        if not any(np.allclose(middle, end.point) for end in (one, other)):
            triples.append((one, middle, other))
    middles = trials.run([middle for _, middle, _ in triples], surveyed[0].block)
    rises = [
        np.subtract(trials.merit(middle), trials.merit(one))
        for (one, _, _), middle in zip(triples, middles, strict=True)
    ]
    suspects = sorted(
        (i for i, rise in enumerate(rises) if middles[i] and tuple(rise) > (0, 0)),
        key=lambda i: tuple(-rises[i]),
    )
    return any(
        _is_ridge(trials, [triples[i][0].point, triples[i][1], triples[i][2].point], len(surveyed[0].block))
        for i in suspects[:_SUSPECTS]
    )


def _longest_links(box: Box, ranked: Sequence[Trial]) -> list[tuple[Trial, Trial]]:
    """Each design with the nearest of those before it."""
    places = box.features(np.array([each.point for each in ranked]))
    links = []
    for i in range(1, len(ranked)):
        distances = np.linalg.norm(places[:i] - places[i], axis=1)
        links.append((-distances.min(), i, int(distances.argmin())))
    return [(ranked[i], ranked[nearest]) for _, i, nearest in sorted(links)]


def _is_ridge(trials: Trials, points: Sequence[Floats], count: int) -> bool:
    """Whether the middle one of three designs clearly costs more than both others, or misses by more."""
    first, middle, last = trials.run(points, trials.new_block(_CONFIRMING * count))
    if not (first and middle and last):
        return False
    measures = [
        np.array([each.outputs[:, 0], trials.violations(each.outputs)]) for each in (first, middle, last)
    ]
    return any(
        all(is_clearly_more(measures[1][kind], measures[end][kind]) for end in (0, 2)) for kind in range(2)
    )


def is_clearly_more(values: Floats, others: Floats) -> bool:
    """Of paired replications."""
    differences = values - others
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    return bool(differences.mean() > _CLEAR_ERRORS * error + _ROUNDING * np.abs(others).mean())
