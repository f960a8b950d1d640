"""Every method works on a network with a clock, classes or impatience, or says why it cannot."""

import numpy as np
import pytest

from engines import optimize, parse_study
from engines.methods.registry import METHODS
from tests.builders import example, exponential, whole
from tests.checks import codes, refusal
from tests.systems import model, poisson


def erlang_a_abandonment(rate, servers, patience, most=400):
    """The share who give up in M/M/s+M with a mean service of 1, from the birth-and-death chain."""
    present = np.arange(most)
    giving_up = np.maximum(present - servers, 0) / patience
    weights = np.cumprod(np.append(1, rate / (np.minimum(present, servers) + giving_up)[1:]))
    return weights @ giving_up / weights.sum() / rate


def impatient_desk(method, **desk):
    desk = {
        "arrivals": poisson(8),
        "servers": "staff",
        "service": exponential(1),
        "patience": exponential(1),
    } | desk
    return {
        "variables": {"staff": whole(1, 20, 4)},
        "objectives": {"cost": {"minimize": "staff"}},
        "targets": ["desk.abandon <= 0.07"],
        "model": model({"desk": desk}, completions=1500, warmup=100),
        "method": {"name": method, "budget": 300, "check": 20},
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["auto", "mixed", "single-run", "random-walk", "select-best", "trust-region"]
)
def test_the_fewest_servers_for_a_target_on_giving_up(method):
    truth = next(servers for servers in range(1, 21) if erlang_a_abandonment(8, servers, 1) <= 0.07)
    result = optimize(parse_study(impatient_desk(method)))
    assert result.solution == {"staff": truth} and result.targets_met


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gradient", "finite-difference", "spsa", "trust-region"])
def test_the_best_speed_for_a_server_that_fails(method):
    """With failures only while busy, the time in system is Pollaczek and Khinchine's for a longer service."""
    failures = {"up": exponential(10), "down": exponential(2), "clock": "busy"}
    desk = {"arrivals": poisson(0.5), "service": exponential("time"), "failures": failures}
    study = {
        "variables": {"time": {"lower": 0.2, "upper": 1.4, "start": 0.3}},
        "objectives": {"cost": {"minimize": "3 / time + time_in_system"}},
        "model": model({"desk": desk}, warmup_time=200, duration=3000),
        "method": {"name": method, "budget": 600, "check": 2},
    }

    def cost(time):
        mean, square = 1.2 * time, 2 * (1.2 * time) ** 2 + time / 10 * 2 * 2**2
        return 3 / time + mean + 0.5 * square / (2 * (1 - 0.5 * mean))

    best = cost(np.linspace(0.2, 1.4, 1000)).min()
    assert (
        cost(optimize(parse_study(study)).solution["time"]) <= 1.01 * best
    )  # the manual's goal for these methods


@pytest.mark.parametrize("method", ["single-run", "mixed"])
@pytest.mark.parametrize(
    ("desk", "settings", "reason"),
    [
        ({}, {"duration": 100}, "duration"),
        ({"arrivals": poisson([8, 2])}, {"period": 10}, "change with the time"),
        ({"arrivals": poisson(8, factor=exponential(1))}, {}, "factor"),
    ],
)
def test_a_single_run_says_why_it_cannot_follow_a_day(method, desk, settings, reason):
    study = impatient_desk(method, **desk)
    study["model"] |= settings
    assert reason in refusal(optimize, parse_study(study))
    assert METHODS["auto"].misfit(parse_study(study)) is None


def two_hours(**tables):
    """Hours so long that each is nearly in its own steady state."""
    desk = {
        "arrivals": poisson([3, 8]),
        "servers": "staff",
        "service": exponential(1),
        "patience": exponential(1),
    }
    variables = {"staff": whole(1, 14, 7, size=2)}
    return parse_study(
        {"variables": variables, "model": model({"desk": desk}, period=200, duration=400), **tables}
    )


def test_a_roster_meets_a_target_in_every_period_at_the_least_cost():
    truth = [next(n for n in range(1, 15) if erlang_a_abandonment(rate, n, 1) <= 0.07) for rate in (3, 8)]
    question = {"objectives": {"cost": {"minimize": "sum(staff)"}}, "targets": ["desk.abandon[*] <= 0.07"]}
    result = optimize(two_hours(**question, method={"budget": 600, "check": 30}))
    assert list(result.solution.values()) == truth and result.targets_met and not result.notices


@pytest.mark.slow
@pytest.mark.parametrize("method", ["preference", "mpcscp"])
def test_a_preference_between_wages_and_callers_who_give_up(method):
    def utility(first, second):
        lost = 3 * erlang_a_abandonment(3, first, 1) + 8 * erlang_a_abandonment(8, second, 1)
        return -(first + second) - 60 * lost / 11

    objectives = {"wages": {"minimize": "desk.server_time / 200"}, "lost": {"minimize": "abandoned"}}
    script = {"utility": "-wages - 60 * lost"}
    study = two_hours(
        objectives=objectives, decision_maker=script, method={"name": method, "budget": 200, "check": 2}
    )
    best = max(utility(first, second) for first in range(1, 15) for second in range(1, 15))
    found = utility(*optimize(study).solution.values())
    assert (
        found >= 1.03 * best and utility(7, 7) < 1.03 * best
    )  # within the benchmark's 3%, which the start is not


@pytest.mark.slow
def test_the_job_shop_puts_its_new_machines_at_the_two_longest_queues():
    """Law's waits are 17.0 at the second group and 7.5 at the fourth, and at most 3.2 at the others."""
    result = optimize(example("job-shop", model__duration=700, method__budget=200, method__check=10))
    assert list(result.solution.values()) == [3, 3, 4, 4, 1]


@pytest.mark.slow
def test_a_search_never_tries_a_night_with_no_nurse_for_the_drain():
    result = optimize(example("ward", model__duration=240, method__budget=150, method__check=2))
    assert result.solution["night_nurses"] >= 1 and "failed-designs" not in codes(result)
