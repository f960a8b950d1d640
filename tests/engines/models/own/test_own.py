import contextlib
import ctypes
import os
import re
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
IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
SECONDS_TO_START = 5 if sys.platform == "win32" else 1.5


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
    text = f"import os, time\n{top}\ndef simulate(x, rng):\n    {body}\n"
    (folder / "model.py").write_text(text, encoding="utf-8")
    return own(folder, kind="python", file="model.py", **settings)


def program(folder, code, **settings):
    text = f"import json, os, sys, time\ngiven = json.load(sys.stdin)\n{code}\n"
    (folder / "program.py").write_text(text, encoding="utf-8")
    return own(folder, kind="command", argv=[sys.executable, "-S", "-I", "program.py"], **settings)


def wait_until_dead(number):
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(number)
        for _ in range(500):
            if not process.is_running() or process.status() == psutil.STATUS_ZOMBIE:
                return
            threading.Event().wait(0.02)
        pytest.fail(f"{process} is still running")


def failure(study):
    with pytest.raises(RunError) as caught:
        optimize(study, workers=TRUSTED)
    return caught.value


@pytest.mark.slow
def test_the_newsvendor_finds_the_critical_quantile_with_any_number_of_workers():
    one, two = (optimize(example("newsvendor"), workers=count, allow_code=True) for count in (1, 2))
    assert one.to_json() == two.to_json() and one.method == "trust-region"
    assert one.solution["order"] == pytest.approx(34.66, abs=2.5)  # four standard errors of the quantile


def test_nothing_is_imported_without_consent(tmp_path):
    study = function(tmp_path, BOWL, top=f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    assert "--allow-code" in refusal(optimize, study) and "--allow-code" in refusal(simulate, study)
    assert "--allow-code" in refusal(simulate, program(tmp_path, "open('ran', 'w')"))
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_neighbours_are_imported_prints_are_set_aside_and_edits_are_picked_up(tmp_path, capfd):
    study = function(tmp_path, "print('hello'); return {'y': helper.Y}", top="import helper")
    for value in (1, 2):
        (tmp_path / "helper.py").write_text(f"Y = {value}")
        found = finish(TrialReplication(study, TRUSTED).events())
        assert found.estimates["y"].mean == value and codes(found) == {"prints", "rng-ignored"}
    assert capfd.readouterr().out == ""


def test_the_users_own_names_win_in_the_users_code_only(tmp_path):
    files = {
        "engines/__init__.py": "from engines.parts import COUNT",
        "engines/parts.py": "COUNT = 1",
        "resources/staff.py": "import engines\nCOUNT = 10 * engines.COUNT",
        "workbench.py": "COUNT = 100",
        "queue.py": "import queue\nCOUNT = queue.Queue(1000).maxsize",
        "colorsys.py": "COUNT = 10000",
        "json/data.txt": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    top = (
        "import colorsys, engines.parts, importlib, json, pickle, queue, workbench\n"
        "from resources import staff\n"
        "assert importlib.import_module('engines') is engines and json.loads('1')\n"
        "library = {}; exec('import colorsys, engines.workers.cluster', library)\n"
        "assert library['colorsys'].rgb_to_hsv and library['engines'].optimize"
    )
    body = "return {'y': sum(each.COUNT for each in (engines.parts, staff, workbench, queue, colorsys))}"
    assert simulate(function(tmp_path, body, top), workers=TRUSTED).estimates["y"].mean == 11111


def test_a_worker_that_dies_while_idle_is_replaced(tmp_path):
    (tmp_path / "engines").mkdir()  # with no code in it, so `engines` is still Simwright's
    top = "from engines import optimize; open('worker', 'w').write(str(os.getpid()))"
    killed = []

    def kill_it(event):
        if isinstance(event, Step) and not killed:
            killed.append(int((tmp_path / "worker").read_text()))
            psutil.Process(killed[0]).kill()
            wait_until_dead(killed[0])

    result = optimize(function(tmp_path, BOWL, top), workers=TRUSTED, on_event=kill_it)
    assert result.solution["a"] == pytest.approx(3, abs=0.1) and result.check
    assert killed != [int((tmp_path / "worker").read_text())]


def test_a_missing_file_and_a_syntax_error_are_named_before_anything_runs(tmp_path):
    assert "cannot read" in refusal(own, tmp_path, kind="python", file="none.py")
    assert "syntax error in line 4" in refusal(function, tmp_path, "return {")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "settings", "words", "is_bad_input"),
    [
        (BOWL, {"function": "simulat"}, ["did you mean 'simulate'"], True),
        ("return {'z': 1}", {}, ["no response 'y'", "a = 8.0", "seed"], True),
        ("return {'y': float('nan')}", {}, ["'y' is NaN"], True),
        (
            "import faulthandler; faulthandler._sigsegv()",
            {},
            ["crashed (segmentation fault)", "a = 8.0, with seed", "model.py, line 4"],
            False,
        ),
        ("os._exit(7)", {}, ["ended with status 7 at a = 8.0"], False),
        ("time.sleep(99)", {"timeout": 0.3}, ["did not finish in time", "\nmodel.py, line 4"], False),
    ],
    ids=["function", "response", "nan", "crash", "exit", "hang"],
)
def test_a_failure_is_named(tmp_path, body, settings, words, is_bad_input):
    (folder := tmp_path / "모형 é").mkdir()
    error = failure(function(folder, body, **settings))
    assert all(word in str(error) for word in words) and error.bad_input == is_bad_input, error


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_program_is_optimized_through_json(tmp_path):
    study = program(
        tmp_path, "print('starting'); print(json.dumps({'y': (given['x']['a'] - 7) ** 2}))", budget=16
    )
    assert optimize(study, workers=TRUSTED).solution["a"] == pytest.approx(7, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("print('rubbish')", "printed no JSON"),
        ("sys.exit('chatter\\n' * 2000 + 'no licence')", "status 1 at a = 8.0.*\n.*no licence"),
    ],
)
def test_a_programs_failure_is_named(tmp_path, code, words):
    assert re.search(words, str(failure(program(tmp_path, code))))


