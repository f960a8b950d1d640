"""Automatic lengths, the test of stated ones, overload, and percentiles of all the jobs."""

import json
import math

import numpy as np
import pytest
from scipy.signal import lfilter

from engines import Workers, compare, optimize, parse_study, replay, simulate
from engines.methods.registry import METHODS
from engines.models.percentiles import Percentile
from engines.runs.history import PastRun
from engines.runs.journal import Journal
from engines.runs.lengths.mser import autocorrelation_time, truncation
from engines.runs.run import Run
from engines.runs.sweep import Axis, Sweep
from engines.runs.tasks import finish
from tests import calibration_problems as problems
from tests.builders import constant, desk, example, exponential, network, whole
from tests.checks import assert_agrees, codes, refusal
from tests.theory import inventory_costs, mms_wait

WARD = {
    "triage": {
        "arrivals": exponential(0.5),
        "service": exponential(4),
        "servers": "infinite",
        "next": {"ward": 0.25},
    },
    "ward": {"service": exponential(120), "servers": "infinite"},
}


def unstated(stations, model=None, **tables):
    return parse_study({"model": {"kind": "network", "stations": stations, **(model or {})}, **tables})


def said(found, code):
    return next(notice.text for notice in found.notices if notice.code == code)


class TestARecord:
    def noise(self, seed, correlation=0.0):
        return lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(size=(8, 4000)))

    def test_a_start_that_stands_out_is_deleted(self):
        assert 200 <= truncation(self.noise(1) + 5 * (np.arange(4000) < 200), 5) <= 400

    def test_a_steady_one_or_one_burst_is_not(self):
        assert sum(truncation(self.noise(seed, 0.9), 5) > 0 for seed in range(20)) <= 1
        burst = np.zeros((8, 256))
        burst[3, 40] = 100
        assert truncation(burst, 5) == 0

    def test_the_autocorrelation_time_is_that_of_theory_whatever_the_season(self):
        season = 30 * np.sin(np.arange(4000) / 50)
        times = [autocorrelation_time(self.noise(seed, 0.9) + season) for seed in range(20)]
        assert np.mean(times) == pytest.approx(2 * 0.9 / 0.1, abs=4 * np.std(times) / 20**0.5)


