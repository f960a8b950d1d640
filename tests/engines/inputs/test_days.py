"""A series of counts in a model with a clock, against the rates that made its record."""

import numpy as np
import pytest

from engines import Workers, parse_study, simulate
from engines.models.base import Request, Sample
from engines.models.network.offered import offered_loads
from engines.sampling.streams import Streams
from engines.study.drafts import draft_shape
from tests.builders import constant
from tests.checks import codes, refusal

RATES = np.array([4, 10, 25, 40, 30, 18, 22, 35, 15, 6.0])
"""An hour, from 08:00."""
DAY = {"time_unit": "minutes", "opens": "08:00", "period": 60, "duration": 600}
MONDAY = np.datetime64("2024-03-04T08:00")
WAYS = ["threshold", "iid", "trace"]


def days(count, rates=RATES, factor_sd=0.2):
    rng = np.random.default_rng(0)
    return rng.poisson(rates * rng.gamma(factor_sd**-2, factor_sd**2, (count, 1)))


def stamped(counts, first=MONDAY, dates=None):
    return [
        (first + np.timedelta64(24 * date + hour, "h"), count)
        for date, day in zip(dates or range(len(counts)), counts, strict=True)
        for hour, count in enumerate(day)
    ]


@pytest.fixture
def study(tmp_path_factory):
    def make(record, clock=DAY, **settings):
        """From a table of counts, or a list of stamps with theirs."""
        folder = tmp_path_factory.mktemp("days")
        rows = (
            ["time,calls", *(f"{time},{count}" for time, count in record)] if isinstance(record, list) else []
        )
        (folder / "calls.csv").write_text("\n".join(rows or ["calls", *map(str, record.ravel())]))
        arrivals = {"dist": "series", "file": "calls.csv", "interval": 60} | settings
        arrivals = {key: value for key, value in arrivals.items() if value is not None}
        desk = {"arrivals": arrivals, "servers": "infinite", "service": constant(0.01)}
        return parse_study({"model": {"kind": "network", **clock, "stations": {"desk": desk}}}, folder)

    return make


def sample(study, replications):
    names = [name for name in study.responses if name.startswith("arrived")]
    return study.model.simulate(Request({}, Streams(1, "simulate"), replications, names), lambda done: None)


def arrivals(study, count=1500):
    """By replication and period."""
    found = sample(study, range(count)).responses
    return np.column_stack([values for name, values in found.items() if name != "arrived"])


def notices(study):
    return " ".join(notice.text for notice in study.model.notices({}))


def assert_means(counts, means, more_variance=0):
    errors = np.sqrt(counts.var(axis=0) / len(counts) + more_variance)
    assert (abs(counts.mean(axis=0) - means) <= 4 * errors + 1e-9).all(), (counts.mean(axis=0), means)


def error_of_variance(values):
    return ((values - values.mean()) ** 2).std() / np.sqrt(len(values))


@pytest.mark.slow
@pytest.mark.parametrize("write", [stamped, np.asarray])
@pytest.mark.parametrize("way", WAYS)
def test_days_have_the_true_rates_and_vary_as_true_days_do(study, way, write):
    record = days(500)
    made = study(write(record), resample=way)
    counts = arrivals(made)
    assert_means(counts, record.mean(axis=0))
    assert_means(counts, RATES, record.var(axis=0) / len(record))
    # Iid loses the covariance that the day's factor makes, and says so.
    truth = RATES.sum() + 0.2**2 * ((RATES**2).sum() if way == "iid" else RATES.sum() ** 2)
    totals = counts.sum(axis=1)
    error = np.hypot(error_of_variance(totals), truth * np.sqrt(2 / len(record)))
    assert abs(totals.var() - truth) <= 4 * error
    assert ("Daily totals vary less" in notices(made)) == (way == "iid")


@pytest.mark.parametrize(
    "record",
    [
        days(60, RATES / 50),
        days(60, RATES * np.random.default_rng(1).exponential(1, (60, 10)), factor_sd=0.8),
        days(60, RATES * (RATES != 30), factor_sd=0.001),
        days(8),
    ],
    ids=["sparse", "skewed", "closed for lunch", "short"],
)
def test_fresh_days_keep_the_records_means_and_its_variance_of_totals(study, record):
    counts = arrivals(study(stamped(record)), 3000)
    assert_means(counts, record.mean(axis=0))
    totals = counts.sum(axis=1)
    assert abs(totals.var() - record.sum(axis=1).var()) <= 4 * error_of_variance(totals)
    assert len(np.unique(counts, axis=0)) > 10 * len(record)


