"""Rates, servers and results by period, and how replications are put together."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from engines import Estimate, optimize, parse_study, replay, simulate
from engines.models.base import Request, Sample
from engines.models.ratios import Ratio
from engines.runs.journal import Journal
from engines.runs.run import Run
from engines.runs.tasks import finish
from engines.sampling.streams import Streams
from tests.builders import constant, exponential, whole
from tests.checks import assert_agrees
from tests.forward_equations import ExactDay
from tests.random_networks import built, sample
from tests.systems import model, poisson

RATES, LEVELS, PERIOD = [2, 4.5, 1.5, 0, 3, 2.5], [3, 2, 0, 4, 1, 2], 2


def a_day(**staff):
    desk = {"arrivals": poisson(RATES), "service": exponential(1), "patience": exponential(2), **staff}
    return model({"desk": desk}, period=PERIOD, duration=PERIOD * len(RATES))


@cache
def exact_day(shift_end):
    return ExactDay(RATES, LEVELS, PERIOD, 1, 0.5, shift_end == "interrupt").by_period()


@pytest.mark.slow
@pytest.mark.parametrize("shift_end", ["finish", "interrupt"])
def test_every_period_agrees_with_the_forward_equations(shift_end):
    found = sample(built(a_day(servers=LEVELS, shift_end=shift_end)), 30_000).responses
    for period, (rate, level, exact) in enumerate(zip(RATES, LEVELS, exact_day(shift_end), strict=True), 1):
        truths = exact | {"arrivals": rate * PERIOD, "servers": level, "server_time": level * PERIOD}
        if not rate:
            truths |= dict.fromkeys(("wait", "wait_all", "abandon"), 0)
        for part, truth in truths.items():
            assert_agrees(Estimate.of(found[f"desk.{part}[{period}]"]), truth, rounding=1e-5)


def test_shifts_are_the_list_that_they_add_up_to():
    hours = [(0, 4, 2), (0, 2, 1), (6, 6, 1), (6, 2, 3), (10, 2, 1)]
    shifts = [dict(zip(("start", "length", "count"), each, strict=True)) for each in hours]
    listed, shifted = (
        sample(built(a_day(**staff)), 20) for staff in ({"servers": LEVELS}, {"shifts": shifts})
    )
    for name, values in listed.responses.items():
        assert shifted.responses[name] == pytest.approx(values), name


def test_the_intervals_of_totals_over_totals_cover_the_truth():
    names, studies, size = ["desk.wait[2]", "desk.abandon[3]", "desk.wait_all[5]"], 400, 100
    found = sample(built(a_day(servers=LEVELS)), studies * size, responses=names)
    for name in names:
        truth = exact_day("finish")[int(name[-2]) - 1][name[5:-3]]
        totals, weights = (each.reshape(studies, size) for each in found.ratio(name))
        intervals = [Estimate.of(Ratio(*each).linearized()) for each in zip(totals, weights, strict=True)]
        covered = sum(interval.low <= truth <= interval.high for interval in intervals)
        assert stats.binomtest(covered, studies, 0.95).pvalue > 0.001, (name, covered)
        # The mean of each day's own mean is another figure, by many standard errors.
        own = Estimate.of((totals / np.where(weights, weights, np.nan))[weights > 0])
        assert name == "desk.abandon[3]" or not own.low <= truth <= own.high


def test_a_daily_factor_adds_its_variance_to_the_counts_and_ties_the_periods_together():
    arrivals = poisson([10, 0, 30], factor={"dist": "gamma", "mean": 1, "sd": 0.3})
    desk = {"arrivals": arrivals, "servers": "infinite", "service": constant(0.1)}
    found = sample(built(model({"desk": desk}, period=1, duration=3)), 20_000).responses
    first, last = found["arrived[1]"] - 10, found["arrived[3]"] - 30
    assert_agrees(Estimate.of(found["arrived"]), 40)
    assert_agrees(Estimate.of((first + last) ** 2), 40 + (0.3 * 40) ** 2)
    assert_agrees(Estimate.of(first * last), 0.3**2 * 10 * 30)
    assert not found["arrived[2]"].any()


def test_lists_repeat_through_a_warm_up_and_many_cycles():
    """Arrivals so rare that a gap spans several cycles still fall in the right periods."""
    desk = {"arrivals": poisson([0.03, 0, 0.09]), "servers": [1, 0, 2], "service": constant(0.01)}
    found = sample(built(model({"desk": desk}, period=1, warmup_time=1.5, duration=301.5)), 4000).responses
    assert_agrees(Estimate.of(found["arrived[1]"]), 0.03 * 100)
    assert_agrees(Estimate.of(found["arrived[3]"]), 0.09 * 101)
    assert not found["arrived[2]"].any()
    assert found["desk.server_time"] == pytest.approx(100 + 2 * 101)


def rare_class(servers="infinite", **tables):
    """Seven days in ten have no rare job."""
    own = {"rare": {"arrivals": poisson(0.035), "service": exponential(5)}}
    desk = {"arrivals": poisson(1), "mix": {"usual": 1}, "servers": servers, "service": exponential(1)}
    table = model({"desk": desk | {"classes": own}}, duration=10, period=5, classes={"rare": {}, "usual": {}})
    return parse_study({"format": 1, "model": table, **tables})


class TestARareClass:
    def test_days_without_it_are_left_out_of_its_mean(self):
        found = simulate(rare_class(), replications=10_000).estimates
        assert_agrees(found["rare.time_in_system"], 5)
        assert_agrees(found["rare.arrived"], 0.35)

    def test_its_interval_is_that_of_the_days_that_have_it(self):
        found = sample(rare_class().model, 3000)
        times, counts = found.ratio("rare.time_in_system").totals, found.responses["rare.arrived"]
        ours, direct = Estimate.of(found.responses["rare.time_in_system"]), Estimate.of(times[counts > 0])
        assert ours.mean == pytest.approx(direct.mean)
        assert ours.half_width == pytest.approx(direct.half_width, rel=0.005)

    def test_batches_of_any_size_join_to_the_same_sample(self):
        """Some batches have no such job, and some have one on every day."""
        network, streams = rare_class().model, Streams(1, "simulate")
        parts = [
            network.simulate(Request({}, streams, range(i, i + 1), network.meanings()), lambda done: None)
            for i in range(20)
        ]
        for name, values in sample(network, 20).responses.items():
            assert Sample.join(parts).responses[name] == pytest.approx(values, abs=1e-12), name

    def test_workers_and_a_journal_change_nothing(self, tmp_path):
        study = rare_class(
            "n",
            variables={"n": whole(1, 4, 1)},
            objectives={"cost": {"minimize": "n + rare.time_in_system + desk.wait[2]"}},
            targets=["desk.wait[*] <= 1"],
            method={"budget": 200, "check": 40},
        )
        journal = Journal.new(tmp_path / "study.toml", 1)
        expected = finish(Run(study, 2, journal).events()).to_json() | {"journal": None}
        assert optimize(study, workers=1).to_json() == expected
        lines = journal.path.read_text().splitlines(keepends=True)
        for kept in (len(lines), len(lines) - 1, len(lines) // 2):
            journal.path.write_text("".join(lines[:kept]))
            assert replay(journal.path, workers=1).to_json() | {"journal": None} == expected


def test_a_yes_or_no_outcome_and_a_skewed_one():
    """Two jobs and one server: the second is late with chance 1/e, and the overtime is an Erlang's excess."""
    desk = {"jobs": 2, "service": exponential(1), "late_after": 1}
    found = sample(built(model({"desk": desk}, duration=3)), 60_000).responses
    assert set(found["desk.late"]) == {0, 0.5}
    assert_agrees(Estimate.of(found["desk.late"]), np.exp(-1) / 2)
    assert_agrees(Estimate.of(found["overtime"]), (2 + 3) * np.exp(-3))
    assert_agrees(Estimate.of((found["overtime"] > 0).astype(float)), (1 + 3) * np.exp(-3))
