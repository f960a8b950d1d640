import re
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from engines import Estimate, InputError, simulate
from engines.core import limits
from tests import theory
from tests.builders import constant, desk, example, exponential, network
from tests.checks import assert_agrees, codes, refusal
from tests.references import ciw_responses


def estimates(stations, replications=60, **settings):
    study = network(stations, **{"completions": 20_000, "warmup": 1000} | settings)
    return simulate(study, replications=replications).estimates


@pytest.mark.parametrize(("servers", "mean"), [(1, 0.7), (3, 2.4), (11, 9)])
def test_mms(servers, mean):
    found = estimates(desk(exponential(mean), servers=servers))
    wait = theory.mms_wait(1, mean, servers)
    assert_agrees(found["desk.wait"], wait)
    assert_agrees(found["desk.queue"], wait)
    assert_agrees(found["time_in_system"], wait + mean)
    assert_agrees(found["desk.utilization"], mean / servers)
    assert_agrees(found["throughput"], 1)


CLIPPED = stats.norm(0.3, 0.5)
CLIPPED_MOMENTS = [CLIPPED.expect(lambda x, k=k: x**k, lb=0) for k in (1, 2)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("service", "moments"),
    [
        (constant(0.7), (0.7, 0)),
        (
            {"dist": "normal", "mean": 0.3, "sd": 0.5},
            (CLIPPED_MOMENTS[0], CLIPPED_MOMENTS[1] - CLIPPED_MOMENTS[0] ** 2),
        ),
        ({"dist": "lognormal", "mean": 0.6, "sd": 0.7}, (0.6, 0.49)),
        ({"dist": "gamma", "mean": 0.6, "sd": 0.2}, (0.6, 0.04)),
        ({"dist": "gamma", "mean": 0.5, "sd": 0.9}, (0.5, 0.81)),
        ({"dist": "weibull", "shape": 1.7, "scale": 0.8}, stats.weibull_min(1.7, scale=0.8).stats()),
        ({"dist": "uniform", "low": 0.2, "high": 1.2}, (0.7, 1 / 12)),
        ({"dist": "triangular", "low": 0.1, "mode": 0.3, "high": 1.7}, stats.triang(1 / 8, 0.1, 1.6).stats()),
        ({"dist": "discrete", "values": [0.2, 9, 0.5, 2], "weights": [2, 0, 2, 1]}, (0.68, 0.916 - 0.68**2)),
    ],
    ids=lambda value: value["dist"] if isinstance(value, dict) else "",
)
def test_pollaczek_khinchine(service, moments):
    found = estimates(desk(service))
    assert_agrees(found["time_in_system"], theory.mg1_time(1, *moments))
    assert_agrees(found["desk.utilization"], moments[0])
    assert network(desk(service)).model.loads({})["desk"].share == pytest.approx(moments[0])


@pytest.mark.parametrize("service", [exponential(4), {"dist": "lognormal", "mean": 4, "sd": 6}])
def test_erlang_loss_holds_for_any_service(service):
    found, loss = estimates(desk(service, servers=5, capacity=5)), theory.erlang_loss(5, 4)
    assert_agrees(found["loss"], loss)
    assert_agrees(found["throughput"], 1 - loss)
    assert found["desk.wait"].high == 0


def test_a_finite_queue():
    assert_agrees(estimates(desk(exponential(1.3), capacity=4))["loss"], theory.mm1k_loss(1.3, 4))


def test_infinite_servers():
    found = estimates(desk(exponential(300), servers="infinite"), warmup=5000)
    assert_agrees(found["time_in_system"], 300)
    assert_agrees(found["desk.utilization"], 300)
    assert found["desk.queue"].high == 0


def test_jackson_network_with_feedback():
    study = example("clinic")
    found, loads = simulate(study, replications=40).estimates, study.model.loads({})
    flow = 1 / (1 - 0.1 * 0.7)
    assert_agrees(found["time_in_system"], 8.5700)
    for name, rate, mean, servers in (
        ("triage", flow, 1.4, 2),
        ("lab", 0.6 * flow, 1, 1),
        ("doctor", 0.7 * flow, 2.8, 3),
    ):
        assert_agrees(found[f"{name}.wait"], theory.mms_wait(rate, mean, servers))
        assert loads[name].share == pytest.approx(rate * mean / servers)