def test_a_trace_takes_the_days_in_turn(study):
    record = days(3)
    assert (arrivals(study(stamped(record), resample="trace"), 5) == record[[0, 1, 2, 0, 1]]).all()


@pytest.mark.parametrize("way", WAYS)
def test_opening_later_or_earlier_keeps_the_time_of_day(study, way):
    record = days(30)
    later = study(stamped(record), DAY | {"opens": "11:00", "duration": 240}, resample=way)
    assert_means(arrivals(later), record.mean(axis=0)[3:7])
    earlier = study(stamped(record), DAY | {"opens": "06:00", "duration": 300}, resample=way)
    assert_means(arrivals(earlier), [0, 0, *record.mean(axis=0)[:3]])
    assert "no counts from 18:00 to 08:00, so nobody arrives" in notices(earlier)


@pytest.mark.slow
@pytest.mark.parametrize("write", [stamped, np.asarray])
@pytest.mark.parametrize("warmup", [120, 600])
@pytest.mark.parametrize("way", WAYS)
def test_a_warm_up_is_part_of_the_day(study, way, warmup, write):
    record, skipped = days(30), warmup % 600 // 60
    clock = {"period": 60, "cycle": 600, "warmup_time": warmup, "duration": 600 - 60 * skipped}
    counts = arrivals(study(write(record), clock, resample=way))
    assert_means(counts[:, skipped:], record.mean(axis=0)[skipped:])


@pytest.mark.parametrize("way", WAYS)
def test_a_week_keeps_its_weekdays_and_its_weekend(study, way):
    record = days(40, np.tile([2, 1, 1, 1, 0.5], 8)[:, None] * RATES, factor_sd=0.05)
    dates = [date for date in range(56) if date % 7 < 5]
    clock = DAY | {"period": 1440, "cycle": 7 * 1440, "duration": 7 * 1440}
    made = study(stamped(record, dates=dates), clock, resample=way)
    assert_means(arrivals(made, 200), [*record.sum(axis=1).reshape(8, 5).mean(axis=0), 0, 0])
    assert "Time 0 is on a Monday" in notices(made)


def test_a_day_with_two_like_peaks_is_not_taken_for_two_days(study):
    record = days(30, np.array([5, 20, 40, 20, 5, 5, 22, 44, 22, 5]))
    assert (arrivals(study(record, resample="trace"), 30) == record).all()


def test_a_guessed_day_is_told_and_a_period_settles_it(study):
    record, morning = days(10, RATES / 50), {"period": 60, "duration": 300}
    assert "cut into days of 5 values by the model's own length" in notices(study(record, morning))
    assert "No day was found" in notices(study(record, morning | {"duration": 420}))
    settled = study(record, morning, period=10)
    assert_means(arrivals(settled), record.mean(axis=0)[:5])
    assert not notices(settled)


def test_a_record_of_one_day_says_that_its_counts_cannot_vary(study):
    made = study(days(1), resample="iid")
    assert (arrivals(made, 3) == days(1)).all() and "every replication has the same counts" in notices(made)


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_neither_batches_nor_workers_change_a_day(study, way):
    made = study(stamped(days(7)), resample=way)
    pieces = Sample.join([sample(made, range(*ends)) for ends in ((0, 1), (1, 10), (10, 24))])
    assert (pieces.responses["arrived[4]"] == sample(made, range(24)).responses["arrived[4]"]).all()
    several = Workers(2, processes=way == "trace")
    one, two = (simulate(made, replications=24, workers=workers).to_json() for workers in (1, several))
    assert one == two


def test_recorded_events_are_of_the_replications_own_day(study):
    record = days(3)
    log = study(stamped(record), resample="trace").model.events({}, Streams(1, "simulate"), 2, lambda _: None)
    assert len(set(log.columns["job"]) - {None}) == record[2].sum()


def in_summer_time(time):
    return f"{time}+0{1 + (time > MONDAY + np.timedelta64(36, 'h'))}:00"


@pytest.mark.parametrize("spell", [in_summer_time, lambda time: str(time)[-5:]], ids=["zones", "no dates"])
def test_stamps_are_taken_as_they_are_written(study, spell):
    record = days(4)
    rows = [(spell(time), count) for time, count in stamped(record)]
    made = study(rows, DAY | {"opens": "10:00", "duration": 180}, resample="trace")
    assert (arrivals(made, 4) == record[:, 2:5]).all()


