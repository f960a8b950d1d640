"""The general kernel's scores: d E[Y] / dv = Cov(Y, score of v), against exact values and differences."""

import numpy as np
import pytest

from engines import Estimate
from tests.builders import constant, exponential
from tests.random_networks import built, sample
from tests.systems import lognormal, model, poisson

V = {"variables": {"v": {"lower": 0.1, "upper": 0.9, "start": 0.5}}}


def by_score(network, response, replications):
    found = sample(network, replications, {"v": 0.5}, controls="scores", responses=[response])
    values = found.responses[response]
    return Estimate.of((values - values.mean()) * found.controls["v"])


def by_difference(network, response, replications, step=0.04):
    low, high = (
        sample(network, replications, {"v": v}, 2, responses=[response]) for v in (0.5 - step, 0.5 + step)
    )
    return Estimate.of((high.responses[response] - low.responses[response]) / (2 * step))


def a_day(**changes):
    desk = {
        "arrivals": poisson([2, 0, 4]),
        "mix": {"x": 0.5, "y": 0.5},
        "servers": [1, 2, 1],
        "shift_end": "interrupt",
        "preempt": "restart",
        "service": exponential(0.5),
        "patience": exponential(1),
    }
    classes = {"x": {}, "y": {"priority": 1}}
    return built(model({"desk": desk | changes}, period=1, duration=3, classes=classes), **V)


@pytest.mark.parametrize(
    ("changes", "response", "slope"),
    [
        ({"arrivals": poisson(["4 * v", 0, "8 * v"])}, "arrived", 12),
        ({"arrivals": poisson([1, 0, 2], "v")}, "arrived[3]", -8),
        ({"arrivals": poisson([2, 0, 4], factor={"dist": "gamma", "mean": "v", "sd": 0.2})}, "arrived", 6),
        ({"mix": {"x": "v", "y": "1 - v"}}, "y.arrived", -6),
    ],
)
def test_a_score_gives_the_exact_slope(changes, response, slope):
    found = by_score(a_day(**changes), response, 20_000)
    assert abs(found.mean - slope) < 2 * found.half_width < 0.15 * abs(slope)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "response"),
    [
        ({"service": exponential("v")}, "desk.wait_all[3]"),
        ({"service": lognormal("v", 0.3)}, "desk.y.wait"),
        ({"patience": exponential("v")}, "abandoned"),
        ({"balk": "v"}, "desk.queue"),
        ({"next": {"desk": "v"}}, "completed"),
        ({"batch": exponential("2 * v")}, "desk.full"),
        ({"classes": {"x": {"becomes": {"y": "v"}}}}, "y.completed"),
        ({"failures": {"up": exponential("v"), "down": constant(0.3), "clock": "busy"}}, "desk.down"),
        ({"failures": {"up": exponential(1), "down": exponential("v"), "job": "finish"}}, "desk.abandon[1]"),
    ],
)
def test_a_score_agrees_with_a_central_difference(changes, response):
    network = a_day(**changes)
    ours, other = by_score(network, response, 30_000), by_difference(network, response, 15_000)
    assert (
        abs(ours.mean - other.mean) < 2 * np.hypot(ours.half_width, other.half_width) < 0.4 * abs(other.mean)
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"arrivals": poisson(["v", 0, 4])}, "different proportions"),
        ({"late_after": "v"}, "not a random input"),
        ({"patience": constant("v")}, "desk.patience"),
    ],
)
def test_a_variable_that_has_no_valid_score_is_given_none(changes, reason):
    network = a_day(**changes)
    assert reason in network.unscored({"v": 0.5})["v"]
    assert not sample(network, 2, {"v": 0.5}, controls="scores").controls