def test_closed_network():
    stations = {
        "cpu": {"service": exponential(1), "jobs": 4, "next": {"disk": 0.7, "tape": 0.3}},
        "disk": {"service": exponential(1.2), "jobs": 1, "next": {"cpu": 1}},
        "tape": {"service": exponential(2), "next": {"cpu": 1}},
    }
    throughput, times = theory.closed_network([1, 0.7, 0.3], [1, 1.2, 2], 5)
    found = estimates(stations, home="cpu")
    assert_agrees(found["throughput"], throughput)
    assert_agrees(found["time_in_system"], times[1:].sum())
    assert_agrees(found["cpu.wait"], times[0] - 1)
    assert network(stations, home="cpu").model.loads({})["disk"].share == pytest.approx(
        throughput * 0.7 * 1.2
    )


@pytest.mark.slow
def test_blocking_agrees_with_ciw():
    stations = {
        "a": {
            "arrivals": exponential(1),
            "service": exponential(1.2),
            "servers": 2,
            "capacity": 5,
            "next": {"b": 0.7, "c": 0.2},
        },
        "b": {
            "arrivals": exponential(5),
            "service": exponential(0.8),
            "servers": 1,
            "capacity": 2,
            "next": {"c": 0.9},
        },
        "c": {"service": exponential(1.7), "servers": 2, "capacity": 2},
    }
    ours = estimates(stations)
    runs = [ciw_responses(stations, 200, 3000, seed) for seed in range(12)]
    for name in runs[0]:
        theirs = Estimate.of(np.array([run[name] for run in runs]))
        assert abs(ours[name].mean - theirs.mean) < 1.6 * np.hypot(ours[name].half_width, theirs.half_width)
    assert ours["a.blocked"].low > 0.1 and ours["b.blocked"].low > 0.1


def test_blocking_in_a_line_has_its_exact_throughput():
    # Two equal exponential stations with no room between them, the first never idle: 2/3 (Hunt, 1956).
    stations = desk(exponential(1), arrivals=0.05, capacity=30, next={"end": 1})
    found = estimates(stations | {"end": {"service": exponential(1), "capacity": 1}}, completions=5000)
    assert_agrees(found["throughput"], 2 / 3)
    assert_agrees(found["desk.blocked"], 1 / 3)


def test_a_departure_comes_before_an_arrival_at_the_same_instant():
    found = estimates({"desk": {"arrivals": constant(1), "service": constant(1), "capacity": 1}}, 2)
    assert (found["loss"].mean, found["desk.utilization"].mean) == (0, 1)


def test_warmup_jobs_are_not_measured():
    # Job n of this overloaded desk spends n + 1.
    stations = {"desk": {"arrivals": constant(1), "service": constant(2)}}
    assert estimates(stations, 2, warmup=10, completions=5)["time_in_system"].mean == 14


@pytest.mark.slow
def test_intervals_cover_95_percent_of_seeds():
    truth, seeds = theory.mm1_time(1, 0.6), 200
    studies = (network(desk(exponential(0.6)), seed=seed) for seed in range(seeds))
    found = [simulate(study, replications=10, workers=1).estimates["time_in_system"] for study in studies]
    coverage = np.mean([estimate.low <= truth <= estimate.high for estimate in found])
    assert abs(coverage - 0.95) < 3 * np.sqrt(0.95 * 0.05 / seeds)


@st.composite
def small_networks(draw):
    names = "abcd"[: draw(st.integers(1, 4))]
    stations = {}
    for name in names:
        stations[name] = {
            "servers": draw(st.sampled_from([1, 2, 7, "infinite"])),
            "capacity": draw(st.sampled_from([1, 3, "infinite"])),
            "jobs": draw(st.integers(0, 1)),
            "arrivals": exponential(draw(st.sampled_from([0.5, 4]))),
            "service": draw(st.sampled_from([exponential(0.2), exponential(3), constant(1), constant(0)])),
            "next": dict.fromkeys(draw(st.lists(st.sampled_from(names), max_size=3, unique=True)), 0.3),
        }
    return stations


@pytest.mark.slow
@settings(max_examples=60)
@given(small_networks())
def test_any_network_keeps_its_books(stations):
    study = network(stations, completions=1500)
    try:
        with patch("engines.core.limits.PILOT_LENGTH", 4096):  # many of these never settle
            one, several = (simulate(study, replications=3, workers=each).estimates for each in (1, 3))
    except InputError as error:
        assert "deadlock" in str(error)
        return
    assert one == several
    assert 0 <= one["loss"].mean < 1
    for name, station in stations.items():
        busy, blocked, queue = (one[f"{name}.{part}"].mean for part in ("utilization", "blocked", "queue"))
        assert -1e-9 <= blocked <= busy + 1e-9 and queue > -1e-9
        servers = 1 if station["servers"] == "infinite" else station["servers"]
        assert station["servers"] == "infinite" or busy <= 1 + 1e-9
        assert station["capacity"] == "infinite" or busy * servers + queue <= station["capacity"] + 1e-9