@pytest.mark.parametrize("way", WAYS)
def test_the_offered_load_follows_the_days_pattern(study, way):
    record = days(20)
    made = study(stamped(record), DAY | {"opens": "06:00", "period": 120, "duration": 480}, resample=way)
    by_period = np.append([0, 0], record.mean(axis=0)[:6]).reshape(4, 2).sum(axis=1)
    assert offered_loads(made.model.layout({}))["desk"].load[:4] == pytest.approx(by_period / 120 * 0.01)


def test_a_part_of_a_day_is_left_out(study):
    record = days(5)
    made = study(stamped(record)[4:-3], resample="trace")
    assert (arrivals(made, 3) == record[1:4]).all() and "part of its first and last day" in notices(made)


def test_absent_rows_are_zeros_if_counts_are_small_and_lost_if_they_are_large(study):
    sparse = days(20, RATES / 10 + 1)
    rows = [row for row in stamped(sparse) if row[1]]
    assert (arrivals(study(rows, resample="trace"), 20) == sparse).all()
    busy, rows = days(4), stamped(days(4))
    busy[1, 3] = round(busy[[0, 2, 3], 3].mean())
    made = study(rows[:13] + rows[14:], resample="trace")
    assert (arrivals(made, 4) == busy).all() and "the mean of its time of day" in notices(made)


@pytest.mark.parametrize(("unit", "hour"), [("seconds", 3600), ("hours", 1), ("days", 1 / 24)])
def test_the_stamps_give_the_interval_in_the_models_unit(study, unit, hour):
    record, clock = days(3), DAY | {"time_unit": unit, "period": hour, "duration": 10 * hour}
    made = study(stamped(record), clock, interval=None, counts=True, resample="trace")
    assert (arrivals(made, 3) == record).all()
    assert f"time stamps are {hour:g} {unit} apart" in notices(study(stamped(record), clock))


def test_counts_that_are_not_declared_are_pointed_out(study):
    assert "set counts = true" in notices(study(stamped(days(3)), interval=None, resample="trace"))


def test_refusals_name_the_key(study):
    by_stamps = {"interval": None, "counts": True}
    assert "arrivals.counts: the record has no time stamps" in refusal(study, days(3), **by_stamps)
    no_unit = refusal(study, stamped(days(3)), {"duration": 600}, **by_stamps)
    assert "arrivals.counts: needs a model with a time_unit" in no_unit
    assert "arrivals.period: is longer than the record" in refusal(study, days(3), period=31)


@pytest.mark.parametrize(("unit", "mean"), [(None, 150), ("seconds", 150), ("minutes", 2.5)])
def test_durations_are_converted(tmp_path, unit, mean):
    (tmp_path / "talk.csv").write_text("talk\n0:02:00\n0:03:00\n")
    service = {"dist": "series", "file": "talk.csv", "column": "talk", "resample": "trace"}
    model = {"kind": "network", "stations": {"desk": {"arrivals": constant(200), "service": service}}}
    made = parse_study({"model": model | ({"time_unit": unit} if unit else {})}, tmp_path)
    assert simulate(made, replications=2).estimates["time_in_system"].mean == pytest.approx(mean)
    assert draft_shape(service, {}, tmp_path, unit).mean == mean


def test_iid_keeps_a_season_of_counts_in_the_long_run(study):
    record, clock = days(50), {"period": 60, "cycle": 600, "completions": 20_000}
    counts = arrivals(study(record, clock, resample="iid"), 10).sum(axis=0)
    shares = record.sum(axis=0) / record.sum()
    assert (abs(counts / counts.sum() - shares) < 4 * np.sqrt(2 * shares / counts.sum()) + 0.002).all()
    short = study(record, {"completions": 50}, resample="iid")
    assert codes(simulate(short, replications=2)) == {"part-season"}


def test_iid_keeps_a_season_of_times_on_request(study):
    gaps = np.tile([0.5, 99.5], 20) + np.random.default_rng(0).uniform(0, 1e-4, 40)
    kept, shuffled = (
        sample(study(gaps, {"duration": 1010}, interval=None, resample="iid", period=period), range(50))
        for period in (2, None)
    )
    assert (kept.responses["arrived"] == 21).all() and shuffled.responses["arrived"].std() > 2
