import json
import threading
from pathlib import Path

import numpy as np
import pytest

from engines import Estimate, optimize, replay, simulate
from engines.core.control import Cancelled
from engines.models.network.model import Network
from engines.runs.journal import Journal, read_journal
from engines.runs.run import Run
from engines.runs.tasks import LateCheck, Trial, finish
from engines.search.evaluator import Evaluator
from engines.search.events import Step
from tests.builders import desk, example, exponential, network
from tests.checks import codes, refusal

SAMPLE = Path(__file__).parents[2] / "samples" / "journal-format-1.jsonl"


@pytest.fixture
def requests(monkeypatch):
    """Everything that the model is asked to simulate."""
    seen, original = [], Network.simulate

    def spy(model, request, tick):
        seen.append(request)
        return original(model, request, tick)

    monkeypatch.setattr(Network, "simulate", spy)
    return seen


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gradient", "finite-difference", "spsa"])
def test_a_seed_gives_the_same_result_with_any_number_of_workers(method):
    study = example("repair-shop", method__name=method, method__budget=100)
    one, three = (optimize(study, workers=workers).to_json() for workers in (1, 3))
    assert one == three
    assert (
        optimize(example("repair-shop", method__name=method, method__budget=100, seed=2)).solution
        != one["solution"]
    )


def test_another_station_leaves_the_first_ones_random_numbers_alone():
    first = desk(exponential(0.5))
    more = {"spare": {"service": exponential(1)}} | first
    assert simulate(network(first)).estimates["desk.wait"] == simulate(network(more)).estimates["desk.wait"]


def test_purposes_and_replications_are_independent():
    study = example("one-server")
    with Evaluator(study, study.budget) as evaluator:
        search, check = (
            evaluator.evaluate([study.start], range(900), purpose=purpose)[0].responses["time_in_system"]
            for purpose in ("search", "check")
        )
    for a, b in ((search, check), (search[1:], search[:-1])):
        assert abs(np.corrcoef(a, b)[0, 1]) < 4 / 30


def test_the_evaluator_never_passes_the_budget():
    study = example("one-server", method__budget=10)
    with Evaluator(study, study.budget) as evaluator:
        evaluator.evaluate([study.start] * 2, range(4))
        with pytest.raises(RuntimeError, match="2 left"):
            evaluator.evaluate([study.start], range(3))


def test_the_check_pairs_the_answer_with_the_start_on_fresh_streams(requests):
    result = optimize(example("repair-shop", method__budget=100), workers=1)
    end, start = (request for request in requests if request.streams.purpose == "check")
    assert (end.x, start.x) == (result.solution, result.start) and end.replications == start.replications
    after, before, change = (
        e["downtime"] for e in (result.estimates, result.check.start_estimates, result.check.differences)
    )
    assert change.mean == pytest.approx(after.mean - before.mean)
    assert change.half_width < 0.7 * np.hypot(after.half_width, before.half_width)


def test_an_answer_worse_than_the_start_is_called_so():
    settings = {"name": "gradient", "variant": "published", "budget": 50}
    result = optimize(example("one-server", method=settings, variables__service_time__start=0.41))
    assert "worse" in codes(result) and "rises" in result.sentence()


def test_targets_are_judged():
    targets = ["desk.wait <= 1", "0.6 <= desk.wait <= 2", "desk.utilization == 0.5 ± 0.0001"]
    found = simulate(network(desk(exponential(0.5)), targets=targets))
    assert list(found.targets.values()) == ["met", "missed", "too close to call"]


def test_stop_keeps_the_best_design_so_far():
    run, steps = Run(example("one-server", method__check=10**6)), []

    def stop_at_third(event):
        steps.extend([event] * isinstance(event, Step))
        if len(steps) == 3:
            run.control.stop()

    result = finish(run.events(), stop_at_third)
    assert (result.stopped, result.solution, result.replications) == (
        "user",
        steps[2].best,
        steps[2].replications,
    )
    assert result.estimates == {} and "not been checked" in result.sentence()
    assert finish(LateCheck(example("one-server"), result).events()).estimates["cost"].high < 20


