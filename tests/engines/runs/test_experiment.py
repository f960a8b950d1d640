import numpy as np
import pytest
from scipy import stats

from engines.runs.experiment import Experiment
from engines.runs.tasks import finish
from tests.builders import example
from tests.policy_problems import mdp

# The true value after 4, 10 and 20 visits, from an independent program with 1,000 repeats.
CHECKED = {
    "equal + mean": (-2.36, -2.41, -2.44),
    "ocba + mean": (-2.53, -2.47, -2.54),
    "ocba + shared": (-1.99, -2.02, -2.02),
    "equal + accumulated": (-1.19, -0.48, -0.444),
    "ocba + accumulated": (-0.97, -0.47, -0.436),
}


@pytest.mark.slow
def test_the_papers_five_methods_give_the_checked_figures():
    standings = finish(Experiment(example("two-state"), 200).events())
    assert (standings.base, standings.best) == pytest.approx((-5, -0.4306), abs=5e-5)
    for name, figures in CHECKED.items():
        for visit, figure in zip((4, 10, 20), figures, strict=True):
            found = standings.values[name][visit - 1]
            error = found.half_width / stats.t.ppf(0.975, 199) * np.sqrt(1 + 200 / 1000)  # ours and theirs
            rounding = 0.5 * 10.0 ** -len(str(figure).partition(".")[2])
            assert abs(found.mean - figure) <= 4 * error + rounding, (name, visit)
    assert standings.correct["ocba + accumulated"][-1].low > standings.correct["equal + mean"][-1].high


def test_the_share_of_right_choices_agrees_with_theory():
    # With one rollout of each action, the bet looks better just when it pays.
    rows = [("s", "sure", "end", 1, 1), ("s", "bet", "end", 0.3, 10), ("s", "bet", "end", 0.7, 0)]
    standings = finish(Experiment(mdp(rows, method={"samples": 2}), 2000, visits=1).events())
    share = standings.correct["equal + mean"][0].mean
    assert share == pytest.approx(0.3, abs=4 * np.sqrt(0.3 * 0.7 / 2000))
    assert standings.values["equal + mean"][0].mean == pytest.approx(3 * share + 1 * (1 - share))
