import json
import math
from collections import Counter

import numpy as np
import pytest

from engines import optimize, replay
from engines.methods.integer import single_run
from engines.models.network.model import Network
from engines.runs.journal import Journal
from engines.runs.run import Run
from engines.runs.tasks import finish
from engines.search.events import Step
from tests.builders import example, formula, whole
from tests.checks import codes, refusal
from tests.integer_problems import OTHERS, REQUIRED, fewest_successes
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


def shared_thirty(name, variant):
    """An equality, an inequality and a step of 3. The start has y = 0, and the highest y is 45."""
    return formula(
        {"y": ("a + 2 * b - c", 1)},
        variables={"a": whole(0, 30, 6, step=3), "b": whole(0, 30, 6), "c": whole(0, 30, 18)},
        constraints=["a + b + c == 30", "b <= a"],
        targets=["y >= 20"],
        method={"name": name, "variant": variant, "budget": 400},
    )


def test_the_checked_waits():
    assert [mms_wait(0.3, 30, n) for n in (10, 11, 12)] == pytest.approx([20.06, 6.457, 2.660], abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", REQUIRED)
def test_the_required_answers(name):
    problem = REQUIRED[name]
    excess = [
        problem.excess(optimize(problem.study(problem.data["method"]["name"], s, check=2)).solution)
        for s in (1, 2)
    ]
    # The inventory's costs are very flat near the optimum, so what is required there is 0.5%.
    assert max(excess) <= (0.005 if name == "inventory" else 0)


def solved_by_auto(name):
    study = OTHERS[name].study(check=2)
    result, steps = followed(study)
    assert result.replications <= study.method.budget
    assert result.reason.startswith(f"auto chose {result.method}")
    assert not any(study.broken_by(study.region.vector(step.design)) for step in steps)
    return result


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in OTHERS if "own noise" not in name])
def test_auto_finds_the_optimum_of_other_problems(name):
    assert OTHERS[name].excess(solved_by_auto(name).solution) <= 1e-9


@pytest.mark.slow
def test_with_independent_noise_auto_is_within_three_standard_errors_of_the_optimum():
    name = "bowl, 4 variables, own noise"
    result = solved_by_auto(name)
    error_of_difference = 5 * math.sqrt(2 / result.finalists[0].replications)
    assert OTHERS[name].loss(*result.solution.values()) - OTHERS[name].best <= 3 * error_of_difference


@pytest.mark.slow
def test_on_a_noisy_target_auto_is_within_three_standard_errors_of_its_edge():
    """Minimize 3a + 4b with √(ab) at least 30.3. Both are observed with a standard deviation of 1."""
    result = solved_by_auto("on a noisy target, own noise")
    error = 1 / math.sqrt(result.finalists[0].replications)
    a, b = result.solution.values()
    assert math.sqrt(a * b) >= 30.3 - 3 * error
    clearly_met = [(i, j) for i in range(101) for j in range(101) if math.sqrt(i * j) >= 30.3 + 3 * error]
    assert 3 * a + 4 * b <= min(3 * i + 4 * j for i, j in clearly_met) + 3 * math.sqrt(2) * error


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

    def test_a_later_miss_does_not_bar_a_design_that_met_the_target_at_first(self, monkeypatch):
        at_six = iter([6, 6, 4.5])  # the third check there is unlucky

        def estimate(record, running):
            return next(at_six, 6) if record[0] == 6 else record[0], 0.0

        monkeypatch.setattr(single_run, "autoregressive_mean", estimate)
        method = {"name": "single-run", "variant": "published", "interval": 1, "window": 4, "tolerance": 0}
        tables = {"targets": ["y >= 5"], "objectives": {"size": {"minimize": "x"}}, "method": method}
        _, steps = followed(formula({"y": ("x", 0)}, variables={"x": whole(0, 40, 8, step=2)}, **tables))
        assert [step.design["x"] for step in steps[:-1]] == [8, 6, 4, 6, 6, 8, 6, 6, 6, 6]

    def test_it_turns_back_when_a_change_did_not_help(self):
        assert self.exact("9 <= y <= 11", start=16)[1][:6] == [16, 18, 16, 14, 12, 10]

    @pytest.mark.parametrize("eta", [0, 3])
    def test_each_failure_lowers_eta_until_it_gives_up(self, eta):
        result, path = self.exact("x >= 99", start=40, tolerance=eta)
        assert path == [40] * (4 + eta) and result.stopped == "unmet"
        assert result.sentence().startswith(
            "No design was found that meets the target. The nearest has x = 40."
        )

    def test_at_a_bound_it_reverses_a_learned_direction_twice(self):
        """The first step down is its guess of the direction, toward the side with more room."""
        assert self.exact("y >= 99", start=40)[1] == [40] + [38, 40, 40] * 2 + [38] + [40] * 4

    def test_it_misses_a_target_when_its_axes_pull_against_each_other(self):
        """It moves both axes at once, and credits both with the change. So it never tries one alone."""
        result, steps = followed(shared_thirty("single-run", "published"))
        assert {tuple(step.design.values()) for step in steps} == {(6, 6, 18), (9, 2, 19)}
        assert result.stopped == "unmet" and result.to_json()["targets_met"] is False

    @pytest.mark.slow
    def test_table_2_ends_in_the_band(self):
        settings = {"method__variant": "published", "method__interval": 100, "method__budget": 60}
        found = [optimize(example("inventory-target", seed=seed, **settings)).solution for seed in range(9)]
        in_band = [abs(sum(inventory_costs(*policy.values())) - 125.74) <= 5 for policy in found]
        assert sum(in_band) >= fewest_successes(9, 0.95)


