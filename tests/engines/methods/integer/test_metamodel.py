import itertools

import numpy as np

from engines.methods.integer.metamodel import by_predicted_rank
from engines.methods.integer.store import RankedStore
from engines.search.evaluator import Evaluator
from tests.builders import formula, whole

HERE = (0.0, 0.0)
ON_AXES = [HERE, *((k, 0.0) for k in (-2.0, -1.0, 1.0, 2.0)), *((0.0, k) for k in (-2.0, -1.0, 1.0, 2.0))]
CORNERS = list(itertools.product((-1.0, 1.0), repeat=2))


def predicted_order(responses, **goals):
    """Of the corners, from designs on the axes alone. The noise is common, and far above the effects."""
    study = formula(responses, variables={"a": whole(-5, 5), "b": whole(-5, 5)}, **goals)
    with Evaluator(study, study.budget, workers=1) as evaluator:
        store = RankedStore(evaluator)
        store.add({point: 2 + i for i, point in enumerate(ON_AXES)})
        return by_predicted_rank(store, CORNERS, HERE, np.ones(2))


def test_it_ranks_mixed_moves_on_an_additive_surface():
    order = predicted_order({"y": ("(a - 1)^2 + 2 * (b + 1)^2", 100)}, objectives={"cost": {"minimize": "y"}})
    assert order == [(1, -1), (-1, -1), (1, 1), (-1, 1)]  # the costs are 0, 4, 8 and 12


def test_designs_predicted_to_meet_the_targets_come_first_and_then_the_nearest_miss():
    goals = {"objectives": {"cost": {"minimize": "a + 3 * b"}}, "targets": ["y >= 10"]}
    order = predicted_order({"y": ("10 + 2 * a + b", 0)}, **goals)
    assert order == [(1, -1), (1, 1), (-1, 1), (-1, -1)]  # y is 11, 13, 9 and 7
