import json
from collections import Counter

import numpy as np
import pytest

from engines import optimize, replay
from engines.methods.integer.goals import Goals
from engines.methods.integer.steady_state import autoregressive_mean
from engines.methods.integer.votes import ballots, known_directions, plurality
from engines.models.network.model import Network
from engines.runs.journal import Journal
from engines.runs.run import Run
from engines.runs.tasks import finish
from engines.search.evaluator import Evaluator
from engines.search.events import Step
from tests.builders import example, formula, whole
from tests.checks import codes, refusal
from tests.integer_problems import OTHERS, REQUIRED
from tests.theory import inventory_costs, mms_wait

METHODS = ("single-run", "random-walk", "mixed")
EVERY_WAY = [(name, variant) for name in METHODS for variant in ("default", "published")]


def followed(study, workers=1):
    events = []
    result = optimize(study, workers=workers, on_event=events.append)
    return result, [event for event in events if isinstance(event, Step)]


def machines(name, variant="default", **changes):
    return example(
        "fewest-machines", method__name=name, method__variant=variant, **{"method__check": 20} | changes
    )


def test_the_checked_waits():
    assert [mms_wait(0.3, 30, n) for n in (10, 11, 12)] == pytest.approx([20.06, 6.457, 2.660], abs=0.005)


@pytest.mark.parametrize("name", REQUIRED)
def test_the_required_answers(name):
    problem = REQUIRED[name]
    excess = [
        problem.excess(optimize(problem.study(problem.data["method"]["name"], s, check=2)).solution)
        for s in (1, 2, 3)
    ]
    assert sorted(excess)[1] <= 0.005 * (name == "inventory")


@pytest.mark.parametrize("name", OTHERS)
def test_auto_solves_other_problems_and_only_tries_feasible_designs(name):
    study = OTHERS[name].study(check=2)
    result, steps = followed(study)
    margin = 0.03 if "own noise" in name else 1e-9
    if "noisy target" in name:  # designs along its edge are too close to call
        a, b = result.solution.values()
        assert (a * b) ** 0.5 == pytest.approx(30.3, abs=0.5) and 3 * a + 4 * b < 215
    else:
        assert OTHERS[name].excess(result.solution) <= margin
    assert result.replications <= study.method.budget and result.reason.startswith(
        f"auto chose {result.method}"
    )
    assert not any(study.broken_by(study.region.vector(step.design)) for step in steps)


class TestAutoregression:
    def test_it_finds_where_a_transient_ends(self):
        rng, errors = np.random.default_rng(1), []
        for _ in range(200):
            record = [30.0]
            for shock in rng.normal(0, 1, 80):
                record.append(1 + 0.8 * record[-1] + shock)
            errors.append((autoregressive_mean(np.array(record))[0] - 5, np.mean(record) - 5))
        ours, plain = np.array(errors).T
        assert abs(ours.mean()) < 4 * ours.std() / 200**0.5 + 0.05 and plain.mean() > 1.4

    def test_its_error_covers_the_papers_noise(self):
        # φ0 = 1 and φ1 = 0.5 make a mean of 2, though the paper calls it 1.
        rng, scores = np.random.default_rng(2), []
        for _ in range(300):
            record = [2.0]
            for shock in rng.normal(0, 10**0.5, 300):
                record.append(1 + 0.5 * record[-1] + shock)
            mean, error = autoregressive_mean(np.array(record))
            scores.append((mean - 2) / error)
        assert np.mean(np.abs(scores) < 1.96) == pytest.approx(0.95, abs=4 * (0.0475 / 300) ** 0.5)

    @pytest.mark.parametrize("running", [False, True])
    @pytest.mark.parametrize(
        "record", [[3.0], [2.0, 2.0, 2.0], [1.0, 5.0], np.arange(200.0), 1e90 * np.arange(50.0)]
    )
    def test_near_a_unit_root_or_with_nothing_to_fit_it_is_the_plain_mean(self, record, running):
        mean, error = autoregressive_mean(np.array(record), running)
        assert mean == pytest.approx(np.mean(record), rel=0.5 * (running and len(record) == 2)) and error >= 0


