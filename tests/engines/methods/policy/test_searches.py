import numpy as np
import pytest
from scipy import stats

from engines import optimize
from engines.methods.policy.methods import PolicyImprovement
from engines.search.policies import Visit
from tests.builders import example
from tests.policy_problems import PROBLEMS, closed, mdp, river


@pytest.mark.slow
def test_the_default_is_ahead_of_the_best_checked_figure():
    """Top-two posterior sampling reaches -0.60 after four visits of 60 rollouts."""
    values = []
    for seed in range(20):
        events = []
        optimize(example("two-state", seed=seed, method__budget=240, method__check=2), on_event=events.append)
        values.append([event for event in events if isinstance(event, Visit)][-1].exact["answer"])
    assert np.mean(values) - 2 * stats.sem(values) > -0.60


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_default_closes_the_gap(name):
    result = optimize(mdp(PROBLEMS[name](), start=0, method={"budget": 3000}))
    assert closed(result.exact) >= 0.98 and result.replications <= 3000


def test_a_discount_near_one():
    assert closed(optimize(mdp(river(4), discount=0.999, method={"budget": 200})).exact) > 0.98


def test_the_method_cannot_reach_the_table(monkeypatch):
    seen, search = [], PolicyImprovement.search
    monkeypatch.setattr(
        PolicyImprovement, "search", lambda self, *given: seen.extend(given) or search(self, *given)
    )
    optimize(example("machine-replacement", method__budget=20))
    for study in (seen[0], seen[1].problem):
        assert not study.model.transitions and study.model.tabulated() is None and "worn" not in study._source


@pytest.mark.parametrize(
    "method", [{}, {"variant": "published"}, {"allocation": "equal", "estimate": "shared"}]
)
@pytest.mark.parametrize(
    "rows",
    [
        [("s", a, "t", 1, 0) for a in "ab"] + [("t", a, "s", 1, 0) for a in "ab"],
        [("s", a, "s", 1, 2) for a in "abc"],
        [("s", "a", "end", 1, 1), ("s", "b", "end", 1, 1)],
    ],
    ids=["no rewards", "tied for ever", "no actions"],
)
def test_degenerate_processes_end_with_the_base_policy(rows, method):
    result = optimize(mdp(rows, method={"budget": 200, **method}))
    assert result.solution == result.start and result.sentence().startswith("Keep the base policy")


@pytest.mark.parametrize(("horizon", "action"), [(2, "now"), (3, "wait")])
def test_a_prize_beyond_the_horizon_does_not_count(horizon, action):
    rows = [
        ("a", "now", "end", 1, 1),
        ("a", "wait", "b", 1, 0),
        ("b", "go", "c", 1, 0),
        ("c", "go", "end", 1, 99),
    ]
    for base in ("now", "wait"):
        assert optimize(mdp(rows, discount=1, horizon=horizon, policy={"a": base})).solution["a"] == action


def test_a_large_budget_finds_a_rare_disaster():
    rows = [("a", "x", "a", 1, 0), ("a", "y", "a", 0.998, 1), ("a", "y", "end", 0.002, -5000)]
    for seed in range(4):
        assert optimize(mdp(rows, discount=0.9, seed=seed, method={"budget": 10_000})).solution == {"a": "x"}
