import numpy as np
import pytest

from engines import load_study, optimize, parse_study, replay, save_study, simulate
from engines.runs.journal import Journal
from engines.runs.run import Run
from engines.runs.tasks import finish
from tests import bursty, theory
from tests.builders import constant, desk, example, exponential, network_data
from tests.checks import assert_agrees, codes, refusal
from tests.problems import variable
from workbench.examples import EXAMPLE_SERIES


@pytest.fixture
def series(tmp_path):
    def write(values, name="data.csv", **settings):
        (tmp_path / name).write_text("value\n" + "".join(f"{value}\n" for value in values))
        return {"dist": "series", "file": name, **settings}

    return write


@pytest.fixture
def study(tmp_path):
    return lambda stations, **settings: parse_study(network_data(stations, **settings), tmp_path)


def lindley_wait(gaps, services):
    slack = np.concatenate([[0], np.cumsum(services[:-1] - gaps[1:])])
    return (slack - np.minimum.accumulate(slack)).mean()


def test_a_trace_is_replayed_exactly_and_wraps_round(series, study):
    gaps, services = np.random.default_rng(0).exponential([1, 0.8], (300, 2)).T
    stations = {
        "desk": {
            "arrivals": series(gaps, resample="trace"),
            "service": series(services[:170], "b.csv", resample="trace"),
        }
    }
    found = simulate(study(stations, warmup=0, completions=1000), replications=2)
    gaps, services = np.resize(gaps, 1000), np.resize(services[:170], 1000)
    assert found.estimates["time_in_system"].mean == pytest.approx(
        lindley_wait(gaps, services) + services.mean()
    )
    assert codes(found) == {"trace"}


def test_iid_service_times_follow_pollaczek_khinchine(series, study):
    times = np.random.default_rng(0).gamma(2, 20, 500)
    found = simulate(study(desk(series(times, resample="iid", scale="1 / 60")), completions=20_000))
    assert_agrees(
        found.estimates["time_in_system"], theory.mg1_time(1, times.mean() / 60, times.var() / 3600)
    )


@pytest.mark.slow
def test_the_bursty_example_matches_its_source_and_iid_badly_understates_the_wait():
    assert EXAMPLE_SERIES.read_text() == bursty.text()
    truth = lindley_wait(bursty.gaps(2_000_000, seed=2), np.random.default_rng(3).exponential(0.6, 2_000_000))
    ours, shuffled = (
        simulate(example("bursty-arrivals", model__stations__desk__arrivals__resample=way)).estimates[
            "desk.wait"
        ]
        for way in ("threshold", "iid")
    )
    # One record of 8,000 gaps pins the wait down to about 10%.
    assert ours.mean == pytest.approx(truth, rel=0.25)
    assert shuffled.mean == pytest.approx(truth / 4, rel=0.1)


def test_each_replication_has_a_scenario_of_its_own_whatever_the_workers(series, study):
    made = study({"desk": {"arrivals": series(bursty.gaps(2000, 0)), "service": constant(0.5)}})
    one, three = (
        simulate(made, replications=9, workers=workers).estimates["desk.wait"] for workers in (1, 3)
    )
    assert one == three and one.half_width > 0.01 * one.mean


@pytest.mark.slow
@pytest.mark.parametrize("resample", ["threshold", "iid"])
def test_poisson_counts_make_poisson_arrivals(series, study, resample):
    counts = np.random.default_rng(0).poisson(1.5, 200_000)
    arrivals = series(counts, interval=counts.mean(), resample=resample)
    found = simulate(
        study({"desk": {"arrivals": arrivals, "service": exponential(0.6)}}, completions=10_000),
        replications=40,
    )
    assert_agrees(found.estimates["time_in_system"], theory.mm1_time(1, 0.6), rounding=0.01)
    assert_agrees(found.estimates["throughput"], 1)


@pytest.mark.slow
def test_a_daily_pattern_in_the_counts_reaches_the_queue(series, study):
    rng = np.random.default_rng(0)
    rates = np.resize([0, 2, 10, 30, 30, 10, 2, 0], 40_000)
    counts = rng.poisson(rates)
    times = np.sort(np.repeat(np.arange(len(counts)), counts) + rng.random(counts.sum()))
    truth = lindley_wait(np.diff(times, prepend=0), rng.exponential(0.05, len(times)))
    made = study(
        {"desk": {"arrivals": series(counts[:8000], interval=1), "service": exponential(0.05)}},
        completions=20_000,
    )
    assert simulate(made, replications=30).estimates["desk.wait"].mean == pytest.approx(truth, rel=0.05)


@pytest.mark.slow
def test_the_pace_of_a_series_can_be_optimized(series, study):
    times = np.random.default_rng(0).exponential(1, 3000)
    made = study(
        desk(series(times / times.mean(), scale="x")),
        variables={"x": variable(0.1, 0.9, 0.3)},
        objectives={"cost": {"minimize": "4 / x + time_in_system"}},
        method={"name": "gradient"},
    )
    result = optimize(made)
    assert result.solution["x"] == pytest.approx(2 / 3, abs=0.03) and "differenced" in codes(result)


