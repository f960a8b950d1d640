import math

import numpy as np
import pytest

from tests.contests import false_leads, ranker


@pytest.mark.slow
@pytest.mark.parametrize(
    ("methods", "seeds", "scores", "miss_chance"),
    [(5, 10, "normal", 0), (3, 10, "normal", 0.3), (4, 2, "two values", 0)],
)
def test_equal_methods_are_seldom_called_ahead(methods, seeds, scores, miss_chance):
    repeats = 150
    assert false_leads(methods, seeds, scores, miss_chance, repeats) <= 0.05 + 2 * math.sqrt(0.0475 / repeats)


def test_a_real_lead_is_told_and_one_more_miss_is_none():
    scores = np.random.default_rng(1).normal([[0], [0], [0], [5]], size=(4, 10))
    misses = np.zeros((4, 10))
    misses[1, 0] = misses[2] = 1
    ranking = ranker(has_targets=True)(scores, misses)
    assert [*map(ranking.verdict, ranking.entries)] == ["best", "level", "misses targets more often", "worse"]
    assert "The difference from method 1 is not clear" in ranking.sentence()
