"""The two kernels against each other; and what a kernel's numbers must not depend on."""

import random

import numpy as np
import pytest

from engines import Estimate, InputError, parse_study, simulate
from engines.models.network.general import memory, replications, running
from engines.sampling.streams import Streams
from tests import systems
from tests.builders import constant, exponential, whole
from tests.random_networks import built, random_network, sample
from tests.systems import lognormal, model, poisson


def on_both_kernels(table):
    """A pool that nobody uses changes nothing but the kernel."""
    fast, general = built(table), built(table | {"pools": {"spare": {}}})
    assert fast.is_plain and not general.is_plain
    return fast, general


def both_samples(table, replications):
    """Nothing arrives in a closed plain network, while the general kernel counts each leaving of home."""
    fast, general = (dict(sample(each, replications).responses) for each in on_both_kernels(table))
    if "home" in table:
        del fast["arrived"]
    return fast, general


def plain_network(seed, certain):
    """With `certain`, the times are constants with no common measure, and the routes have no choice."""
    dice = random.Random(seed)
    names, is_closed = list("abcd"[: dice.randint(2, 4)]), dice.random() < 0.3

    def time(least, most):
        mean = dice.uniform(least, most) / 10
        return constant(mean) if certain else dice.choice([exponential(mean), lognormal(mean, mean / 2)])

    stations = {}
    for place, name in enumerate(names):
        later = names[place + 1 :] or names[:is_closed]
        table = {"servers": dice.choice([1, 1, 2, 3, "infinite"]), "service": time(1, 9), "percentile": 80}
        table |= {"late_after": dice.uniform(0, 0.4)}
        if is_closed and not place:
            table |= {"servers": 1, "jobs": dice.randint(2, 9)}  # they leave one by one
        if place and dice.random() < 0.5:
            table["capacity"] = dice.randint(2, 4)
        if not is_closed and (not place or dice.random() < 0.4):
            table["arrivals"] = time(5, 14)
        if later:
            table["next"] = {dice.choice(later): 1} if certain else dict.fromkeys(later, 1 / len(later))
        if not (certain or later):
            table["next"] = {names[0]: 0.2, name: 0.1}
        stations[name] = table
    home = {"home": names[0]} if is_closed else {}
    return model(stations, completions=300, warmup=dice.choice([0, 40]), **home)


def services_tie(table):
    """As they can where a + b meets b + a. The fast kernel ends them in an order of its own."""
    log = built(table).events({}, Streams(1, "simulate"), 0, lambda done: None).columns
    ends = [time for time, event in zip(log["time"], log["event"], strict=True) if event == "finish"]
    return np.diff(ends).min() < 1e-9


@pytest.mark.slow
def test_the_kernels_agree_exactly_where_nothing_is_random():
    seeds = [seed for seed in range(40) if not services_tie(plain_network(seed, certain=True))]
    assert len(seeds) > 25
    for seed in seeds:
        fast, general = both_samples(plain_network(seed, certain=True), 1)
        for name, values in fast.items():
            assert general[name] == pytest.approx(values, abs=1e-9), (seed, name)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_the_kernels_agree_in_the_mean(seed):
    fast, general = both_samples(plain_network(seed, certain=False), 500)
    for name in fast:
        one, other = Estimate.of(fast[name]), Estimate.of(general[name])
        assert abs(one.mean - other.mean) <= 2.3 * np.hypot(one.half_width, other.half_width) + 1e-9, name


@pytest.mark.parametrize("kernel", [0, 1], ids=["fast", "general"])
def test_times_that_differ_only_by_rounding_are_ties(kernel):
    """D/D/3/3: three gaps of 0.1 are a service of 0.3, so a place is freed just as it is needed."""
    desk = {"arrivals": constant(0.1), "service": constant(0.3), "capacity": 3, "servers": 3}
    found = sample(on_both_kernels(model({"desk": desk}, completions=1000))[kernel]).responses
    assert (found["loss"][0], found["desk.wait"][0]) == (0, 0)
    assert found["time_in_system"][0] == pytest.approx(0.3)


def lives(staff):
    """By job: when it came, its class, its services by station, and its patience if it gave up."""
    network = built(
        model(
            {
                "desk": {
                    "arrivals": poisson([3, 1], factor=lognormal(1, 0.2)),
                    "batch": {"dist": "discrete", "values": [1, 2]},
                    "mix": {"x": 0.5, "y": 0.5},
                    "servers": "n",
                    "service": lognormal(1, 0.5),
                    "patience": exponential(2),
                    "next": {"back": 0.6},
                },
                "back": {"servers": "n", "service": exponential(0.5), "next": {"back": 0.3}},
            },
            classes={"x": {}, "y": {"priority": 1}},
            period=50,
            duration=200,
        ),
        variables={"n": whole(1, 9, 3)},
    )
    log = network.events({"n": staff}, Streams(1, "simulate"), 0, lambda done: None).columns
    jobs, began = {}, {}
    for time, event, job, kind, at in zip(
        *map(log.get, ("time", "event", "job", "class", "station")), strict=True
    ):
        if event == "arrive":
            jobs[job] = {"arrival": (time, kind), "services": [], "patience": None}
        elif event == "start":
            began[job] = time
        elif event == "finish":
            jobs[job]["services"].append((at, round(time - began[job], 8)))
        elif event == "give_up":
            jobs[job]["patience"] = round(time - jobs[job]["arrival"][0], 8)
    return list(jobs.values())


def test_a_jobs_own_draws_do_not_shift_with_the_staffing():
    pairs = list(zip(lives(2), lives(3), strict=True))
    assert all(one["arrival"] == other["arrival"] for one, other in pairs)
    for part in ("services", "patience"):
        both = [(one[part], other[part]) for one, other in pairs if one[part] and other[part]]
        assert len(both) > 50 and all(one == other for one, other in both)
    assert sum(bool(one["services"]) != bool(other["services"]) for one, other in pairs) > 50


def test_a_servers_failures_do_not_shift_with_the_staffing():
    def failures_of_the_first(servers):
        failures = {"up": exponential(10), "down": exponential(1)}
        desk = {"arrivals": poisson(1), "service": exponential(1), "servers": servers, "failures": failures}
        network = built(model({"desk": desk}, duration=300, ending="cut"))
        log = network.events({}, Streams(1, "simulate"), 0, lambda done: None).columns
        return [time for time, server in zip(log["time"], log["server"], strict=True) if server == 1]

    assert failures_of_the_first(1) == failures_of_the_first(4) != []


@pytest.mark.slow
def test_pauses_and_the_growth_of_memory_change_no_bit(monkeypatch):
    def samples():
        for seed in range(12):
            try:
                yield sample(built(random_network(seed)), 3).responses
            except InputError:
                continue

    expected = list(samples())
    monkeypatch.setattr(running, "_EVENTS_BETWEEN_TICKS", 23)
    monkeypatch.setattr(memory, "_FIRST_JOB_ROOM", 1)
    monkeypatch.setattr(replications, "_BYTES_AT_ONCE", 1)
    assert len(expected) > 9
    np.testing.assert_equal(list(samples()), expected)


def test_the_number_of_workers_changes_no_bit():
    study = parse_study({"format": 1, "model": systems.treatment_centre("drain")})
    one, several = (simulate(study, replications=50, workers=workers).estimates for workers in (1, 3))
    assert one == several