STEADY = np.random.default_rng(0).exponential(1, 200)


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        (STEADY, {"file": "gone.csv"}, "arrivals.file: cannot read"),
        (STEADY, {"column": "valeu"}, "arrivals.column: "),
        (STEADY - 1, {}, "arrivals.file: times and counts cannot be negative"),
        (STEADY, {"interval": 5}, "arrivals.interval: needs whole counts"),
        ([0] * 30, {"resample": "trace"}, "time between arrivals is zero"),
        ([0] * 30, {"resample": "trace", "interval": 1}, "not all 0"),
        ([1, 2, 3], {}, "too short"),
        (500 + (STEADY - 1).cumsum(), {}, "arrivals.transform: the series wanders"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_key(series, study, values, settings, message):
    assert message in refusal(
        study, {"desk": {"arrivals": series(values) | settings, "service": constant(0.1)}}
    )


def test_counts_cannot_be_service_times(series, study):
    assert "only arrivals" in refusal(study, desk(series([1, 2], interval=1, resample="trace")))


def test_a_changed_file_is_read_again(series, study):
    assert study(desk(series([0.5], resample="trace"))).model.loads({})["desk"].share == 0.5
    assert study(desk(series([0.25], resample="trace"))).model.loads({})["desk"].share == 0.25


@pytest.mark.slow
def test_a_study_saved_elsewhere_and_its_journal_still_find_the_file(series, study, tmp_path, monkeypatch):
    made = study(
        desk(series(STEADY, scale="x")),
        variables={"x": variable(0.1, 0.9, 0.3)},
        objectives={"cost": {"minimize": "4 / x + time_in_system"}},
        method={"budget": 50},
    )
    path = tmp_path / "other" / "study.toml"
    path.parent.mkdir()
    save_study(made, path)
    assert 'file = "../data.csv"' in path.read_text()
    monkeypatch.chdir(path.anchor)
    result = finish(Run(load_study(path), journal=Journal.new(path, 1)).events())
    assert replay(result.journal).solution == result.solution == optimize(made).solution


def test_a_log_s_stamps_give_gaps_services_and_counts(tmp_path):
    rows = (
        f"2024-03-0{day},{hour}:{m}0:00,{hour}:{m}4:00" for day in "45" for hour in (9, 10) for m in range(6)
    )
    (tmp_path / "log.csv").write_text("\n".join(["date,in,out", *rows]))
    log = {"dist": "series", "file": "log.csv", "resample": "trace", "where": ["in>8:00", "out<12:00"]}
    for arrivals in ({"gaps": "in"}, {"column": "in"}, {"tally": "in", "every": "30 min"}):
        station = {"arrivals": log | arrivals, "service": log | {"start": "in", "end": "out"}}
        model = {"kind": "network", "time_unit": "minutes", "completions": 600, "stations": {"desk": station}}
        found = simulate(parse_study({"model": model}, tmp_path), replications=2)
        assert found.estimates["desk.utilization"].mean == pytest.approx(0.4, rel=0.02)


def test_running_clock_readings_are_not_taken_for_gaps(series, study):
    clock = series(np.random.default_rng(0).exponential(size=30).cumsum(), resample="trace")
    assert 'write gaps = "value"' in refusal(study, {"desk": {"arrivals": clock, "service": constant(1)}})
    for said in ({"gaps": "value"}, {"time": "none"}):
        assert study({"desk": {"arrivals": clock | said, "service": constant(1)}})


def test_hours_with_no_row_had_no_arrivals(tmp_path, study):
    counts = np.random.default_rng(0).poisson(1, 200)
    counts[[0, -1]] = 1
    hours = np.datetime64("2024-03-04T00:00") + np.arange(200).astype("timedelta64[h]")
    (tmp_path / "n.csv").write_text(
        "at,n\n" + "".join(f"{h},{n}\n" for h, n in zip(hours, counts, strict=True) if n)
    )
    arrivals = {"dist": "series", "file": "n.csv", "interval": 1, "resample": "trace"}
    for said, rate in (({}, counts.mean()), ({"absent": "skip"}, counts[counts > 0].mean())):
        found = simulate(
            study({"desk": {"arrivals": arrivals | said, "service": constant(0.1)}}), replications=2
        )
        assert found.estimates["throughput"].mean == pytest.approx(rate, rel=0.03) and "absent" in codes(
            found
        )


def test_scenarios_of_sparse_counts_keep_their_mean(tmp_path, study):
    counts = np.random.default_rng(0).poisson(np.tile([0.1] * 7 + [6] * 11 + [0.5] * 6, 6))
    hours = np.datetime64("2024-03-04T00:00") + np.arange(len(counts)).astype("timedelta64[h]")
    (tmp_path / "n.csv").write_text(
        "at,n\n" + "".join(f"{h},{n}\n" for h, n in zip(hours, counts, strict=True) if n)
    )
    desk = {"arrivals": {"dist": "series", "file": "n.csv", "interval": 1}, "service": constant(0.01)}
    found = simulate(study({"desk": desk}, completions=20_000), replications=4)
    assert found.estimates["throughput"].mean == pytest.approx(counts.mean(), rel=0.015)
