"""The size of the check, its verdicts on rare outcomes, and what follows a miss."""

import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.special import ndtri

from engines import Step, function_study, optimize, parse_study, replay, simulate
from engines.runs.history import PastRun
from engines.runs.journal import Journal
from engines.runs.looks import looks
from engines.runs.run import Run
from engines.runs.tasks import finish
from tests import calibration_problems as problems
from tests.builders import constant, desk, exponential, formula, network, whole
from tests.checks import codes, refusal


def noisy(mean, start=5, **tables):
    """The least x for which a falling mean is at most 0."""
    question = {"objectives": {"size": {"minimize": "x"}}, "targets": ["y <= 0"]}
    return formula({"y": (mean, 1)}, variables={"x": whole(0, 10, start)}, **question, **tables)


@pytest.mark.parametrize(("first", "most"), [(10, 10), (25, 50), (200, 1000), (200, 210), (200, 10**6)])
def test_the_looks_spend_two_and_a_half_percent_between_them(first, most):
    schedule = looks(first, most)
    assert sum(look.tail for look in schedule) == pytest.approx(0.025)
    assert schedule[-1].replications == most and schedule[-1].tail >= 0.02
    assert all(a.replications < b.replications for a, b in pairwise(schedule))


def test_the_check_goes_on_only_until_its_verdict_is_clear():
    plain, close, hopeless = (optimize(problems.staying(noisy(mean))) for mean in (-1, -0.15, 0))
    assert (plain.check.replications, plain.targets_met) == (200, True)
    assert close.check.replications > 200 and close.targets_met
    assert (hopeless.check.replications, hopeless.check.targets["y <= 0"]) == (1000, "too close to call")
    assert "undecided" in codes(hopeless) and not codes(close)


def test_looking_often_does_not_add_false_verdicts():
    """A mean that is just at its limit, in 20,000 checks. With 2.5% at every look, 9% would be called met."""
    schedule, rng = looks(25, 1600), np.random.default_rng(1)
    counts, tails = np.array(schedule).T
    sums = np.cumsum(rng.normal(size=(20_000, len(counts))) * np.diff(counts, prepend=0) ** 0.5, axis=1)
    scores = sums / counts**0.5
    assert (scores < ndtri(tails)).any(axis=1).mean() < 0.025 + 2 * (0.025 * 0.975 / 20_000) ** 0.5
    assert (scores < ndtri(0.025)).any(axis=1).mean() > 0.08


def test_a_stated_check_is_kept():
    assert optimize(problems.staying(noisy(0, method={"check": 30}))).check.replications == 30
    assert "method.check" in refusal(noisy, 0, method={"check": "soon"})
    assert "at least 2" in refusal(noisy, 0, method={"check": 1})


@pytest.mark.slow
@pytest.mark.parametrize("targets", [[], ["y <= 0"]])
def test_a_small_budget_gets_a_small_check(targets):
    calls = []

    def model(x, rng):
        calls.append(x)
        return {"y": rng.normal(0, 1), "cost": (x["a"] - 1) ** 2 + rng.normal()}

    study = function_study(model, {"a": (-5, 5)}, minimize="cost", targets=targets, budget=50)
    optimize(study, workers=1)
    assert len(calls) <= study.budget.most <= 125


