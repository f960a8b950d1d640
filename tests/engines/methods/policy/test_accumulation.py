from collections import Counter

import numpy as np
import pytest

from engines.methods.policy.accumulation import Accumulation
from engines.models.markov.state import Behaviour
from tests.policy_problems import explorer_of, scattered, stock


def accumulated(rows, rollouts):
    """The table after some random rollouts, and their steps as (pair, next state, reward)."""
    explorer = explorer_of(rows, 0.9)
    table, steps = Accumulation(explorer, bool), []
    for _ in range(4):
        roaming = Behaviour(np.zeros(0, np.int64), roams=True)
        for paths in explorer.roll(np.zeros(rollouts // 4, np.int64), roaming, steps=30):
            table.add(paths)
            steps += zip(paths.pairs.tolist(), paths.nexts.tolist(), paths.rewards.tolist(), strict=True)
    return table.process(), steps


def test_every_step_is_counted_as_the_table_grows():
    process, steps = accumulated(scattered(300), 400)
    pairs, nexts, counts, *_ = process.entries
    assert len(pairs) > 2048  # it has doubled twice
    assert dict(zip(zip(pairs, nexts, strict=True), counts, strict=True)) == Counter(
        step[:2] for step in steps
    )


def test_q_and_its_variance_are_those_of_the_steps_themselves():
    rows = [(*row[:3], row[3] / 2, row[4] + luck) for row in stock(3) for luck in (-1, 1)]
    process, steps = accumulated(rows, 200)
    policy = np.zeros(4, np.int64)
    values = process.values(policy, np.zeros(0))
    targets = [[r + 0.9 * values[to] for pair, to, r in steps if pair == each] for each in range(10)]
    assert process.q(values) == pytest.approx([np.mean(each) for each in targets])
    assert process.variances(values) == pytest.approx([np.var(each) for each in targets])
    assert values == pytest.approx(process.q(values)[process.first[:-1]], abs=1e-6 * process.reward_scale)


def test_an_untried_pair_earns_the_mean_reward_at_every_step():
    explorer = explorer_of([(0, "tried", 0, 1, 2), (0, "untried", 0, 1, 7)], 0.9)
    table = Accumulation(explorer, bool)
    table.add(*explorer.roll(np.array([0]), Behaviour(explorer.base), steps=5))
    assert table.process().q(np.zeros(1)) == pytest.approx([2, 2 / (1 - 0.9)])
