"""Models that keep their state while their variables change."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engines import Estimate, InputError
from engines.models.base import Request
from engines.sampling.streams import Streams
from tests.builders import constant, desk, example, exponential, formula, network, whole
from tests.checks import assert_agrees
from tests.theory import closed_network, inventory_costs, mm1k_loss, mms_late, mms_wait

STREAMS = Streams(1, "single-run")


def advance(run, windows, size, **x):
    return run.advance(x, windows, size, lambda done: None)


def staffed(service, arrivals=1.0, **more):
    return network(
        desk(service, arrivals, servers="n", **more), variables={"n": whole(1, 50, 1)}, warmup=0
    ).model


@pytest.mark.parametrize("name", ["staffing", "inventory"])
def test_a_run_in_stretches_is_the_same_as_one_replication(name):
    length = {"staffing": "model__completions", "inventory": "model__periods"}[name]
    study = example(name, model__warmup=0, **{length: 1200})
    model, x = study.model, dict(study.start) | ({"nurses": 7, "doctors": 9} if name == "staffing" else {})
    whole_run = model.simulate(Request(x, STREAMS, range(1), model.meanings()), lambda done: None)
    run = model.run_on(x, STREAMS)
    parts = [advance(run, 40, 10, **x) for _ in range(3)]
    main = next(iter(model.meanings()))
    assert np.mean([part[main] for part in parts]) == pytest.approx(whole_run.responses[main][0], rel=1e-9)
    once = advance(model.run_on(x, STREAMS), 300, 4, **x)
    for response, values in whole_run.responses.items():
        assert once[response].mean() == pytest.approx(values[0], rel=1e-9, abs=1e-12), response


def test_each_staffing_reaches_its_own_steady_state():
    run = staffed(exponential(4), late_after=2).run_on({"n": 1}, STREAMS)
    advance(run, 1, 200, n=1)
    for servers in (7, 5, 6):
        advance(run, 1, 5000, n=servers)
        record = advance(run, 40, 20_000, n=servers)
        assert_agrees(Estimate.of(record["desk.wait"]), mms_wait(1, 4, servers))
        assert_agrees(Estimate.of(record["desk.late"]), mms_late(1, 4, servers, 2))
        assert_agrees(Estimate.of(record["desk.utilization"]), 4 / servers)


def test_the_queue_is_kept_when_servers_are_added():
    stations = {"desk": {"arrivals": constant(1), "service": constant(10), "servers": "n"}}
    run = network(stations, variables={"n": whole(1, 500, 1)}).model.run_on({"n": 1}, STREAMS)
    advance(run, 1, 10, n=1)  # until time 101, when jobs 12 to 100 are waiting
    record = advance(run, 1, 1, n=500)
    assert run.state.clocks["now"] == 111
    # They all start at once, and so do those that arrive at times 101 to 110.
    assert record["desk.wait"][0] == pytest.approx(sum(101 - born for born in range(12, 101)) / 99)


def test_a_server_that_is_taken_away_finishes_its_job_first():
    stations = {"desk": {"arrivals": constant(1), "service": constant(10), "servers": "n"}}
    run = network(stations, variables={"n": whole(1, 50, 10)}).model.run_on({"n": 10}, STREAMS)
    advance(run, 1, 5, n=10)  # at time 15, nine jobs are in service
    gaps = []
    for _ in range(12):
        before = float(run.state.clocks["now"][0])
        advance(run, 1, 1, n=1)
        gaps.append(float(run.state.clocks["now"][0]) - before)
    assert gaps == [1] * 9 + [10] * 3


def test_a_changed_mean_and_capacity_take_effect():
    variables = {"m": {"lower": 0, "upper": 2}, "k": whole(1, 9)}
    model = network(desk(exponential("m"), capacity="k"), variables=variables).model
    run = model.run_on({"m": 0, "k": 9}, STREAMS)
    assert advance(run, 1, 100, m=0, k=9)["time_in_system"] == 0
    assert advance(run, 1, 20, m=2, k=9)["time_in_system"] > 1  # no draw of the old law is left over
    for mean, room in ((1.5, 2), (0.9, 6)):
        advance(run, 1, 100, m=mean, k=room)
        assert_agrees(Estimate.of(advance(run, 30, 5000, m=mean, k=room)["loss"]), mm1k_loss(mean, room))


def test_jobs_join_and_leave_a_closed_network():
    stations = {
        "a": {"jobs": "n", "service": exponential(1), "next": {"b": 1}},
        "b": {"service": exponential(0.7), "next": {"a": 1}},
    }
    run = network(stations, home="a", variables={"n": whole(1, 2000, 2)}).model.run_on({"n": 2}, STREAMS)
    for jobs in (2, 1500, 6, 1):
        advance(run, 1, 2000, n=jobs)
        assert (run.state.stations["busy"] + run.state.stations["waiting"]).sum() == jobs
        throughput = Estimate.of(advance(run, 30, 3000, n=jobs)["throughput"])
        assert_agrees(throughput, closed_network([1, 1], [1, 0.7], min(jobs, 100))[0])


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.integers(1, 9)] * 3, st.integers(1, 60)), min_size=1, max_size=12))
def test_no_job_is_lost_and_no_server_idles_whatever_changes(changes):
    stations = {
        "a": {"servers": "n", "arrivals": constant(0.25), "service": exponential(1), "next": {"b": 0.8}},
        "b": {"servers": "m", "capacity": "k", "service": exponential(1.5), "next": {"b": 0.1}},
    }
    model = network(stations, variables=dict.fromkeys("nmk", whole(1, 9))).model
    run, arrivals = model.run_on(dict.fromkeys("nmk", 1), STREAMS), np.arange(1, 10**5) / 4
    for n, m, k, jobs in changes:
        record = advance(run, 1, jobs, n=n, m=m, k=k)
        now, clock = run.state.stations, run.state.clocks[0]
        assert ((now["waiting"] == 0) | (now["busy"] >= [n, m])).all()
        assert now["blocked"][0] == 0 or now["busy"][1] + now["waiting"][1] >= k
        assert all(np.isfinite(values).all() and values.min() >= -1e-9 for values in record.values())
        assert (now["busy"] + now["waiting"]).sum() == np.searchsorted(arrivals, clock["now"]) - clock[
            "completed"
        ]
        assert clock["slots_used"] <= len(run.state.slots)


def test_a_design_that_makes_no_sense_leaves_the_run_as_it_was():
    runs = [staffed(exponential(2)).run_on({"n": 3}, STREAMS) for _ in range(2)]
    with pytest.raises(InputError, match="must be at least 1"):
        advance(runs[0], 1, 10, n=0)
    assert advance(runs[0], 1, 50, n=3)["desk.wait"] == advance(runs[1], 1, 50, n=3)["desk.wait"]


def test_stock_and_orders_are_kept_when_the_policy_changes():
    model = example("inventory", model__lead_time=constant(3)).model
    run = model.run_on({"s": 500, "S": 500}, STREAMS)
    assert advance(run, 2, 1, s=500, S=500)["mean_stock"].max() < 60
    after = advance(run, 4, 1, s=10, S=30)
    assert after["ordering_cost"].max() == 0 and after["mean_stock"][1] > 350
    run = example("inventory").model.run_on({"s": 10, "S": 30}, STREAMS)
    for s, S in ((10, 30), (40, 60)):
        assert_agrees(Estimate.of(advance(run, 30, 1000, s=s, S=S)["cost"]), sum(inventory_costs(s, S)))


def test_a_formula_keeps_its_noise_and_follows_its_mean():
    model = formula({"y": ("x", 2, 0.8)}, variables={"x": whole(0, 100)}).model
    run = model.run_on({"x": 0}, STREAMS)
    noise = np.concatenate([advance(run, 2, 1, x=x)["y"] - x for x in [0, 100] * 2000])
    across_changes = np.corrcoef(noise[1:-1:2], noise[2::2])[0, 1]
    assert across_changes == pytest.approx(0.8, abs=4 * (1 - 0.8**2) / 4000**0.5 * 1.5)
    assert noise.std() == pytest.approx(2, rel=4 * ((1 + 0.64) / 0.36 / 16_000) ** 0.5)