class TestTable1:
    """The paper's settings, from 1 machine. By Erlang's formula the answer is 11."""

    def answers(self, name, variant, seeds):
        settings = {"method__interval": 200, "method__tolerance": 0, "method__check": 2}
        studies = [machines(name, variant, seed=seed, **settings) for seed in range(seeds)]
        return [optimize(study, workers=1).solution["machines"] for study in studies]

    @pytest.mark.slow
    def test_the_default_single_run_finds_eleven(self):
        assert self.answers("single-run", "default", 5) == [11] * 5

    @pytest.mark.slow
    def test_the_published_mixed_method_finds_eleven(self):
        assert self.answers("mixed", "published", 3) == [11] * 3

    @pytest.mark.slow
    def test_the_published_single_run_ends_on_eleven_or_twelve(self):
        """The first short record of 11 machines often misses, which bars 11. The paper has both answers."""
        answers = self.answers("single-run", "published", 9)
        assert sum(answer in (11, 12) for answer in answers) >= fewest_successes(9, 0.9)

    def test_the_published_lead_in_has_the_papers_interval(self):
        _, steps = followed(machines("mixed", "published", method__budget=40, method__check=2))
        assert steps[0].action.startswith("after 200 jobs")


@pytest.mark.parametrize(
    ("name", "variant"), [way for way in EVERY_WAY if way != ("single-run", "published")]
)
def test_a_target_is_met_where_the_axes_pull_against_each_other(name, variant):
    a, b, c = optimize(shared_thirty(name, variant), workers=1).solution.values()
    assert a + 2 * b - c >= 20


@pytest.mark.parametrize("name", ["inventory-target", "four-variables"])
def test_the_single_run_meets_the_papers_bands(name):
    result = optimize(example(name))
    assert result.to_json()["targets_met"] and result.replications < example(name).method.budget / 2


def test_a_single_run_is_one_simulation_and_counts_against_the_budget(monkeypatch):
    begun, run_on = [], Network.run_on

    def noted(network, x, streams):
        running = run_on(network, x, streams)
        if streams.purpose != "pilot":  # those test the run's length, and are no part of the search
            begun.append(running)
        return running

    monkeypatch.setattr(Network, "run_on", noted)
    result, steps = followed(machines("mixed"))
    last = [step for step in steps if step.phase == "single run"][-1]
    assert len(begun) == 1 and last.replications == pytest.approx(
        begun[0].state.clocks["completed"][0] / 2500
    )
    assert list(dict.fromkeys(step.phase for step in steps)) == [
        "single run",
        "random walk",
        "confirmation",
        "selection",
    ]
    assert steps[steps.index(last) + 1].design == last.best and result.replications == steps[-1].replications


@pytest.mark.slow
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
    @pytest.mark.slow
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

    @pytest.mark.slow
    def test_contradictory_targets_end_within_the_budget(self, name, variant):
        targets = ["shop.wait <= 1", "shop.utilization >= 0.95", "12 <= shop.queue <= 3"]
        result, _ = followed(machines(name, variant, targets=targets, method__budget=60))
        assert result.replications <= 60 and "missed" in result.check.targets.values()

    @pytest.mark.slow
    def test_constraints_and_steps_hold_throughout(self, name, variant):
        result, steps = followed(shared_thirty(name, variant))
        for design in [result.solution, *(step.design for step in steps)]:
            a, b, c = design.values()
            assert a + b + c == 30 and 0 <= b <= a and a % 3 == 0 and c >= 0

    @pytest.mark.slow
    @pytest.mark.parametrize("budget", [4, 9])
    def test_a_tiny_budget_is_kept(self, name, variant, budget):
        assert 0 < followed(machines(name, variant, method__budget=budget))[0].replications <= budget

    @pytest.mark.slow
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


@pytest.mark.slow
def test_a_near_thing_is_passed_over_and_named():
    """At 7 the mean is just on the limit, so no budget can tell."""
    tables = {"variables": {"x": whole(0, 20, 20)}, "objectives": {"size": {"minimize": "x"}}}
    results = [
        optimize(formula({"y": ("x", 1)}, **tables, targets=["y >= 7"], seed=seed)) for seed in range(6)
    ]
    safe = [result for result in results if result.solution == {"x": 8}]
    assert len(safe) >= fewest_successes(6, 0.85) and {result.solution["x"] for result in results} <= {7, 8}
    assert all(result.targets_met for result in safe)
    assert any("better when x = 7" in notice.text for result in safe for notice in result.notices)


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
