import sys

import numpy as np
import pytest

from engines import RunError, function_study, optimize, parse_study, simulate
from tests.checks import refusal

AGENTS = {"agents": {"lower": 0, "upper": 9, "integer": True, "size": 3}}


def roster(x, rng):
    late = np.array([1, 2, 3]) / (1 + np.array(x["agents"])) + rng.normal(0, 0.001, 3)
    return {"late": late, "hours": (8, 9, 10, 11), "calls": 5}


def study(function=roster, variables=AGENTS, **tables):
    return function_study(function, variables, **{"minimize": "sum(agents)", **tables})


def means(found):
    return {name: estimate.mean for name, estimate in found.estimates.items()}


def test_a_target_holds_for_every_part_of_a_listed_response():
    result = optimize(study(targets=["late[*] <= 0.45"], budget=600))
    assert result.solution == {"agents[1]": 2, "agents[2]": 4, "agents[3]": 6} and result.targets_met


def test_lists_are_reported_by_part_and_may_have_a_size_of_their_own():
    made = study(minimize="sum(hours[*]) + hours[2]", model={"sizes": {"hours": 4}})
    found = means(simulate(made, {"agents": [0, 1, 2]}, replications=2))
    late = {f"late[{part}]": 1 for part in (1, 2, 3)}
    hours = {f"hours[{part}]": 7 + part for part in (1, 2, 3, 4)}
    assert found == pytest.approx({"objective": 47, "calls": 5, **late, **hours}, abs=0.005)


def test_each_replication_gets_a_list_of_its_own_and_may_return_a_bare_one():
    def spoil(x, rng):
        x["share"].append(x["share"].pop(0))
        return x["share"]

    made = study(spoil, {"share": (0, np.array([2, 4, 6]))}, minimize="y[1] + 0 * sum(y[*])")
    assert simulate(made, replications=3).estimates["objective"].high == 2


def test_a_long_record_is_not_reported_and_a_ragged_one_as_far_as_every_replication_goes():
    def model(x, rng):
        return {"waits": np.ones(5000), "ragged": [1] * rng.integers(2, 5), "words": ["a"], "y": np.ones(1)}

    found = simulate(study(model, minimize="y"), replications=30)
    assert set(found.estimates) == {"y", "ragged[1]", "ragged[2]"}


def test_a_program_reads_and_prints_lists(tmp_path):
    code = "import json, sys; x = json.load(sys.stdin)['x']; print(json.dumps({'late': x['agents'][::-1]}))"
    model = {"kind": "command", "argv": [sys.executable, "-S", "-I", "-c", code]}
    made = parse_study({"variables": AGENTS, "targets": ["late[*] <= 2"], "model": model}, tmp_path)
    found = simulate(made, {"agents": [1, 2, 3]}, replications=2, workers=1, allow_code=True)
    assert list(found.targets.values()) == ["missed", "met", "met"]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("late <= 1", "the study must say late[1], late[*] or sum(late[*])"),
        ("late[4] <= 1", "so there is no late[4]"),
        ("hours[*] <= 1", "the study expects 3. Give its length in model.sizes"),
        ("calls[*] <= 1", "is 5, which is not a list"),
        ("lat[*] <= 1", "did you mean 'late'"),
    ],
)
def test_a_response_of_another_shape_ends_the_run(target, message):
    with pytest.raises(RunError) as caught:
        simulate(study(targets=[target]))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"minimize": "agents"}, "one number is needed here"),
        ({"minimize": "agents[4]"}, "there is no agents[4]"),
        ({"minimize": "late[*]"}, "one number is needed here"),
        ({"minimize": "late[0]"}, "counted from 1"),
        ({"variables": {"agents": (0, 1)}, "targets": ["late[*] <= 1"]}, "length in model.sizes"),
        ({"model": {"sizes": {"agents": 3}}}, "model.sizes.agents: is a variable"),
        ({"model": {"sizes": {"late": 1001}}}, "limit of 1"),
    ],
)
def test_mistakes_are_found_before_any_code_runs(tables, message):
    assert message in refusal(study, **tables)
