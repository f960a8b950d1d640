"""The second interval, which also covers the luck of the record."""

import json

import numpy as np
import pytest
from scipy import stats

import engines
from engines.core.control import Cancelled
from engines.models.records import bases, refitted
from engines.runs.data_estimates import NO_LIMIT
from engines.runs.history import result_of
from engines.runs.luck import simulating
from engines.runs.luck.spread import sides
from engines.runs.run import Run
from engines.runs.tasks import Trial, finish
from engines.scenarios.pieces import Pieces
from tests.records import HOURLY_RATES, autoregression, day, desk, exponential, series, store, study_of

LENGTHS = {"warmup": 100, "completions": 1000}
TIMES = np.random.default_rng(1).exponential(1, 300)
TIMES /= TIMES.mean()
COUNTS = np.random.default_rng(2).poisson(np.tile(HOURLY_RATES, 20))


def simulated(model, folder, records, replications=80, **tables):
    return engines.simulate(study_of(model, folder, records, **tables), replications=replications, workers=1)


def queue(load):
    return desk(exponential(1 / load), series("service"), **LENGTHS)


@pytest.mark.slow
def test_the_second_interval_holds_the_true_wait_where_the_first_does_not(tmp_path):
    rng, count, truth = np.random.default_rng(0), 20, 0.7 / 0.3
    records = ({"service": rng.exponential(1, 300)} for _ in range(count))
    waits = [simulated(queue(0.7), tmp_path, each).estimates["desk.wait"] for each in records]
    assert sum(e.data_low <= truth <= e.data_high for e in waits) >= stats.binom.ppf(0.001, count, 0.95)
    assert sum(e.low <= truth <= e.high for e in waits) < count / 2
    assert all(e.data_high - e.mean > e.mean - e.data_low > e.mean - e.low for e in waits)
    # By the delta method on Pollaczek and Khinchine's formula, the logarithm of the wait has an sd of 0.26.
    assert np.median([np.log(e.data_high / e.data_low) for e in waits]) < 1.5 * 2 * 1.96 * 0.26


@pytest.mark.parametrize(("noise", "magnification"), [(0.0, 1), (2.0, 1), (1.0, 9)])
def test_noise_and_magnification_are_taken_out(noise, magnification):
    rng = np.random.default_rng(0)
    lucks = stats.norm.ppf((np.arange(60) + 0.5) / 60)[:, None]
    found = np.array([sides(lucks + noise * rng.normal(size=(60, 4)), magnification) for _ in range(100)])
    widths = found.mean(axis=1) * np.sqrt(magnification) / 1.96
    # The margin is half a standard error of one width.
    assert 0.99 - 4 * stats.sem(widths) < widths.mean() < 1.01 + widths.std()


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.0, 0.8, -0.6])
def test_pieces_give_the_mean_its_variance(phi):
    rng, count, covered = np.random.default_rng(0), 200, 0
    for _ in range(count):
        pieces = Pieces.of(autoregression(rng, 400, phi))
        variance = (pieces.sums(1) ** 2).mean() / pieces.lengths.mean() / 400 * pieces.shortfall()
        covered += abs(pieces.values.mean()) <= 1.96 * np.sqrt(variance)
    assert covered >= stats.binom.ppf(0.001, count, 0.95)


def test_a_long_record_adds_as_little_as_it_should(tmp_path):
    """Its luck is far below the noise of one replication, so only subsampling can measure it."""
    times = np.random.default_rng(3).exponential(1, 20_000)
    model = desk(exponential(2), series("service"), warmup=50, completions=500)
    e = simulated(model, tmp_path, {"service": times}, 400).estimates["desk.utilization"]
    own = np.sqrt(e.wider.half_width**2 - e.half_width**2)
    assert own == pytest.approx(1.96 * 0.5 / np.sqrt(len(times)), rel=4 / np.sqrt(2 * 60))