class TestAutomaticLengths:
    def test_a_ward_has_its_true_stay(self):
        found = simulate(unstated(WARD))
        assert_agrees(found.estimates["time_in_system"], 34)
        assert found.lengths.automatic and not found.notices
        assert found.to_json()["lengths"]["warmup"] >= 5 * 120 / 0.5

    def test_a_slow_step_is_seen_though_no_job_of_a_short_run_ends_it(self):
        stations = desk(constant(0), servers="infinite", next={"slow": 0.02})
        stations["slow"] = {"service": constant(3000), "servers": "infinite"}
        assert_agrees(simulate(unstated(stations), replications=30).estimates["time_in_system"], 60)

    def test_a_heavier_load_gets_a_longer_warm_up(self):
        light, heavy = (simulate(unstated(desk(exponential(load))), replications=1000) for load in (0.5, 0.9))
        assert heavy.lengths.warmup > 10 * light.lengths.warmup
        assert_agrees(heavy.estimates["desk.wait"], mms_wait(1, 0.9))

    @pytest.mark.slow
    def test_they_cover_whole_seasons(self, tmp_path):
        counts = np.random.default_rng(1).poisson(np.tile([20, 300, 900, 300, 20, 20, 20, 20], 12))
        (tmp_path / "calls.csv").write_text("calls\n" + "\n".join(map(str, counts)))
        arrivals = {"dist": "series", "file": str(tmp_path / "calls.csv"), "interval": 60, "period": 8}
        stations = {"desk": {"arrivals": arrivals, "service": exponential(1), "servers": 14}}
        found = simulate(unstated(stations), replications=40)
        days = simulate(network(stations, warmup=1600, completions=32_000), replications=10)
        seasons = found.lengths.measured / (8 * counts.mean())
        assert seasons == pytest.approx(round(seasons), abs=0.01)
        ours, theirs = found.estimates["desk.wait"], days.estimates["desk.wait"]
        assert (
            abs(ours.mean - theirs.mean) < 2 * math.hypot(ours.half_width, theirs.half_width) < ours.mean / 2
        )

    def test_they_are_chosen_again_where_the_search_goes(self):
        result = optimize(problems.one_server(1, 9, 0.4, budget=300))
        assert "longer replications" in result.restarts[0] and result.lengths.warmup > 300
        assert result.solution["x"] == pytest.approx(0.89, abs=0.025)

    def test_each_design_of_a_sweep_has_its_own(self):
        study = unstated(desk(exponential("x")), variables={"x": {"lower": 0.3, "upper": 0.92}})
        survey = finish(Sweep(study, [Axis("x", points=2)], replications=1000).events())
        for spot in survey.spots:
            assert_agrees(spot.estimates["desk.wait"], mms_wait(1, spot.design["x"]))

    @pytest.mark.slow
    def test_an_inventory_outlasts_a_large_first_stock(self):
        study = example("inventory", model__warmup="auto", model__periods="auto", model__initial_stock=5000)
        found = simulate(study, {"s": 20, "S": 60})
        assert_agrees(found.estimates["cost"], sum(inventory_costs(20, 60)))

    def test_one_that_is_given_leaves_the_other_as_it_was(self):
        lengths = [
            simulate(unstated(WARD, given), replications=2).lengths
            for given in ({"warmup": 5}, {"completions": 50})
        ]
        assert [(each.warmup, each.measured, each.automatic) for each in lengths] == [
            (5, 1000, False),
            (0, 50, False),
        ]
        half = simulate(unstated(WARD, {"warmup": "Auto", "completions": 50}), replications=2).lengths
        assert half.warmup > 1000 and half.measured == 50

    def test_a_count_is_for_a_thousand_completions(self):
        study = unstated(WARD, objectives={"visits": {"minimize": "ward.arrivals"}})
        assert_agrees(simulate(study).estimates["visits"], 250)

    def test_wages_do_not_shorten_a_replication_to_part_of_a_cycle(self):
        rush = desk(exponential(0.2), servers=[1, 1, 1])
        rush["desk"]["arrivals"] = {"dist": "poisson", "rate": [1, 1, 5.5]}
        plain = simulate(unstated(rush, {"period": 600}), replications=20)
        paid = simulate(
            unstated(rush, {"period": 600}, objectives={"pay": {"minimize": "desk.server_time"}}),
            replications=20,
        )
        assert paid.estimates["desk.wait"] == plain.estimates["desk.wait"]
        assert_agrees(paid.estimates["pay"], 1000 / 2.5)

    def test_a_large_buffer_is_given_the_time_to_fill(self):
        found = simulate(unstated(desk(exponential(1.2), capacity=2000)), replications=10)
        assert_agrees(found.estimates["loss"], 1 - 1 / 1.2)
        assert not found.notices

    def test_a_function_is_of_the_long_run_figure(self):
        stations = desk(exponential(0.5), capacity=12, percentile=90)
        objectives = {
            "root": {"minimize": "sqrt(loss)"},
            "fine": {"minimize": "max(desk.wait_percentile - 2, 0)"},
        }
        found = simulate(unstated(stations, objectives=objectives, targets=["desk.wait_percentile <= 1.8"]))
        assert found.estimates["root"].mean == pytest.approx(found.estimates["loss"].mean ** 0.5)
        assert (
            found.estimates["fine"].mean == 0
            and list(found.targets.values()) == ["met"]
            and not found.notices
        )

    def test_a_variable_called_auto_keeps_its_name(self):
        study = unstated(desk(exponential(0.5)), {"completions": "auto"}, variables={"auto": whole(10, 30)})
        assert simulate(study).estimates["completed"].mean == 20
        assert "'autom'" in refusal(unstated, WARD, {"completions": "autom"})

    @pytest.mark.slow
    def test_they_do_not_depend_on_the_workers(self):
        study = unstated(desk(exponential(0.8), percentile=90))
        alone, shared = (simulate(study, workers=each).to_json() for each in (1, Workers(2, processes=True)))
        assert alone == shared

    def test_a_journal_from_before_them_keeps_its_lengths(self, tmp_path):
        question = {
            "variables": {"x": {"lower": 0.2, "upper": 0.8}},
            "objectives": {"c": {"minimize": "desk.wait + 1 / x"}},
        }
        study = unstated(desk(exponential("x")), method={"budget": 40}, **question)
        path = finish(Run(study, journal=Journal.new(tmp_path / "s.toml", 1)).events()).journal
        header = json.loads(path.read_text().splitlines()[0])
        assert PastRun.read(path).result.lengths.automatic and header.pop("automatic")
        path.write_text(json.dumps(header) + "\n")
        old = replay(path)
        assert (old.lengths.warmup, old.lengths.measured, old.check.replications) == (0, 1000, 200)


