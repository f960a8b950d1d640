"""The general kernel against queueing theory."""

import math

import pytest
from scipy import integrate

from engines import Estimate
from tests import theory
from tests.builders import constant, exponential
from tests.checks import assert_agrees
from tests.random_networks import built, sample
from tests.systems import lognormal, model, poisson


def assert_long_run(stations, truths, completions=10_000, **settings):
    network = built(model(stations, completions=completions, warmup=1000, **settings))
    found = sample(network, 40, responses=list(truths)).responses
    for name, truth in truths.items():
        assert_agrees(Estimate.of(found[name]), truth)


def test_erlang_a():
    desk = {"arrivals": poisson(48), "servers": 50, "service": exponential(1), "patience": exponential(2)}
    truths = {"late": 0.467774, "full": 0.467774, "abandon": 0.030912, "wait_all": 0.061824}
    truths |= {"utilization": 0.930324, "queue": 48 * 0.061824}
    named = {f"desk.{part}": truth for part, truth in truths.items()}
    assert_long_run({"desk": desk | {"late_after": 0}}, named | {"abandoned": 0.030912}, 30_000)


def test_balking():
    """A birth and death chain: half of those who find the server busy join."""
    desk = {"arrivals": poisson(1), "service": exponential(1), "balk": 0.5}
    assert_long_run({"desk": desk}, {"desk.full": 2 / 3, "desk.abandon": 1 / 3, "desk.wait": 1})


PRIORITIES = {"a": {"priority": -1}, "b": {}, "c": {"priority": 2.5}}
RATES = (0.2, 0.3, 0.2)


def three_classes(services, **more):
    own = zip(PRIORITIES, RATES, services, strict=True)
    return {"desk": {"classes": {k: {"arrivals": poisson(r), "service": s} for k, r, s in own}, **more}}


def test_cobhams_priorities():
    truths = {"desk.a.wait": 1.1875, "desk.b.wait": 2.375, "desk.c.wait": 9.5}
    assert_long_run(three_classes(map(exponential, (1, 1, 1.5))), truths, classes=PRIORITIES)


def test_priorities_with_general_service():
    services = [constant(1), lognormal(0.8, 1), {"dist": "uniform", "low": 0, "high": 2}]
    residual, loads = (0.2 * 1 + 0.3 * 1.64 + 0.2 * 4 / 3) / 2, [0, 0.2, 0.44, 0.64]
    truths = {f"desk.{k}.wait": residual / (1 - loads[i]) / (1 - loads[i + 1]) for i, k in enumerate("abc")}
    assert_long_run(three_classes(services), truths, classes=PRIORITIES)


@pytest.mark.parametrize("shared", [False, True])
def test_preemptive_resume(shared):
    """It is the same if each class has a station of its own, and one pool serves them all."""
    stations = three_classes(map(exponential, (1, 1, 1.5)), preempt="resume")
    if shared:
        own = stations["desk"]["classes"]
        stations = {f"for_{k}": {"pool": "staff", "preempt": "resume", "classes": {k: own[k]}} for k in own}
    truths = {"a.time_in_system": 1.25, "b.time_in_system": 2.5, "c.time_in_system": 12.5}
    assert_long_run(stations, truths, classes=PRIORITIES, pools={"staff": {}} if shared else {})


def test_preemptive_restart_repeats_the_same_service():
    """A service S takes (exp(λS) - 1) / λ on average (Gaver, 1962). A new draw would take less."""
    own = {
        "a": {"arrivals": poisson(0.5), "service": exponential(0.2)},
        "b": {"arrivals": poisson(0.3), "service": {"dist": "uniform", "low": 0, "high": 2}},
    }
    work = integrate.quad(lambda s: math.expm1(0.5 * s) / 0.5 / 2, 0, 2)[0]
    truths = {"desk.b.utilization": 0.3 * work, "a.time_in_system": theory.mm1_time(0.5, 0.2)}
    assert_long_run({"desk": {"classes": own, "preempt": "restart"}}, truths, classes=PRIORITIES)


@pytest.mark.parametrize(("clock", "time", "down"), [("always", 3.83333, 1 / 6), ("busy", 3.5, 0.1)])
def test_failures(clock, time, down):
    failures = {"up": exponential(10), "down": exponential(2), "clock": clock}
    desk = {"arrivals": poisson(0.5), "service": exponential(1), "failures": failures}
    assert_long_run({"desk": desk}, {"time_in_system": time, "desk.down": down, "desk.utilization": 0.5})


def test_kellys_routes_by_class():
    """The second visit to a station is told from the first by a change of class."""
    first = {
        "a": {"arrivals": poisson(0.3), "next": {"two": 1}},
        "b": {"becomes": {"back": 1}, "next": {"two": 1}},
    }
    second = {"b": {"arrivals": poisson(0.2), "next": {"one": 1}}}
    stations = {
        "one": {"service": exponential(1), "classes": first},
        "two": {"service": exponential(1), "classes": second},
    }
    truths = {"a.time_in_system": 5.33333, "b.time_in_system": 8.66667, "back.throughput": 0.2}
    assert_long_run(stations, truths, classes={"a": {}, "b": {}, "back": {}})


def test_erlang_b_with_an_overflow():
    """Trying three servers and then two more is a loss system of five."""
    first = {"arrivals": poisson(4), "servers": 3, "capacity": 3, "when_full": "second"}
    second = {"servers": 2, "capacity": 2, "when_full": "first"}
    three, five = theory.erlang_loss(3, 4), theory.erlang_loss(5, 4)
    truths = {"first.lost": three, "first.full": three, "loss": five, "second.lost": five / three}
    service = {"service": exponential(1)}
    assert_long_run({"first": first | service, "second": second | service}, truths)


def test_batch_arrivals():
    """In M^X/M/1 the time in system is (E[X²] + E[X]) / (2 E[X] (μ - λ E[X]))."""
    batch = {"dist": "discrete", "values": [0, 1, 5]}
    desk = {"arrivals": poisson(0.3), "batch": batch, "service": exponential(1)}
    assert_long_run({"desk": desk}, {"time_in_system": (26 / 3 + 2) / (4 * 0.4), "throughput": 0.6})


def test_beds_held_over_two_steps_are_servers():
    """With a first step of no time, the wait for a bed is Erlang's."""
    stations = {
        "admit": {"arrivals": poisson(2), "take": "beds", "service": constant(0), "next": {"stay": 1}},
        "stay": {"servers": "infinite", "service": exponential(1), "give_back": "beds"},
    }
    wait = theory.mms_wait(2, 1, 3)
    truths = {"beds.wait": wait, "admit.wait": wait, "beds.queue": 2 * wait, "beds.utilization": 2 / 3}
    assert_long_run(stations, truths, pools={"beds": {"servers": 3}})
