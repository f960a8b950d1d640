import numpy as np
import pytest
from scipy import stats

from engines import optimize, simulate
from engines.models.markov.state import AT_RANDOM, Behaviour
from engines.models.markov.transitions import cumulative_shares
from tests.builders import example
from tests.checks import assert_agrees
from tests.policy_problems import explorer_of, mdp


def test_rollouts_agree_with_the_exact_value_and_the_check_is_paired():
    result = optimize(example("machine-replacement", method__check=4000))
    assert_agrees(result.estimates["value"], result.exact["answer"])
    assert_agrees(result.check.differences["value"], result.exact["answer"] - result.exact["start"])
    assert result.stopped == "settled" and result.solution["broken"] == "replace"


@pytest.mark.parametrize("chances", [(1 / 3, 1 / 3, 1 / 3), (0.1, 0.6, 0.3)], ids=["roaming", "given"])
def test_actions_and_outcomes_come_with_their_probabilities(chances):
    outcomes = (0.2, 0.5, 0.3)
    explorer = explorer_of([(0, a, 0, p, 3 * a + k) for a in range(3) for k, p in enumerate(outcomes)], 0.9)
    if len(set(chances)) == 1:
        behaviour = Behaviour(np.zeros(0, np.int64), roams=True)
    else:
        behaviour = Behaviour(np.array([AT_RANDOM]), cumulative_shares(np.array(chances), explorer.first))
    (paths,) = explorer.roll(np.full(2000, 2), behaviour, steps=11)
    rewards = paths.rewards.reshape(2000, 11)
    assert (paths.pairs == paths.rewards // 3).all() and (paths.pairs[paths.firsts] == 2).all()
    assert paths.returns == pytest.approx(rewards @ 0.9 ** np.arange(11))
    counts = np.bincount(rewards[:, 1:].ravel().astype(int))
    assert stats.chisquare(counts, 20_000 * np.outer(chances, outcomes).ravel()).pvalue > 0.001


def test_a_discount_of_one_counts_the_horizon():
    study = mdp([("s", "a", "s", 1, 1), ("s", "b", "s", 1, 2)], discount=1, horizon=7)
    assert simulate(study).estimates["value"].mean == 7 and optimize(study).estimates["value"].mean == 14