def deadlocking():
    return {
        "a": {"arrivals": exponential(1), "service": exponential(1), "capacity": 1, "next": {"b": 0.9}},
        "b": {"service": exponential(1), "capacity": 1, "next": {"a": 0.9}},
    }


@pytest.mark.parametrize("others", [{}, desk(exponential(0.5))], ids=["whole", "part"])
def test_a_deadlock_is_named(others):
    message = refusal(simulate, network(others | deadlocking()))
    assert (
        message.startswith("model.stations.a.capacity: blocking deadlock") and "a and b are full" in message
    )


def test_an_overloaded_station_is_simulated_with_a_warning():
    found = simulate(network(desk(exponential(1.5))), replications=10)
    assert "no steady state" in found.notices[0].text
    assert_agrees(found.estimates["throughput"], 1 / 1.5)
    assert not simulate(network(desk(exponential(0.95))), replications=10).notices


def test_overload_that_only_blocking_causes_is_found():
    stations = desk(exponential(0.85), next={"end": 1}) | {
        "end": {"service": exponential(0.85), "capacity": 1}
    }
    assert not network(stations).model.notices({})
    assert codes(simulate(network(stations), replications=10)) == {"overloaded"}


def test_a_station_behind_a_loss_station_is_not_called_overloaded():
    study = network(
        desk(exponential(0.9), capacity=1, next={"end": 1}) | {"end": {"service": exponential(1.2)}}
    )
    found = simulate(study)
    assert not found.notices and not study.model.notices({})
    assert_agrees(found.estimates["end.utilization"], study.model.loads({})["end"].share)


def test_hopeless_networks_end_at_a_stated_limit(monkeypatch):
    monkeypatch.setattr(limits, "JOBS_PRESENT", 100_000)
    monkeypatch.setattr(limits, "SPARE_EVENTS", 100_000)
    assert "jobs present passed the limit" in refusal(simulate, network(desk(exponential(1), 1e-12)))
    assert "is lost" in refusal(simulate, network(desk(exponential(1), 1e-12, capacity=1)))
    assert "circling" in refusal(simulate, network(desk(constant(0), next={"desk": 1 - 1e-8})))


def test_the_run_says_how_often_a_normal_draw_was_negative():
    (notice,) = simulate(network(desk({"dist": "normal", "mean": 0.3, "sd": 0.5}))).notices
    assert abs(int(re.search(r"(\d+)% in desk.service", notice.text)[1]) - 100 * CLIPPED.cdf(0)) < 0.9


def test_the_late_share_and_the_percentile_agree_with_erlang():
    stations = desk(exponential(4), servers=6, late_after=1.5, percentile=90)
    found = simulate(network(stations, completions=100_000), replications=30).estimates
    assert_agrees(found["desk.late"], theory.mms_late(1, 4, 6, 1.5))
    assert_agrees(found["desk.wait_percentile"], np.log(theory.mms_late(1, 4, 6) / 0.1) / (6 / 4 - 1))
    stations["desk"] |= {"late_after": 0, "percentile": 50}
    found = simulate(network(stations), replications=200).estimates
    assert_agrees(found["desk.late"], theory.mms_late(1, 4, 6))
    assert found["desk.wait_percentile"].mean == 0  # most jobs do not wait at all


@pytest.mark.parametrize(("percentile", "wait"), [(10, 0), (11, 7), (50, 28), (100, 63)])
def test_the_percentile_of_known_waits_is_exact(percentile, wait):
    stations = {"desk": {"jobs": 10, "service": constant(7), "percentile": percentile, "late_after": 21}}
    found = simulate(network(stations, completions=10, warmup=0), replications=2).estimates
    assert (found["desk.wait_percentile"].mean, found["desk.late"].mean) == (wait, 0.6)


def test_a_response_that_needs_a_setting_says_which():
    message = refusal(network, desk(exponential(0.5)), targets=["desk.late <= 0.1"])
    assert "give station desk a late_after" in message
