import json
import os
import subprocess
import sys
import threading

import pytest
import scipy.linalg  # noqa: F401 - so that its BLAS is among those that the fixture sets
from threadpoolctl import threadpool_info, threadpool_limits

from engines import function_study, optimize
from engines.core import blas
from engines.runs.run import Run
from tests.builders import example

PROGRAM = """
import json, engines
from tests.builders import example
from threadpoolctl import threadpool_info

def threads():
    return sorted({each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"})

before, during = threads(), []
study = example("river", seed=77, method__budget=150, method__check=2, method__questions=1)
result = engines.optimize(study, workers=1, on_event=lambda event: during.extend(threads()))
print(json.dumps([result.to_json(), before, sorted(set(during)), threads()]))
"""


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def three():
    with threadpool_limits(3, "blas"):
        if threads() != {3}:
            pytest.skip("this BLAS has no threads to set")
        yield


@pytest.mark.slow
def test_a_seed_gives_one_result_whatever_the_environment_says():
    results = []
    for count in ("1", "2"):
        environment = os.environ | {"OPENBLAS_NUM_THREADS": count}
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment)
        result, before, during, after = json.loads(printed)
        assert set(during) <= {1} and after == before
        results.append(result)
    assert results[0] == results[1]


def test_the_threads_come_back_when_the_last_of_two_runs_ends(three):
    has_begun, may_end = threading.Event(), threading.Event()

    @blas.one_thread()
    def other_run():
        has_begun.set()
        may_end.wait()

    other = threading.Thread(target=other_run)
    try:
        with blas.one_thread():
            other.start()
            has_begun.wait()
            with blas.users_threads():
                assert threads() == {1}
        assert threads() == {1}
    finally:
        may_end.set()
        other.join()
    assert threads() == {3}


def test_a_users_function_keeps_its_threads(three):
    in_model, in_method = set(), set()

    def model(x, rng):
        in_model.update(threads())
        return x["a"] + rng.random()

    study = function_study(model, {"a": (0, 1)}, minimize="y", budget=8, method={"check": 2})
    optimize(study, on_event=lambda event: in_method.update(threads()))
    assert (in_model, in_method, threads()) == ({3}, {1}, {3})


def test_a_run_that_is_abandoned_gives_the_threads_back(three):
    events = Run(example("river"), 1).events()
    next(events)
    assert threads() == {1}
    events.close()
    assert threads() == {3}