class TestStatedLengths:
    def test_they_are_kept_and_a_warning_has_the_longer_runs_figure(self):
        found = simulate(network(WARD, warmup=0, completions=300, targets=["time_in_system <= 25"]))
        assert found.estimates["time_in_system"].mean < 20 and found.targets == {
            "time_in_system <= 25": "missed"
        }
        assert_agrees(longer := found.target_estimates["time_in_system <= 25"], 34)
        inside = found.estimates["still_inside"].mean
        assert str(longer) in said(found, "short-run") and f"About {inside:.0f} jobs" in said(
            found, "short-run"
        )

    @pytest.mark.slow
    def test_so_are_those_by_the_clock(self):
        found = simulate(unstated(WARD, {"warmup_time": 20, "duration": 100, "ending": "cut"}))
        assert "time_in_system is 3" in said(found, "short-run")

    @pytest.mark.slow
    def test_a_cut_that_leaves_out_the_long_stays_is_told_whatever_the_warm_up(self):
        model = {"warmup_time": 2000, "duration": 100, "ending": "cut"}
        found = simulate(unstated(WARD, model, targets=["time_in_system <= 25"]))
        assert found.targets == {"time_in_system <= 25": "missed"} and "short-run" in codes(found)

    @pytest.mark.parametrize(
        "study",
        [
            network(desk(exponential(0.8)), warmup=0, completions=1000),
            network(WARD, warmup=5000, completions=2000),
            unstated(WARD, {"duration": 100}),
            network({"desk": {"arrivals": constant(1), "service": constant(1)}}, warmup=0, completions=24),
        ],
    )
    def test_there_is_no_warning_where_the_figures_stand(self, study):
        assert not simulate(study).notices

    def test_a_longer_run_that_fails_is_told(self):
        loop = desk(exponential(0.2), capacity=4, next={"back": 0.1})
        loop["back"] = {"service": exponential(0.2), "capacity": 1, "next": {"desk": 1}}
        found = simulate(network(loop, warmup=0, completions=3, targets=["desk.wait <= 9"]), replications=10)
        assert "deadlock" in said(found, "short-run") and found.targets == {
            "desk.wait <= 9": "too close to call"
        }

    @pytest.mark.slow
    def test_a_large_centre_is_not_told_too_few_agents(self):
        result = optimize(problems.centre(1, 0.5, 240, problems.SHORT, budget=600))
        assert 206 <= result.solution["x"] <= 208


