import numpy as np
import pytest
from scipy.sparse import csr_array

from engines.methods.policy.planning import Planner
from tests.policy_problems import dense, dense_optimum, scattered


def planner_of(moves, discount):
    states, actions, _ = moves.shape
    return Planner(np.arange(states + 1) * actions, csr_array(discount * moves.reshape(-1, states)), bool)


@pytest.mark.parametrize("discount", [0, 0.9, 0.999])
def test_each_column_of_rewards_gets_its_own_optimum(discount):
    rows = scattered(15, 3)
    moves, rewards = dense(rows)
    columns = np.column_stack([rewards.ravel(), -rewards.ravel()])
    values, pairs = planner_of(moves, discount).solve(columns, np.zeros(15), 1e-10)
    negated = [(*row[:4], -row[4]) for row in rows]
    expected = np.column_stack([dense_optimum(rows, discount), dense_optimum(negated, discount)])
    assert values == pytest.approx(expected, abs=1e-6)  # the last change, over 1 - discount, is less
    q = columns + discount * moves.reshape(-1, 15) @ expected
    assert (pairs % 3 == q.reshape(15, 3, 2).argmax(axis=1)).all()


def occupancies(discount):
    """Ours, and the solution of d = start + d γ P."""
    moves, _ = dense(scattered(15, 3))
    states, policy = np.arange(15), np.arange(15) % 3
    found = planner_of(moves, discount).occupancy((3 * states + policy)[:, None])[:, 0]
    return found, np.linalg.inv(np.eye(15) - discount * moves[states, policy])[0]


def test_occupancy_solves_its_linear_equations():
    found, expected = occupancies(0.9)
    # It stops when a sweep moves 1e-4, and what is still waiting then has 1 / (1 - discount) steps to come.
    assert np.abs(found - expected).sum() <= 1e-4 / (1 - 0.9)


def test_an_extrapolated_occupancy_is_as_close_as_its_changes_were_parallel():
    found, expected = occupancies(0.9999)
    assert found == pytest.approx(expected, rel=np.sqrt(1 - 0.9999))  # the sine of the widest angle allowed