class TestAnOutcomeThatWasNeverSeen:
    def test_it_proves_nothing_below_the_exact_bound(self):
        found = simulate(problems.stock(1, 0.001, 200), replications=200, workers=1)
        assert found.estimates["y"].high == pytest.approx(0.0183, abs=1e-4)
        assert found.targets == {"y <= 0.001": "too close to call"}
        said = {notice.code: notice.text for notice in found.notices}
        assert "3,700" in said["undecided"] and "0.018" in said["never-varied"]

    def test_enough_replications_do_prove_it(self):
        assert simulate(problems.stock(1, 0.001, 200), replications=3700).targets == {"y <= 0.001": "met"}

    def test_an_expression_of_it_has_a_width_too(self):
        study = function_study(
            lambda x, rng: {"ok": rng.random() < 2}, {"a": (0, 1)}, minimize="500 * (1 - ok)"
        )
        assert simulate(study).estimates["objective"].high == pytest.approx(500 * (1 - 0.025**0.01))

    def test_so_has_a_penalty_that_was_never_reached(self):
        question = {"objectives": {"fine": {"minimize": "max(y - 30, 0)"}}}
        found = simulate(formula({"y": (0, 1)}, **question)).estimates
        assert found["fine"].low == found["fine"].mean == 0 < found["fine"].high

    def test_a_model_that_draws_and_never_varies_is_not_taken_as_exact(self):
        study = function_study(
            lambda x, rng: 100 + 1e4 * (rng.random() < 1e-6), {"a": (0, 1)}, minimize="cost"
        )
        found = simulate(study)
        assert found.estimates["cost"].half_width > 0 and "never-varied" in codes(found)

    def test_a_verdict_that_rests_on_a_constant_beside_random_responses_says_so(self):
        def model(x, rng):
            return {"cost": 50 + 1e4 * (rng.random() < 1e-6), "wait": rng.random()}

        study = function_study(model, {"a": (0, 1)}, minimize="wait", targets=["cost <= 60"])
        assert "never-varied" in codes(simulate(study))

    @pytest.mark.parametrize(("risk", "is_exact"), [(0, True), (1e-9, False)])
    def test_an_mdp_is_exact_only_if_its_policy_leaves_nothing_to_chance(self, risk, is_exact):
        rows = [["a", "go", "a", 1 - risk, 2], ["a", "bet", "a", 0.5, 0], ["a", "bet", "a", 0.5, 4]]
        rows += [["a", "go", "end", risk, -500]] * bool(risk)
        study = parse_study({"model": {"kind": "mdp", "discount": 0.5, "transitions": rows}})
        value = simulate(study).estimates["value"]
        assert value.mean == pytest.approx(4)
        assert value.low == pytest.approx(4 if is_exact else 4 - 1004 * (1 - 0.025**0.01))

    @pytest.mark.slow
    @pytest.mark.parametrize(
        ("reward", "is_exact"), [("2", True), ("2 - 500 * (rng.random() < 1e-9)", False)]
    )
    def test_and_in_python_only_if_it_draws_nothing(self, tmp_path, reward, is_exact):
        (tmp_path / "process.py").write_text(
            f"def actions(state): return ['go']\ndef step(state, action, rng): return 0, {reward}\n"
        )
        model = {"kind": "mdp", "discount": 0.5, "file": "process.py", "start": 0}
        found = simulate(parse_study({"model": model}, tmp_path), allow_code=True, workers=1)
        assert (found.estimates["value"].half_width == 0) == is_exact

    def test_what_is_not_random_stays_exact(self):
        def model(x, rng):
            return {"cost": 7 * x["a"], "wait": rng.random()}

        assert (
            simulate(function_study(model, {"a": (0, 1)}, minimize="cost")).estimates["cost"].half_width == 0
        )
        certain = function_study(lambda x, rng: {"cost": 0}, {"a": (0, 1)}, minimize="cost")
        assert simulate(certain).estimates["cost"].half_width == 0

    @pytest.mark.slow
    def test_a_network_knows_what_cannot_happen(self):
        roomy = simulate(network(desk(exponential(0.1), servers=20, capacity=40))).estimates
        assert roomy["loss"].mean == roomy["desk.wait"].mean == 0
        assert 0 < roomy["loss"].high < 0.01 and roomy["desk.wait"].high > 0
        assert roomy["desk.blocked"].high == roomy["abandoned"].high == 0
        rarely_long = {"dist": "discrete", "values": [1, 5000], "weights": [1, 1e-9]}
        assert (
            simulate(network(desk(rarely_long, servers="infinite"))).estimates["time_in_system"].half_width
            > 0
        )
        no_queue = simulate(network(desk(constant(0.1), servers=3, capacity=3))).estimates
        assert no_queue["desk.wait"].high == 0 and no_queue["time_in_system"].half_width < 1e-9


class TestAfterAMiss:
    def test_the_search_goes_on_from_its_answer_with_what_is_left(self, monkeypatch):
        name, given = problems.answering(monkeypatch, {"x": 2.0}, {"x": 4.0})
        result = optimize(noisy("3 - x", 9, method={"name": name}))
        assert [problem.start["x"] for problem in given] == [9, 2]
        assert (result.solution, result.start, result.targets_met) == ({"x": 4}, {"x": 9}, True)
        assert result.replications == 0 and "y <= 0" in result.restarts[0]

    def test_the_total_stays_within_what_was_said(self, monkeypatch):
        name, given = problems.answering(monkeypatch, *({"x": float(x)} for x in range(6)))
        run = Run(study := noisy("9.5 - x", 10, method={"name": name, "budget": 400}))
        assert finish(run.events()).solution == {"x": 10} and len(given) == 3
        assert run.done <= study.budget.most

    def test_a_start_that_misses_too_is_simulated_once(self, monkeypatch):
        name, _ = problems.answering(monkeypatch, {"x": 2.0})
        run = Run(noisy("9 - x", 1, method={"name": name, "budget": 20, "check": 20}))
        assert not finish(run.events()).targets_met and run.done == 40

    def test_the_second_check_is_on_fresh_streams(self, monkeypatch):
        name, _ = problems.answering(monkeypatch, {"x": 2.0}, {"x": 4.0})
        second = optimize(noisy("3 - x", 9, method={"name": name})).check.target_estimates["y <= 0"]
        first = optimize(problems.staying(noisy("3 - x", 4))).check.target_estimates["y <= 0"]
        assert second.mean != first.mean

    def test_a_feasible_start_beats_no_design(self, monkeypatch):
        name, given = problems.answering(monkeypatch, {"x": 2.0})
        result = optimize(noisy("3 - x", 9, method={"name": name}))
        assert (result.solution, result.targets_met, len(given)) == ({"x": 9}, True, 2)
        assert "kept-start" in codes(result) and result.sentence().startswith("Keep the starting design")

    def test_a_start_that_misses_too_does_not(self, monkeypatch):
        name, _ = problems.answering(monkeypatch, {"x": 2.0})
        result = optimize(noisy("3 - x", 1, method={"name": name}))
        assert result.solution == {"x": 2} and result.sentence().startswith("No design was found")

    @pytest.mark.slow
    def test_a_journal_of_several_searches_is_told_and_carried_on(self, tmp_path):
        study, steps = problems.one_server(1, 3, 0.5, {"warmup": 0, "completions": 30}, budget=300), []
        result = finish(Run(study, journal=Journal.new(tmp_path / "s.toml", 1)).events(), steps.append)
        spent = [step.replications for step in steps if isinstance(step, Step)]
        assert result.restarts and spent == sorted(spent) and result.replications <= 300
        assert PastRun.read(result.journal).result.to_json() == result.to_json()
        lines = result.journal.read_text().splitlines(keepends=True)
        restart = next(i for i, line in enumerate(lines) if json.loads(line)["type"] == "restart")
        result.journal.write_text("".join(lines[: restart + 20]))
        assert replay(result.journal).to_json() == result.to_json() | {"journal": None}
