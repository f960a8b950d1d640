"""What a person is shown: shares within their bounds, units, and the gain in each round."""

import numpy as np
import pytest

from engines import optimize
from engines.methods.preference.trials import Figures, Trials
from engines.runs.history import PastRun
from engines.runs.journal import Journal
from engines.runs.run import Run
from engines.runs.script import scripted
from engines.runs.tasks import finish
from engines.search.evaluator import Evaluator
from engines.search.events import Outlook
from tests.builders import example, whole
from tests.preference_problems import two_objectives


def test_a_share_and_its_interval_stay_between_none_and_all():
    study = example("clinic-staff")
    with Evaluator(study, study.budget, 1) as evaluator:
        trials = Trials(evaluator)
        trials.simulate([(2.0, 4.0, 5.0)])

    def shown(mean):
        figures = Figures(-np.array([520, 150, mean]), np.ones(3))
        return trials.objective_estimates(figures)

    low, high = shown(-0.3)["turned_away"], shown(99.5)["turned_away"]
    assert (low.mean, low.low, low.high) == (0, 0, 1.96) and (high.mean, high.high) == (99.5, 100)
    assert shown(0)["waiting"].high == 151.96


def test_the_sentence_has_the_units_also_of_a_past_run(tmp_path):
    study = example("river", method__name="mpcscp", method__budget=20, method__check=2)
    result = finish(Run(study, 1, Journal.new(tmp_path / "study.toml", 1)).events(), ask=scripted(study))
    assert result.sentence().count("mg/L") == 2
    assert PastRun.read(result.journal).result.sentence() == result.sentence()


@pytest.mark.parametrize("variant", ["default", "published"])
def test_the_gains_of_the_rounds_are_shares_of_the_first_rounds_range(variant):
    """Both objectives are x, so whatever the weights, a gain is the move in x over the first span of x."""
    method = {"name": "mpcscp", "variant": variant}
    study = two_objectives("x", "2 * x", {"x": whole(0, 100, 10)}, sd=0, method=method)
    events = []
    optimize(study, workers=1, on_event=events.append)
    first, *_, last = (event for event in events if isinstance(event, Outlook))
    favourites = np.array(last.favourites)[:, 0]
    assert favourites[[0, -1]] == pytest.approx([10, 100])
    assert last.gains == pytest.approx(np.diff(favourites) / np.ptp(first.simulated), abs=1e-6)
