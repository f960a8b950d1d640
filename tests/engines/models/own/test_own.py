import os
import sys
import threading

import psutil
import pytest

from engines import InputError, RunError, Step, Workers, function_study, optimize, parse_study, simulate
from engines.runs.journal import Journal
from engines.runs.run import Run
from engines.runs.tasks import TrialReplication, finish
from tests.builders import example
from tests.checks import assert_agrees, codes, refusal

TRUSTED = Workers(1, allow_code=True)
BOWL = "return {'y': (x['a'] - 3) ** 2 + rng.normal()}"


@pytest.fixture(autouse=True)
def no_process_left():
    before = set(psutil.Process().children(recursive=True))
    yield
    left = set(psutil.Process().children(recursive=True)) - before
    assert not [
        p for p in left if p.status() != psutil.STATUS_ZOMBIE and "resource_tracker" not in str(p.cmdline())
    ]


def own(folder, budget=40, **model):
    variables, objectives = {"a": {"lower": 0, "upper": 9, "start": 8}}, {"cost": {"minimize": "y"}}
    method = {"name": "trust-region", "budget": budget, "check": 4}
    return parse_study(
        {"variables": variables, "objectives": objectives, "model": model, "method": method}, folder
    )


def function(folder, body, top="", **settings):
    (folder / "model.py").write_text(f"import os, time\n{top}\ndef simulate(x, rng):\n    {body}\n")
    return own(folder, kind="python", file="model.py", **settings)


def program(folder, code, **settings):
    (folder / "program.py").write_text(f"import json, sys, time\ngiven = json.load(sys.stdin)\n{code}\n")
    return own(folder, kind="command", argv=[sys.executable, "-S", "-I", "program.py"], **settings)


def failure(study):
    with pytest.raises(RunError) as caught:
        optimize(study, workers=TRUSTED)
    return caught.value


def test_the_newsvendor_finds_the_critical_quantile_with_any_number_of_workers():
    one, two = (optimize(example("newsvendor"), workers=count, allow_code=True) for count in (1, 2))
    assert one.to_json() == two.to_json() and one.method == "trust-region"
    assert one.solution["order"] == pytest.approx(34.66, abs=2.5)  # four standard errors of the quantile


