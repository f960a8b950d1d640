import numpy as np

from engines.methods.integer.goals import Goals
from engines.methods.integer.votes import ballots, known_directions, plurality
from engines.search.evaluator import Evaluator
from tests.builders import example, formula, whole


def directions(study):
    with Evaluator(study, study.budget) as evaluator:
        return known_directions(
            study, Goals(evaluator), study.start, dict.fromkeys(study.model.meanings(), 1.0)
        )


def test_the_model_tells_the_directions_that_it_knows():
    targets = ["triage.wait <= 1", "1 / time_in_system >= 0.1", "consult.wait + doctors <= 12"]
    found = directions(example("staffing", targets=targets))
    np.testing.assert_array_equal(found, [[1, 1], [-1, 0], [1, 1], [0, np.nan]])
    found = directions(example("inventory", targets=["fill_rate >= 0.9"]))
    np.testing.assert_array_equal(found, [[np.nan, np.nan], [1, 1]])
    assert np.isnan(directions(example("four-variables"))[1]).all()


def test_each_form_of_target_votes_toward_its_band():
    study = formula(
        {"y": ("x", 0)}, variables={"x": whole(0, 9)}, targets=["y <= 5", "y >= 2", "3 <= y <= 4"]
    )
    with Evaluator(study, study.budget) as evaluator:
        goals = Goals(evaluator)
    votes = [ballots(goals, np.full(4, y), np.ones((4, 1)))[:, 0].tolist() for y in (1.0, 3.5, 4.5, 6.0)]
    assert votes == [[0, 1, 1], [0, 0, 0], [0, 0, -1], [-1, 0, -1]]


def test_most_votes_win():
    votes = np.array([[1, 1, 1, -1], [1, -1, 0, 0], [-1, 0, 0, 0]])
    assert plurality(votes, np.array([0, 1, 2, 1])).tolist() == [1, 0, 0, -1]