class TestVotes:
    def directions(self, study):
        with Evaluator(study, study.budget) as evaluator:
            return known_directions(
                study, Goals(evaluator), study.start, dict.fromkeys(study.model.meanings(), 1.0)
            )

    def test_the_model_tells_the_directions_that_it_knows(self):
        targets = ["triage.wait <= 1", "1 / time_in_system >= 0.1", "consult.wait + doctors <= 12"]
        found = self.directions(example("staffing", targets=targets))
        np.testing.assert_array_equal(found, [[1, 1], [-1, 0], [1, 1], [0, np.nan]])
        found = self.directions(example("inventory", targets=["fill_rate >= 0.9"]))
        np.testing.assert_array_equal(found, [[np.nan, np.nan], [1, 1]])
        assert np.isnan(self.directions(example("four-variables"))[1]).all()

    def test_each_form_of_target_votes_toward_its_band(self):
        study = formula(
            {"y": ("x", 0)}, variables={"x": whole(0, 9)}, targets=["y <= 5", "y >= 2", "3 <= y <= 4"]
        )
        with Evaluator(study, study.budget) as evaluator:
            goals = Goals(evaluator)
        votes = [ballots(goals, np.full(4, y), np.ones((4, 1)))[:, 0].tolist() for y in (1.0, 3.5, 4.5, 6.0)]
        assert votes == [[0, 1, 1], [0, 0, 0], [0, 0, -1], [-1, 0, -1]]

    def test_most_votes_win(self):
        votes = np.array([[1, 1, 1, -1], [1, -1, 0, 0], [-1, 0, 0, 0]])
        assert plurality(votes, np.array([0, 1, 2, 1])).tolist() == [1, 0, 0, -1]


class TestPublishedSingleRun:
    def exact(self, *targets, start=0, **method):
        variables = {"x": whole(0, 40, start, step=2)}
        settings = {"name": "single-run", "variant": "published", "interval": 1, "window": 4, "tolerance": 0}
        result, steps = followed(
            formula({"y": ("x", 0)}, variables=variables, targets=targets, method=settings | method)
        )
        return result, [step.design["x"] for step in steps if step.phase == "single run"]

    def test_it_takes_single_steps_and_stops_after_k_alike(self):
        result, path = self.exact("y >= 5")
        assert path == [0, 2, 4, 6, 6, 6, 6] and (result.solution, result.stopped) == ({"x": 6}, "steady")
        assert result.replications == 7 + 10  # each observation is a replication here; then the verification

    def test_it_turns_back_when_a_change_did_not_help(self):
        assert self.exact("9 <= y <= 11", start=16)[1][:6] == [16, 18, 16, 14, 12, 10]

    def test_each_failure_lowers_eta_until_it_gives_up(self):
        paths = [self.exact("y >= 99", start=40, tolerance=eta) for eta in (0, 3)]
        assert (
            len(paths[1][1]) - len(paths[0][1]) <= 3 and paths[0][0].stopped == paths[1][0].stopped == "unmet"
        )
        assert (
            paths[0][0]
            .sentence()
            .startswith("No design was found that meets the target. The nearest has x = 40.")
        )

    def test_table_1_hands_over_about_twelve(self):
        found = [
            followed(machines("single-run", "published", seed=s, method__interval=200, method__tolerance=0))[
                0
            ]
            for s in range(9)
        ]
        assert np.median([result.solution["machines"] for result in found]) in (11, 12, 13)

    def test_table_2_ends_in_the_band(self):
        settings = {"method__variant": "published", "method__interval": 100, "method__budget": 60}
        found = [optimize(example("inventory-target", seed=seed, **settings)).solution for seed in range(9)]
        assert np.median([sum(inventory_costs(*policy.values())) for policy in found]) == pytest.approx(
            125.74, abs=5
        )


@pytest.mark.parametrize("name", ["inventory-target", "four-variables"])
def test_the_single_run_meets_the_papers_bands(name):
    result = optimize(example(name))
    assert result.to_json()["targets_met"] and result.replications < example(name).method.budget / 2


def test_a_single_run_is_one_simulation_and_counts_against_the_budget(monkeypatch):
    begun, run_on = [], Network.run_on
    monkeypatch.setattr(Network, "run_on", lambda *arguments: begun.append(run_on(*arguments)) or begun[-1])
    result, steps = followed(machines("mixed"))
    last = [step for step in steps if step.phase == "single run"][-1]
    assert len(begun) == 1 and last.replications == pytest.approx(begun[0].state.clocks["completed"][0] / 2500)
    assert list(dict.fromkeys(step.phase for step in steps)) == ["single run", "random walk", "selection"]
    assert steps[steps.index(last) + 1].design == last.best and result.replications == steps[-1].replications


@pytest.mark.parametrize("neighbours", ["local", "global"])
def test_the_published_walk_answers_with_its_most_visited_design_on_an_open_range(neighbours):
    method = {"name": "random-walk", "variant": "published", "neighbours": neighbours, "budget": 1500}
    tables = {"variables": {"x": whole(start=0)}, "objectives": {"cost": {"minimize": "y"}}, "method": method}
    result, steps = followed(formula({"y": ("3 * abs(x - 25)", 1)}, own_noise=True, **tables))
    path = [step.design["x"] for step in steps]
    assert result.solution["x"] == Counter(path).most_common(1)[0][0] == 25 and result.replications == 1500
    assert (np.abs(np.diff(path)).max() == 1) == (neighbours == "local")


