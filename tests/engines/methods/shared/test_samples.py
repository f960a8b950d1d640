import numpy as np
import pytest

from engines import InputError
from engines.methods.shared.samples import SampleStore, simulate_outputs
from engines.search.evaluator import Evaluator
from tests.builders import formula, whole

GOALS = {"objectives": {"gain": {"maximize": "y"}}, "targets": ["2 * y <= 7"]}


def evaluator_of(sd=0, **goals):
    study = formula({"y": ("x", sd)}, variables={"x": whole(-9, 9)}, **goals)
    return Evaluator(study, study.budget, workers=1)


@pytest.mark.parametrize(
    ("goals", "gains", "row"),
    [(GOALS, False, [-3, 6]), (GOALS, True, [3, 6]), ({"targets": ["y <= 1"]}, True, [0, 3])],
    ids=["costs", "gains", "no objective"],
)
def test_a_row_is_a_replication_with_the_objective_and_then_the_targets(goals, gains, row):
    with evaluator_of(**goals) as evaluator:
        store = SampleStore(evaluator, gains)
        store.simulate({(3.0,): range(4)})
    assert store.outputs[(3.0,)].tolist() == [row] * 4


def test_replications_add_up_in_order():
    with evaluator_of(1, **GOALS) as evaluator:
        (all_at_once,) = simulate_outputs(evaluator, [{"x": 3.0}], [range(5)])
        store = SampleStore(evaluator)
        store.simulate({(3.0,): range(2)})
        new = store.simulate({(3.0,): range(2, 5)})
    np.testing.assert_array_equal(new[(3.0,)], all_at_once[2:])
    np.testing.assert_array_equal(store.by_output((3.0,)), all_at_once.T)
    assert (store.count((3.0,)), store.count((4.0,))) == (5, 0)
    assert store.outputs[(3.0,)].flags.c_contiguous and store.by_output((3.0,)).flags.c_contiguous


def test_a_design_that_fails_loses_its_replications_and_is_not_simulated_again():
    risky, safe = (1.0,), (9.0,)
    with evaluator_of(1, objectives={"cost": {"minimize": "log(y)"}}) as evaluator:
        store = SampleStore(evaluator)
        (sample,) = evaluator.evaluate([store.design(risky)], range(100))
        lucky = int(sample.responses["y"].argmax())
        assert list(store.simulate({risky: range(lucky, lucky + 1)})) == [risky]
        assert store.simulate({risky: range(100)}) == {} == store.outputs
        with pytest.raises(InputError, match="is NaN"):
            store.raise_if_all_failed()

        spent = evaluator.spent
        assert list(store.simulate({risky: range(3), safe: range(3)})) == [safe]
        assert evaluator.spent == spent + 3
    store.raise_if_all_failed()
    assert [notice.code for notice in store.notices()] == ["failed-designs"]
