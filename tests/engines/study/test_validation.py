import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engines import InputError, parse_study
from engines.core.drafts import with_value
from engines.study.storage import with_changes
from engines.study.validation import study_data
from tests.builders import constant, example, exponential
from tests.checks import refusal

DESK = "model.stations.desk"


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"titel": "x"}, "titel", "did you mean 'title'"),
        ({f"{DESK}.server": 2}, f"{DESK}.server", "did you mean 'servers'"),
        ({f"{DESK}.service.maen": 2}, f"{DESK}.service.maen", "did you mean 'mean'"),
        ({f"{DESK}.service.dist": "exponental"}, f"{DESK}.service.dist", "did you mean 'exponential'"),
        ({f"{DESK}.service.mean": "servce_time"}, f"{DESK}.service.mean", "did you mean 'service_time'"),
        ({f"{DESK}.service.mean": "loss"}, f"{DESK}.service.mean", "is a response"),
        ({f"{DESK}.service.mean": True}, f"{DESK}.service.mean", "must be a number"),
        ({f"{DESK}.service.mean": float("nan")}, f"{DESK}.service.mean", "finite"),
        ({f"{DESK}.service.mean": "-service_time"}, f"{DESK}.service.mean", "-0.2 when service_time = 0.2"),
        ({f"{DESK}.service": {"dist": "uniform", "low": 2, "high": 1}}, f"{DESK}.service.high", "below low"),
        ({f"{DESK}.service": {"dist": "gamma", "mean": 1}}, f"{DESK}.service.sd", "is required"),
        (
            {f"{DESK}.service": {"dist": "discrete", "values": [1], "weights": [1, 2]}},
            f"{DESK}.service.weights",
            "2 entries",
        ),
        ({f"{DESK}.next.dsk": 0.1}, f"{DESK}.next.dsk", "did you mean 'desk'"),
        ({f"{DESK}.arrivals": constant(0)}, f"{DESK}.arrivals.value", "time between arrivals is zero"),
        ({f"{DESK}.arrivals.mean": 0}, f"{DESK}.arrivals.mean", "time between arrivals is zero"),
        ({f"{DESK}.arrivals": None}, f"{DESK}.arrivals", "no jobs arrive"),
        ({f"{DESK}.next.desk": 1}, f"{DESK}.next", "no way out"),
        ({f"{DESK}.servers": 1.5}, f"{DESK}.servers", "whole number"),
        ({f"{DESK}.servers": 10**9}, f"{DESK}.servers", "limit of 1,000,000"),
        ({f"{DESK}.capacity": 1, f"{DESK}.jobs": 2}, f"{DESK}.jobs", "do not fit"),
        ({"model.home": "desk"}, f"{DESK}.arrivals", "closed network"),
        ({"model.completions": 10**12}, "model.completions", "limit"),
        ({"model.kind": "netwrk"}, "model.kind", "did you mean 'network'"),
        ({"format": 2, "future": 1}, "format", "newer"),
        ({"seed": -1}, "seed", "at least 0"),
        ({"method.name": "gradiant"}, "method.name", "did you mean 'gradient'"),
        ({"method.budget": 10**9}, "method.budget", "limit"),
        ({"method.budget": "many"}, "method.budget", "whole number"),
        ({"variables.service_time.start": 0.9}, "variables.service_time.start", "outside the bounds"),
        ({"variables.service_time.upper": 0}, "variables.service_time.upper", "below the lower bound"),
        ({"variables.loss": {"start": 1}}, "variables.loss", "name of a response"),
        ({"variables": {f"v{i}": {"start": 1} for i in range(201)}}, "variables", "limit of 200"),
        ({"constraints": ["service_time >= 1"]}, "constraints[1]", "cannot hold"),
        ({"constraints": ["service_time ^ 2 <= -1"]}, "constraints[1]", "no design was found"),
        ({"constraints": ["service_time < 1"]}, "constraints[1]", "write <="),
        ({"targets": ["dsk.wait <= 1"]}, "targets[1]", "did you mean 'desk.wait'"),
        ({"objectives.cost.minimize": "open('f')"}, "objectives.cost.minimize", "cannot run code"),
        ({"objectives.cost.minimize": "sqrt(-service_time) + loss"}, "objectives.cost.minimize", "NaN"),
        ({"objectives.cost.maximize": "loss"}, "objectives.cost", "either minimize or maximize"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_names_its_key_and_cause(changes, key, cause):
    message = refusal(parse_study, with_changes(study_data(example("one-server")), changes))
    assert message.startswith(f"{key}: ") and cause in message


def fanned_out(*chances):
    changes = {f"model.stations.s{i}": {"service": exponential(1)} for i in range(len(chances))}
    changes[f"{DESK}.next"] = {f"s{i}": chance for i, chance in enumerate(chances)}
    return with_changes(study_data(example("one-server")), changes)


def test_routing_may_reach_one_but_not_pass_it():
    assert 0.33 + 0.56 + 0.11 > 1
    study = parse_study(fanned_out(0.33, 0.56, 0.11))
    assert study.model.layout(study.start).steps["desk", ""].route.rest == 0
    assert "add up to 1.01" in refusal(parse_study, fanned_out(0.34, 0.56, 0.11))


def test_a_closed_network_may_not_leak_or_trap():
    assert "must make 1" in refusal(example, "repair-shop", model__stations__test__next={"floor": 0.9})
    assert "no way back to floor" in refusal(example, "repair-shop", model__stations__test__next={"minor": 1})


def test_only_the_constraints_that_conflict_are_blamed():
    rules = ["test_time <= 2", "major_time + minor_time <= 1", "test_time >= 0.1", "major_time >= 2"]
    message = refusal(example, "repair-shop", constraints=rules)
    assert "cannot all hold" in message and rules[1] in message and rules[3] in message
    assert "test_time" not in message


def test_a_start_that_breaks_a_constraint_moves_to_the_nearest_design():
    study = example("repair-shop", variables__major_time__start=2.5)
    assert sum(study.start.values()) == pytest.approx(3)
    assert 2 < study.start["major_time"] < 2.5


def test_a_study_cannot_be_changed():
    study = example("one-server")
    with pytest.raises(ValueError, match="frozen"):
        study.seed = 2
    with pytest.raises(TypeError):
        study.variables["x"] = None


def keys_of(value, key=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [found for name, item in items for found in [(*key, name), *keys_of(item, (*key, name))]]


SHOP = study_data(example("repair-shop"))
junk = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "major_time", "1/0", "floor", 10**400]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["dist", "mean", "", "a"]), inner)
    ),
    max_leaves=3,
)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.sampled_from(keys_of(SHOP)), junk)
def test_any_value_anywhere_gives_a_study_or_a_named_mistake(key, value):
    data = with_value(SHOP, key, value)
    before = copy.deepcopy(data)
    try:
        study = parse_study(data)
    except InputError as error:
        assert all(mistake.key and mistake.message for mistake in error.mistakes)
    else:
        assert set(study.start) == set(study.variables)
    assert repr(data) == repr(before)
