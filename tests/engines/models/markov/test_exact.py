import numpy as np
import pytest

from tests.policy_problems import as_csv, dense, dense_optimum, mdp, scattered


@pytest.mark.parametrize(("states", "discount"), [(20, 0.9), (20, 0.999), (1100, 0.5)])
def test_the_exact_solver_agrees_with_dense_value_iteration(states, discount, tmp_path):
    rows = scattered(states, 2)
    model = mdp(as_csv(rows, tmp_path / "table.csv"), discount=discount).model
    assert model.tabulated().exact().optimum == pytest.approx(dense_optimum(rows, discount), abs=1e-6)


@pytest.mark.parametrize("horizon", [None, 1, 6])
def test_a_policys_values_are_its_discounted_rewards_added_up(horizon):
    rows = scattered(12, 3)
    moves, rewards = dense(rows)
    states, policy = np.arange(12), np.arange(12) % 3
    discounted = 0.8 * moves[states, policy]
    expected = (
        sum(np.linalg.matrix_power(discounted, t) for t in range(horizon or 200)) @ rewards[states, policy]
    )
    process = mdp(rows, discount=0.8, **({"horizon": horizon} if horizon else {})).model.tabulated()
    assert process.exact().values(policy) == pytest.approx(expected)
