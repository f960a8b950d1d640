from collections import namedtuple

import numpy as np
import pytest

from engines import optimize, parse_study, simulate
from engines.methods.policy.methods import PolicyImprovement
from engines.models.mdp.objects import name_of
from engines.runs.experiment import Experiment
from engines.runs.tasks import finish
from engines.search.policies import Visit
from tests.builders import example
from tests.checks import assert_agrees, codes, refusal
from tests.policy_problems import PROBLEMS, as_csv, closed, mdp, mdp_data, river, scattered

# The true value after 4, 10 and 20 visits, from an independent program with 1,000 repeats.
CHECKED = {
    "equal + mean": (-2.36, -2.41, -2.44),
    "ocba + mean": (-2.53, -2.47, -2.54),
    "ocba + shared": (-1.99, -2.02, -2.02),
    "equal + accumulated": (-1.19, -0.48, -0.444),
    "ocba + accumulated": (-0.97, -0.47, -0.436),
}


def test_the_papers_five_methods_give_the_checked_figures():
    standings = finish(Experiment(example("two-state"), 200).events())
    assert (standings.base, standings.best) == pytest.approx((-5, -0.4306), abs=1e-4)
    for name, figures in CHECKED.items():
        for visit, figure in zip((4, 10, 20), figures, strict=True):
            found = standings.values[name][visit - 1]
            assert abs(found.mean - figure) <= 2 * found.half_width + 0.01, (name, visit)
    assert standings.correct["ocba + accumulated"][-1].low > 0.9 > standings.correct["equal + mean"][-1].high


def test_the_default_matches_the_best_checked_row():
    values = []
    for seed in range(20):
        events = []
        optimize(example("two-state", seed=seed, method__budget=240, method__check=2), on_event=events.append)
        values.append([event for event in events if isinstance(event, Visit)][3].exact["answer"])
    assert np.mean(values) - 2 * np.std(values) / 20**0.5 > -0.60


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_default_closes_the_gap(name):
    result = optimize(mdp(PROBLEMS[name](), start=0, method={"budget": 3000}))
    assert closed(result.exact) >= 0.98 and result.replications <= 3000


def dense_optimum(rows, discount):
    size, actions = 1 + max(row[0] for row in rows), 1 + max(row[1] for row in rows)
    moves, rewards, values = np.zeros((size, actions, size)), np.zeros((size, actions)), np.zeros(size)
    for state, action, to, chance, reward in rows:
        moves[state, action, to] += chance
        rewards[state, action] += chance * reward
    for _ in range(round(30 / (1 - discount))):
        values = (rewards + discount * moves @ values).max(axis=1)
    return values


@pytest.mark.parametrize(("states", "discount"), [(20, 0.9), (20, 0.999), (1100, 0.5)])
def test_the_exact_solver_agrees_with_dense_value_iteration(states, discount, tmp_path):
    rows = scattered(states, 2)
    model = mdp(as_csv(rows, tmp_path / "table.csv"), discount=discount).model
    assert model.tabulated().exact().optimum == pytest.approx(dense_optimum(rows, discount), abs=1e-6)


def test_rollouts_agree_with_the_exact_value_and_the_check_is_paired():
    result = optimize(example("machine-replacement", method__check=4000))
    assert_agrees(result.estimates["value"], result.exact["answer"])
    assert_agrees(result.check.differences["value"], result.exact["answer"] - result.exact["start"])
    assert result.stopped == "settled" and result.solution["broken"] == "replace"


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


def test_rounding_is_accepted_with_a_note_and_repeated_rows_both_count():
    thirds = [("s", "a", "s", 0.333, reward) for reward in (0, 3, 6)]
    result = optimize(mdp(thirds, discount=0.5))
    assert "rounded" in codes(result) and result.exact["best"] == pytest.approx(6)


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


@pytest.mark.parametrize(
    ("rows", "model", "cause"),
    [
        ([("s", "a", "s", 0.9, 0)], {}, "state 's', action 'a' add up to 0.9"),
        ([("s", "a", "s", -1, 0)], {}, "must be from 0 to 1"),
        ([("s", "a", "s", "half", 0)], {}, "'half', is not a number"),
        ([("s", "a", "s", 1)], {}, "row 1 has 4 entries"),
        ([], {}, "has no rows"),
        ([("s", "a", "s", 1, 1)], {"discount": 1}, "a discount of 1 needs a finite horizon"),
        ([("s", "a", "s", 1, 1)], {"start": "z"}, "'z' is not a state"),
        ([("s", "a", "s", 1, 1)], {"policy": {"s": "b"}}, "'b' is not an action of this state"),
    ],
)
def test_bad_tables_are_refused_by_name(rows, model, cause):
    assert cause in refusal(parse_study, mdp_data(rows, **model))


def test_a_discount_of_one_counts_the_horizon():
    study = mdp([("s", "a", "s", 1, 1), ("s", "b", "s", 1, 2)], discount=1, horizon=7)
    assert simulate(study).estimates["value"].mean == 7 and optimize(study).estimates["value"].mean == 14


def test_a_table_saved_by_a_german_spreadsheet_is_the_same_table(tmp_path):
    clean = as_csv(river(), tmp_path / "clean.csv")
    text = clean.read_text().replace(",", ";").replace(".", ",").replace("next_state", "Next State")
    (tmp_path / "other.csv").write_text("Fluss\r\n" + text, encoding="utf-16")
    assert mdp(tmp_path / "other.csv").model.known_table.rows() == mdp(clean).model.known_table.rows()


def test_a_python_process_needs_consent_and_finds_its_own_states():
    study = example("admission", method__budget=400, method__check=60)
    assert "--allow-code" in refusal(optimize, study)
    result = optimize(study, allow_code=True, workers=1)
    assert result.solution["(0, 'premium')"] == "admit" and result.solution["(8, 'regular')"] == "refuse"
    assert result.check.differences["value"].low > 0 and not result.exact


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


def test_equal_states_have_one_name_however_they_were_made():
    Shelf = namedtuple("Shelf", "parts count")
    one, other = frozenset([0, 8, 16]), frozenset([16, 8, 0])
    assert repr(one) != repr(other) and name_of((one, 2.0)) == name_of((other, 2)) == "({0, 16, 8}, 2)"
    assert name_of(Shelf(one, 1)) == name_of(Shelf(other, 1))