def test_a_programs_error_is_not_hidden_by_what_it_printed_before(tmp_path):
    code = (
        "if os.path.exists('ran'): sys.stderr.buffer.write('면허 없음'.encode()); sys.exit(3)\n"
        "open('ran', 'w'); print('chatter' * 999, file=sys.stderr); print('{\"y\": 1}')"
    )
    assert str(failure(program(tmp_path, code))).endswith("\nIt printed: 면허 없음")


def test_a_program_that_times_out_is_ended_with_all_that_it_started(tmp_path):
    sleeper = [sys.executable, "-S", "-I", "-c", "import time; time.sleep(99)"]
    code = f"import subprocess; print(os.getpid(), subprocess.Popen({sleeper}).pid, file=sys.stderr)"
    message = str(failure(program(tmp_path, f"{code}; time.sleep(99)", timeout=SECONDS_TO_START)))
    assert "did not finish in time" in message
    for number in re.search(r"It printed: (\d+) (\d+)", message).groups():
        wait_until_dead(int(number))


def test_a_response_with_a_variables_name_is_named():
    def study(responses, **tables):
        return function_study(lambda x, rng: responses(x), {"a": (0, 5)}, budget=20, **tables)

    assert "'a' has the name of a variable" in str(failure(study(lambda x: {"a": 9}, minimize="a")))
    assert "No objective or target uses" in str(failure(study(lambda x: {"y": 9}, minimize="a")))
    for given, is_hidden in ((lambda x: {"y": 1, "a": 9}, True), (lambda x: {"y": 1, **x}, False)):
        found = simulate(study(given, minimize="y + a"), replications=2)
        assert ("response-hidden" in codes(found)) == is_hidden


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


@pytest.mark.slow
@pytest.mark.skipif(IS_WINE, reason="Dask waits for ever for a clock as coarse as that of Windows itself")
def test_a_cluster_gives_the_same_result_though_a_worker_is_killed(tmp_path, monkeypatch):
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

        def send_all_away(event):
            if isinstance(event, Step) and cluster.workers:
                cluster.scale(0)
                cluster.sync(cluster._correct_state)  # waits until they have gone

        monkeypatch.setattr("engines.workers.cluster._SECONDS_WITHOUT_WORKERS", 0)
        with pytest.raises(RunError, match="has had no workers") as caught:
            optimize(study, workers=where, on_event=send_all_away)
        assert caught.value.result.solution
    here = optimize(study, workers=TRUSTED)
    assert killed and (there.solution, there.estimates) == (here.solution, here.estimates)
    assert (there.check.responses["away"].mean, here.check.responses["away"].mean) == (1, 0)
    with pytest.raises(InputError, match="scheduler"):
        simulate(study, workers=Workers(scheduler="no such:address:", allow_code=True))


@pytest.mark.slow
def test_threads_and_processes_agree_on_a_compiled_model():
    study = example("one-server", method__budget=60, method__check=4)
    assert (
        optimize(study, workers=2).to_json() == optimize(study, workers=Workers(1, processes=True)).to_json()
    )