def test_stop_reaches_inside_an_endless_replication():
    trial = Trial(example("clinic", model__completions=10**10), {}, 2)

    def stop_once_under_way():
        while trial.done == 0:
            threading.Event().wait(0.01)
        trial.control.stop()

    stopper = threading.Thread(target=stop_once_under_way)
    stopper.start()
    with pytest.raises(Cancelled):
        finish(trial.events())
    stopper.join()
    assert 0 < trial.done < 1


def recorded(tmp_path, **changes):
    study = example("repair-shop", method__budget=200, **changes)
    return finish(Run(study, journal=Journal.new(tmp_path / "shop.toml", study.seed)).events())


def without_journal(result):
    return result.to_json() | {"journal": None}


def test_a_journal_replays_without_simulating(tmp_path, requests):
    result = recorded(tmp_path)
    assert result.journal.parent == tmp_path / "shop.runs"
    assert list(read_journal(result.journal))[-1] == {"type": "result", **result.to_json()}
    requests.clear()
    assert replay(result.journal).to_json() == without_journal(result)
    assert not requests


@pytest.mark.slow
def test_a_torn_journal_resumes_to_the_same_result(tmp_path, requests):
    result = recorded(tmp_path)
    lines = result.journal.read_bytes().splitlines(keepends=True)
    result.journal.write_bytes(b"".join(lines[:7]) + lines[7][:40])
    kept = sum(record.get("count", 0) for record in read_journal(result.journal))
    requests.clear()
    assert replay(result.journal).to_json() == without_journal(result)
    assert (
        sum(len(r.replications) for r in requests if r.streams.purpose == "search")
        == result.replications - kept
        > 0
    )


def test_a_journal_of_format_1_opens():
    records = list(read_journal(SAMPLE))
    assert [record["type"] for record in records[:3]] == ["run", "evaluation", "step"]
    assert replay(SAMPLE).solution == pytest.approx(records[-1]["solution"])


def test_a_newer_or_damaged_journal_is_refused(tmp_path):
    path = tmp_path / "run.jsonl"
    path.write_text(json.dumps({"type": "run", "format": 2}) + "\n")
    assert "newer" in refusal(replay, path)
    path.write_text(SAMPLE.read_text().replace("\n", "\nrubbish\n", 1))
    assert "line 2" in refusal(replay, path)


@pytest.mark.slow
def test_two_runs_in_one_second_get_two_journals(tmp_path):
    assert recorded(tmp_path).journal != recorded(tmp_path).journal


def test_a_folder_that_cannot_be_written_does_not_stop_the_run(tmp_path):
    (tmp_path / "shop.runs").write_text("in the way")
    result = recorded(tmp_path)
    assert "journal" in codes(result) and result.journal.is_relative_to(tmp_path / "home")


@pytest.mark.parametrize(
    ("mean", "half", "text"),
    [
        (12.0123, 0.11, "12.01 ± 0.11"),
        (12.0123, 0.6, "12.0 ± 0.6"),
        (43210, 440, "43,200 ± 400"),
        (-0.001, 0.5, "0.0 ± 0.5"),
        (3, 0, "3"),
    ],
)
def test_an_estimate_shows_only_the_digits_that_it_supports(mean, half, text):
    assert str(Estimate(mean, mean - half, mean + half)) == text


@pytest.mark.slow
def test_a_check_with_results_by_period_does_not_swell_the_journal_and_resumes_alike(tmp_path):
    study = example("treatment-centre", method__budget=60, method__check=100)
    result = finish(Run(study, journal=Journal.new(tmp_path / "day.toml", study.seed)).events())
    assert len(result.check.responses) > 1000 and result.journal.stat().st_size < 1_000_000
    *unfinished, _ = result.journal.read_bytes().splitlines(keepends=True)
    result.journal.write_bytes(b"".join(unfinished))
    assert replay(result.journal).to_json() == without_journal(result)