def test_it_names_the_record_to_lengthen_and_leaves_alone_what_none_touches(tmp_path):
    stations = {
        "door": {"arrivals": exponential(1.5), "service": exponential(0.5), "next": {"desk": 1}},
        "desk": {"service": series("service"), "next": {"exit": 1}},
        "exit": {"service": series("long", scale=0.3)},
    }
    records = {"service": TIMES, "long": np.random.default_rng(4).exponential(1, 3000)}
    found = simulated({"kind": "network", "stations": stations, "duration": 1000}, tmp_path, records)
    first, second = found.luck.records
    assert first.inputs == ("desk.service",) and first.share > 0.9 and second.size == "3,000 values"
    assert "record more of desk.service (now 300 values" in found.luck.sentence
    door = found.estimates["door.wait"]
    assert (door.data_low, door.data_high) == pytest.approx((door.low, door.high))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("load", "limit", "verdict", "survives"),
    [(0.7, 20, "met", True), (0.7, 3, "met", False), (0.7, 0.3, "missed", True), (1.6, 9999, "missed", True)],
)
def test_whether_a_verdict_survives(tmp_path, load, limit, verdict, survives):
    target = f"desk.wait <= {limit}"
    found = simulated(queue(load), tmp_path, {"service": TIMES}, targets=[target])
    assert (found.targets[target], found.luck.survives) == (verdict, survives)
    assert found.luck.targets[target] == (verdict if survives else "too close to call")
    assert ("does not survive" in found.luck.sentence) != survives


def test_a_record_that_may_hide_an_overload_leaves_the_wait_no_upper_end(tmp_path):
    found = simulated(queue(0.95), tmp_path, {"service": TIMES}, targets=["desk.wait <= 500"])
    plain = json.loads(json.dumps(found.to_json(), allow_nan=False))
    assert plain["estimates"]["desk.wait"]["data_high"] == NO_LIMIT and found.luck.overloaded
    assert plain["estimates"]["desk.wait"]["data_low"] > 0
    assert found.estimates["desk.utilization"].data_high < 1.1
    assert found.luck.survives is False and "may be overloaded" in found.luck.sentence


@pytest.mark.slow
@pytest.mark.parametrize("resample", ["threshold", "iid", "trace"])
@pytest.mark.parametrize("kind", ["days", "seasons", "inventory"])
def test_counts(tmp_path, kind, resample):
    calls = series("calls", interval=60, period=8, resample=resample)
    model, response = {
        "days": (day(calls), "desk.utilization"),
        "seasons": (desk(calls, exponential(6), 3, warmup=160, completions=1600), "desk.utilization"),
        "inventory": (store(exponential(1)) | {"arrivals": calls | {"interval": 1}, "periods": 160}, "cost"),
    }[kind]
    study = study_of(model, tmp_path, {"calls": COUNTS})
    e = engines.simulate(study, replications=80, workers=1).estimates[response]
    assert e.data_low < e.low < e.high < e.data_high
    # The refitted rates centre on the record's own.
    ((name, basis),) = bases(study.model).items()
    models = [refitted(study.model, {name: row}) for row in basis.picks(np.random.default_rng(0), 40, 30)]
    own, *rates = (1 / each.inputs()[name][1].law({}, ()).mean for each in (study.model, *models))
    assert np.mean(rates) == pytest.approx(own, abs=4 * stats.sem(rates))


def test_one_day_cannot_tell_its_own_luck(tmp_path):
    found = simulated(day(series("calls", interval=60, period=8)), tmp_path, {"calls": COUNTS[:8]})
    assert found.luck is None and "record-luck" in [notice.code for notice in found.notices]


def test_a_model_with_no_record_has_no_second_interval(tmp_path):
    plain = simulated(desk(exponential(2), exponential(1), **LENGTHS), tmp_path, {}).to_json()
    assert "luck" not in plain and set(plain["estimates"]["desk.wait"]) == {"mean", "low", "high"}


@pytest.fixture
def study(tmp_path):
    return study_of(
        desk(exponential(2), series("service", scale="pace"), **LENGTHS),
        tmp_path,
        {"service": TIMES},
        variables={"pace": {"lower": 0.2, "upper": 1.5, "start": 1.3}},
        objectives={"cost": {"minimize": "1 / pace + desk.wait"}},
        method={"budget": 100, "check": 80},
    )


@pytest.mark.slow
def test_a_run_tells_whether_its_improvement_survives_on_any_workers(study):
    result = engines.optimize(study, workers=1)
    change = result.check.differences["cost"]
    assert change.data_low < change.low and change.high < change.data_high < 0
    assert result.luck.sentence.startswith("The improvement survives")
    assert engines.optimize(study, workers=3).to_json() == result.to_json()
    again = result_of(json.loads(json.dumps(result.to_json())))
    assert again.luck == result.luck and again.estimates == result.estimates


def test_stop_keeps_a_check_and_ends_a_simulation(study, monkeypatch):
    def stopping(*given):
        task.control.stop()
        return refitted(*given)

    monkeypatch.setattr(simulating, "refitted", stopping)
    task = Run(study, 1)
    result = finish(task.events())
    assert result.estimates and not result.luck and "record-luck" in [n.code for n in result.notices]
    task = Trial(study, {}, 10, 1)
    with pytest.raises(Cancelled):
        finish(task.events())