class TestOverload:
    @pytest.mark.parametrize("target", ["desk.wait <= 50", "1 - desk.late >= 0.1", "time_in_system <= 99"])
    def test_it_never_meets_a_target_on_waiting(self, target):
        stations = desk(exponential(1.01), late_after=50)
        found = simulate(
            network(stations, warmup=0, completions=100, targets=[target, "desk.utilization >= 0.5"])
        )
        assert list(found.targets.values()) == ["missed", "met"]

    def test_nor_if_only_blocking_causes_it(self):
        line = desk(exponential(0.8), next={"second": 1}) | {
            "second": {"service": exponential(0.8), "capacity": 1}
        }
        found = simulate(network(line, warmup=0, completions=20, targets=["desk.wait <= 50"]))
        assert found.targets == {"desk.wait <= 50": "missed"} and "overloaded" in codes(found)

    def test_one_day_may_be_overloaded(self):
        study = unstated(desk(exponential(1.2)), {"duration": 50}, targets=["desk.wait <= 50"])
        assert simulate(study).targets == {"desk.wait <= 50": "met"}

    def test_those_who_go_first_do_not_suffer(self):
        classes = {"classes": {"first": {"priority": 0}, "last": {"priority": 1}}}
        stations = desk(exponential(1.1), mix={"first": 0.2, "last": 0.8})
        study = unstated(stations, classes, targets=["desk.first.wait <= 5", "desk.last.wait <= 5000"])
        assert list(simulate(study).targets.values()) == ["met", "missed"]

    def test_unless_they_alone_are_too_many(self):
        classes = {"classes": {"first": {"priority": 0}, "last": {"priority": 1}}}
        study = unstated(
            desk(exponential(1.3), mix={"first": 0.8, "last": 0.2}),
            classes,
            targets=["desk.first.wait <= 500"],
        )
        assert list(simulate(study).targets.values()) == ["missed"]

    def test_a_station_that_is_not_overloaded_still_gets_its_warm_up(self):
        line = desk(exponential(0.9), next={"office": 1}) | {"office": {"service": exponential(1.2)}}
        found = simulate(unstated(line, targets=["desk.wait <= 20"]), replications=600)
        assert_agrees(found.estimates["desk.wait"], mms_wait(1, 0.9))

    def test_too_few_beds_miss_their_target_in_a_sweep_too(self):
        ward = desk(exponential(10.5), servers="infinite", take="beds", give_back="beds")
        question = {"variables": {"n": whole(10, 14)}, "objectives": {"size": {"minimize": "n"}}}
        study = unstated(
            ward, {"pools": {"beds": {"servers": "n"}}}, targets=["beds.wait <= 1000"], **question
        )
        survey = finish(Sweep(study, [Axis("n", points=2)], replications=5).events())
        assert survey.best.design == {"n": 14} and survey.spots[0].targets == {"beds.wait <= 1000": "missed"}

    def test_work_that_is_finished_after_a_shift_counts(self):
        """Two jobs of 6 hours are begun in a shift of 8, and 1.44 come in a day."""
        study = unstated(
            desk(constant(6), 1 / 0.06, servers=[1, 0, 0]), {"period": 8}, targets=["desk.wait <= 100"]
        )
        found = simulate(study, replications=20)
        assert found.targets == {"desk.wait <= 100": "met"} and not found.notices

    @pytest.mark.slow
    def test_an_objective_does_not_exploit_it(self):
        question = {
            "variables": {"n": whole(10, 30, 28)},
            "objectives": {"cost": {"minimize": "n + 0.05 * desk.wait"}},
        }
        study = unstated(desk(exponential(1), 0.05, servers="n"), method={"budget": 200}, **question)
        assert optimize(study).solution == {"n": 21}

    @pytest.mark.slow
    def test_a_search_does_not_exploit_it(self):
        lengths = {"warmup": 0, "completions": 200}
        assert optimize(problems.centre(1, 100, 240, lengths, budget=300)).solution == {"x": 201}


class TestAPercentile:
    @pytest.mark.slow
    @pytest.mark.parametrize("general", [{}, {"batch": constant(1)}])
    def test_it_is_that_of_all_the_jobs(self, general):
        study = network(desk(exponential(0.8), percentile=95, **general), warmup=300, completions=200)
        found = simulate(study, replications=1500).estimates["desk.wait_percentile"]
        assert_agrees(found, 4 * math.log(0.8 / 0.05))

    def test_its_error_is_that_of_a_sample_quantile(self):
        rng, parts = np.random.default_rng(1), []
        for waits in rng.exponential(size=(2000, 20)):
            bins = (waits * 100).astype(int)
            parts.append(
                Percentile.of_one(0.9, 20, np.bincount(bins).astype(float), np.bincount(bins, waits))
            )
        values, error = Percentile.join(parts).linearized(), (0.9 * 0.1 / 40_000) ** 0.5 / 0.1
        assert values.mean() == pytest.approx(math.log(10), abs=4 * error)
        assert values.std() / 2000**0.5 == pytest.approx(error, rel=0.25)


class TestShortRunsInASweepOrAContest:
    """With 20 + 100 jobs a load of 0.95 seems to keep the wait within 9. In the long run only 0.9 does."""

    def study(self, seed=1, start=0.6):
        return problems.one_server(seed, 9, start, lengths={"warmup": 20, "completions": 100})

    def test_the_best_of_a_sweep_is_on_target_in_the_long_run(self):
        survey = finish(Sweep(self.study(), [Axis("x", 0.85, 0.97, 4)], workers=1).events())
        assert problems.one_server_wait(survey.best.design["x"]) <= 9
        assert [spot.is_on_target for spot in survey.spots] == [True, True, False, False]
        assert said(survey, "short-run").startswith("At x = 0.97")

    def test_a_contest_counts_an_answer_that_only_a_short_run_flatters_as_a_miss(self, monkeypatch):
        study = problems.staying(self.study(start=0.96))
        assert simulate(study).estimates["desk.wait"].high < 9
        monkeypatch.setitem(METHODS, "stay", problems.Stay)
        (entry,) = compare(study, ["stay"], repeats=2, workers=1).entries
        assert entry.misses == 2
