"""Contests among made-up runs, whose true order is known."""

import numpy as np

from engines.runs.contest import Contest, _Finish
from tests.builders import formula, whole

SCORES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "skewed": lambda rng, size: rng.lognormal(size=size),
    "two values": lambda rng, size: rng.integers(2, size=size).astype(float),
}


def ranker(has_targets):
    """Gives a function from the scores and the misses, a row for each method, to their ranking."""
    study = formula(
        {"y": ("a", 1)},
        variables={"a": whole(0, 9)},
        objectives={"cost": {"minimize": "a"}},
        targets=["y >= 3"] * has_targets,
    )
    contest = Contest(study, ["auto"], repeats=100)

    def rank(scores, misses):
        found = {
            f"method {i}": [
                _Finish({}, np.array([score]), np.zeros(1), bool(miss), 1, 0.0)
                for score, miss in zip(*rows, strict=True)
            ]
            for i, rows in enumerate(zip(scores, misses, strict=True))
        }
        return contest._ranking(found)

    return rank


def false_leads(methods, seeds, scores, miss_chance, repeats):
    """The share of contests among equal methods in which one is called ahead of another."""
    rank, rng, size = ranker(miss_chance > 0), np.random.default_rng(1), (methods, seeds)
    rankings = (rank(SCORES[scores](rng, size), rng.random(size) < miss_chance) for _ in range(repeats))
    return np.mean([bool({*map(each.verdict, each.entries)} - {"best", "level"}) for each in rankings])
