"""Whether the good designs of a survey may lie in more than one basin.

The design midway between two others is never worse than both if there is one convex basin: that is the
hill-valley test (Ursem, 1999). If the cost is convex, it is not even worse than their mean. The second test
also finds a narrow well in a plain, of which there may be others, deeper, that no design has met.

The pairs that are tested join each good design to the nearest better one, the longest links first (Preuss,
2010); and the start is joined to the best of all. What seems to fail is then tried again on fresh
replications, since noise alone makes many such.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.methods.survey.box import Box
from engines.methods.survey.trials import Trial, Trials

_GOOD_SHARE = 1 / 3
"""The shape of the cost among poor designs, such as overloaded ones, does not matter."""
_PAIRS = 7
_SUSPECTS = 2
_CONFIRMING = 5
"""Replications of each of a suspect's three designs."""
_CLEAR_ERRORS = 3.2
"""Noise alone passes so many standard errors of five replications once in 60 times."""
_ROUNDING = 1e-9
MOST_COST = _PAIRS + 1 + 3 * _SUSPECTS * _CONFIRMING
"""Of the whole test, in samples of a design."""


def has_ridges(trials: Trials, box: Box, ranked: Sequence[Trial], is_strict: bool) -> bool:
    """`ranked` are of one block, the best first. With `is_strict`, only the hill-valley test counts."""
    good, block = ranked[: max(round(_GOOD_SHARE * len(ranked)), 2)], ranked[0].block
    links = [(one, other, is_strict) for one, other in _longest_links(box, good)[:_PAIRS]]
    links += [(each, ranked[0], True) for each in ranked[1:] if (each.point == box.start).all()][:1]
    lines = []
    for one, other, strictly in links:
        point = box.space.moved(one.point, (other.point - one.point) / 2)
        if not any(np.allclose(point, end.point) for end in (one, other)):
            lines.append((one, point, other, strictly))
    suspects = []
    middles = trials.run([line[1] for line in lines], block, as_probes=True)
    for (one, point, other, strictly), middle in zip(lines, middles, strict=True):
        if middle and (rises := _rises(trials, [one, middle, other], strictly).mean(axis=1)).max() > 0:
            suspects.append((tuple(rises.clip(0)), [one.point, point, other.point], strictly))
    suspects.sort(key=lambda each: each[0], reverse=True)
    for _, points, strictly in suspects[:_SUSPECTS]:
        again = list(
            filter(None, trials.run(points, trials.new_block(_CONFIRMING * len(block)), as_probes=True))
        )
        if len(again) == len(points) and any(map(is_clearly_positive, _rises(trials, again, strictly))):
            return True
    return False


def _rises(trials: Trials, line: Sequence[Trial], is_strict: bool) -> Floats:
    """How much worse the middle one of three is than it should be, by replication: in misses, and in cost.

    Integers and constraints may have moved it off the line, and then only the hill-valley test is fair.
    A target with two sides does not count, as a chord of a curved band lies outside it. Nor does the cost
    of designs that miss a target.
    """
    first, middle, last = (
        np.array([trials.violations(each.outputs, of_bands=False), each.outputs[:, 0]]) for each in line
    )
    bounds = np.where(first.mean(axis=1, keepdims=True) > last.mean(axis=1, keepdims=True), first, last)
    if not is_strict and np.allclose(2 * line[1].point, line[0].point + line[2].point):
        bounds[1] = (first[1] + last[1]) / 2
    rises = np.asarray(middle - bounds - _ROUNDING * np.abs(bounds))
    rises[1] *= not any(trials.violations(each.outputs.mean(axis=0)) for each in line)
    return rises


def _longest_links(box: Box, ranked: Sequence[Trial]) -> list[tuple[Trial, Trial]]:
    """Each design with the nearest of those before it."""
    places = box.features(np.array([each.point for each in ranked]))
    links = []
    for i in range(1, len(ranked)):
        distances = np.linalg.norm(places[:i] - places[i], axis=1)
        links.append((-distances.min(), i, int(distances.argmin())))
    return [(ranked[i], ranked[nearest]) for _, i, nearest in sorted(links)]


def is_clearly_positive(values: Floats) -> bool:
    """Of the mean of a few replications."""
    return bool(values.mean() > _CLEAR_ERRORS * values.std(ddof=1) / np.sqrt(len(values)))