@pytest.mark.parametrize(("name", "variant"), EVERY_WAY)
class TestEveryMethod:
    def test_an_impossible_target_ends_with_the_nearest_design(self, name, variant):
        changes = {
            "targets": ["time_in_system <= 20"],
            "variables__machines": whole(8, 12, 9),
            "method__budget": 120,
        }
        result, _ = followed(machines(name, variant, **changes))
        assert result.solution == {"machines": 12} and result.replications <= 120
        assert (
            result.to_json()["targets_met"] is False and "The nearest has machines = 12" in result.sentence()
        )

    def test_contradictory_targets_end_within_the_budget(self, name, variant):
        targets = ["shop.wait <= 1", "shop.utilization >= 0.95", "12 <= shop.queue <= 3"]
        result, _ = followed(machines(name, variant, targets=targets, method__budget=60))
        assert result.replications <= 60 and "missed" in result.check.targets.values()

    def test_constraints_and_steps_hold_throughout(self, name, variant):
        study = formula(
            {"y": ("a + 2 * b - c", 1)},
            variables={"a": whole(0, 30, 6, step=3), "b": whole(0, 30, 6), "c": whole(0, 30, 18)},
            constraints=["a + b + c == 30", "b <= a"],
            targets=["y >= 20"],
            method={"name": name, "variant": variant, "budget": 400},
        )
        result, steps = followed(study)
        for a, b, c in (step.design.values() for step in steps):
            assert a + b + c == 30 and 0 <= b <= a and a % 3 == 0 and c >= 0
        a, b, c = result.solution.values()
        # The paper's single run moves every axis at once, and here their effects cancel.
        assert a + 2 * b - c >= 19 or (name, variant) == ("single-run", "published")

    @pytest.mark.parametrize("budget", [4, 9])
    def test_a_tiny_budget_is_kept(self, name, variant, budget):
        assert 0 < followed(machines(name, variant, method__budget=budget))[0].replications <= budget

    def test_a_journal_cut_short_anywhere_replays_to_the_same_result(self, name, variant, tmp_path):
        journal = Journal.new(tmp_path / "study.toml", 1)
        result = finish(Run(machines(name, variant, method__budget=40), 2, journal).events())
        lines = journal.path.read_text().splitlines(keepends=True)
        assert json.loads(lines[-1])["solution"] == result.solution
        for kept in (len(lines), 12, len(lines) // 2):
            journal.path.write_text("".join(lines[:kept]))
            assert replay(journal.path, workers=1).to_json() == result.to_json() | {"journal": None}


def test_designs_that_cannot_be_simulated_are_passed_over():
    tables = {"variables": {"x": whole(-20, 20, -3)}, "objectives": {"cost": {"minimize": "log(y)"}}}
    for name in METHODS:
        result = optimize(formula({"y": ("x", 0)}, **tables, method={"name": name, "budget": 200}))
        assert result.solution == {"x": 1} and codes(result) >= {"failed-designs", "start-failed"}
    tables["variables"] = {"x": whole(-20, -1)}
    assert "objectives.cost.minimize: is NaN" in refusal(optimize, formula({"y": ("x", 0)}, **tables))


def test_a_hopelessly_overloaded_start_neither_hangs_nor_fills_the_memory(monkeypatch):
    monkeypatch.setattr("engines.core.limits.JOBS_PRESENT", 100_000)
    service = {"dist": "exponential", "mean": "1e6 / 10^machines"}
    changes = {"model__stations__shop__service": service, "variables__machines": whole(0, 9, 0)}
    result = optimize(machines("mixed", **changes, method__budget=150))
    assert result.solution == {"machines": 5} and codes(result) >= {"single-run-failed", "failed-designs"}


def test_a_near_thing_is_called_so_and_a_safe_design_is_named():
    tables = {"variables": {"x": whole(0, 20, 20)}, "objectives": {"size": {"minimize": "x"}}}
    results = [
        optimize(formula({"y": ("x", 1)}, **tables, targets=["y >= 7"], seed=seed)) for seed in range(6)
    ]
    close = [result for result in results if result.solution == {"x": 7}]
    assert close and {result.solution["x"] for result in results} <= {7, 8}
    assert any("is too close to call" in result.sentence() for result in close)
    assert any("clearly met when x = 8" in notice.text for result in close for notice in result.notices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables__x": {"lower": 0, "upper": 1}}, "x is continuous"),
        ({"targets": [], "objectives": {}}, "it needs an objective or a target"),
        ({"variables__machines": whole(5, 5)}, "allow only one design"),
        ({"targets": [], "method__variant": "published"}, "needs a target to vote"),
        ({"method__interval": 10**7}, "method.interval: must be at most 250,000 jobs"),
    ],
)
def test_refusals(changes, message):
    assert message in refusal(optimize, example("fewest-machines", **changes))