def test_nothing_is_imported_without_consent(tmp_path):
    study = function(tmp_path, BOWL, top=f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    assert "--allow-code" in refusal(optimize, study) and "--allow-code" in refusal(simulate, study)
    assert "--allow-code" in refusal(simulate, program(tmp_path, "open('ran', 'w')"))
    assert not (tmp_path / "ran").exists()


def test_neighbours_are_imported_prints_are_set_aside_and_edits_are_picked_up(tmp_path, capfd):
    study = function(tmp_path, "print('hello'); return {'y': helper.Y}", top="import helper")
    for value in (1, 2):
        (tmp_path / "helper.py").write_text(f"Y = {value}")
        found = finish(TrialReplication(study, TRUSTED).events())
        assert found.estimates["y"].mean == value and codes(found) == {"prints", "rng-ignored"}
    assert capfd.readouterr().out == ""


def test_a_missing_file_and_a_syntax_error_are_named_before_anything_runs(tmp_path):
    assert "cannot read" in refusal(own, tmp_path, kind="python", file="none.py")
    assert "syntax error in line 4" in refusal(function, tmp_path, "return {")


@pytest.mark.parametrize(
    ("body", "settings", "words", "is_bad_input"),
    [
        (BOWL, {"function": "simulat"}, ["did you mean 'simulate'"], True),
        ("return {'z': 1}", {}, ["no response 'y'", "a = 8.0", "seed"], True),
        ("return {'y': float('nan')}", {}, ["'y' is NaN"], True),
        (
            "import ctypes; ctypes.string_at(0)",
            {},
            ["crashed", "a = 8.0, with seed", "model.py, line 4"],
            False,
        ),
        ("time.sleep(99)", {"timeout": 0.3}, ["did not finish in time", "model.py, line 4"], False),
    ],
    ids=["function", "response", "nan", "crash", "hang"],
)
def test_a_failure_is_named(tmp_path, body, settings, words, is_bad_input):
    error = failure(function(tmp_path, body, **settings))
    assert all(word in str(error) for word in words) and error.bad_input == is_bad_input, error


def test_after_an_exception_the_run_so_far_is_kept_and_carries_on(tmp_path):
    journal = Journal.new(tmp_path / "study.toml", 1)
    with pytest.raises(RunError) as caught:
        study = function(tmp_path, f"1 / (x['a'] > 5); {BOWL}")
        finish(Run(study, TRUSTED, journal).events())
    assert "ZeroDivisionError" in str(caught.value) and "model.py, line 4, in simulate" in str(caught.value)
    assert caught.value.result.solution["a"] < 8
    function(tmp_path, BOWL)
    result = finish(Run.resumed(journal.path, TRUSTED).events())
    assert result.solution["a"] == pytest.approx(3, abs=0.1) and "files-changed" in codes(result)


def test_stop_ends_a_model_that_never_returns(tmp_path):
    run = Run(function(tmp_path, "open('began', 'w').close(); time.sleep(99)"), TRUSTED)

    def stop():
        while not (tmp_path / "began").exists():
            threading.Event().wait(0.02)
        run.control.stop()

    (stopper := threading.Thread(target=stop)).start()
    assert finish(run.events()).stopped == "user"
    stopper.join()


def test_a_program_is_optimized_through_json(tmp_path):
    study = program(
        tmp_path, "print('starting'); print(json.dumps({'y': (given['x']['a'] - 7) ** 2}))", budget=16
    )
    assert optimize(study, workers=TRUSTED).solution["a"] == pytest.approx(7, abs=0.01)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("print('rubbish')", "printed no JSON"),
        ("sys.exit('no licence')", "no licence"),
        ("time.sleep(99)", "in time"),
    ],
)
def test_a_programs_failure_is_named(tmp_path, code, words):
    assert words in str(failure(program(tmp_path, code, timeout=0.5 if "sleep" in code else 60)))


def test_controls_give_the_gradient_at_one_design():
    def replication(x, rng):
        draws = rng.exponential(x["a"], 200)
        return {"y": (draws**2).mean() - 8 * draws.mean(), "drawn": draws.mean()}

    steps, model = [], {"controls": {"a": "drawn"}}
    study = function_study(
        replication, {"a": (0.5, 5, 4)}, minimize="y", model=model, method={"name": "gradient"}
    )
    result = optimize(study, on_event=steps.append)
    assert result.solution["a"] == pytest.approx(2, abs=0.15) and "differenced" not in codes(result)
    assert_agrees(result.estimates["y"], -8)
    assert next(step for step in steps if isinstance(step, Step)).gradient["a"] > 0


def test_a_cluster_gives_the_same_result_though_a_worker_is_killed(tmp_path):
    from distributed import LocalCluster

    (tmp_path / "helper.py").write_text("SHIFT = 3")
    body = "return {'y': (x['a'] - helper.SHIFT) ** 2 * rng.exponential(), 'away': os.getcwd() != HOME}"
    study = function(tmp_path, body, top=f"import helper; HOME = {str(tmp_path)!r}", budget=60)
    killed = []
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    ) as cluster:

        def kill_one(event):
            if isinstance(event, Step) and not killed:
                killed.append(cluster.workers[0].pid)
                os.kill(killed[0], 9)

        where = Workers(scheduler=cluster.scheduler_address, allow_code=True)
        there = optimize(study, workers=where, on_event=kill_one)
    here = optimize(study, workers=TRUSTED)
    assert killed and (there.solution, there.estimates) == (here.solution, here.estimates)
    assert (there.check.responses["away"].mean, here.check.responses["away"].mean) == (1, 0)
    with pytest.raises(InputError, match="scheduler"):
        simulate(study, workers=Workers(scheduler="no such:address:", allow_code=True))


def test_threads_and_processes_agree_on_a_compiled_model():
    study = example("one-server", method__budget=60, method__check=4)
    assert (
        optimize(study, workers=2).to_json() == optimize(study, workers=Workers(1, processes=True)).to_json()
    )
