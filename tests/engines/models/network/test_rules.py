"""Small networks in which two features meet, with results that can be worked out by hand."""

import pytest

from engines import parse_study, simulate
from engines.sampling.streams import Streams
from tests.builders import constant, exponential, whole
from tests.checks import codes, refusal
from tests.random_networks import built, sample
from tests.systems import model, poisson


def figures(stations, **settings):
    return {name: each[0] for name, each in sample(built(model(stations, **settings))).responses.items()}


def delayed(time, kind, to):
    """A station that sends on one job, at a time."""
    return {"jobs": 1, "mix": {kind: 1}, "service": constant(time), "next": {to: 1}}


RANKS = {"high": {}, "low": {"priority": 1}}


def test_a_job_preempts_once_the_one_ahead_of_it_has_given_up():
    stations = {
        "slow": {"jobs": 1, "mix": {"low": 1}, "pool": "staff", "service": constant(10)},
        "first": delayed(1, "high", "meek"),
        "second": delayed(2, "high", "bold"),
        "meek": {"pool": "staff", "service": constant(1), "patience": constant(3)},
        "bold": {"pool": "staff", "service": constant(1), "preempt": "resume"},
    }
    found = figures(stations, duration=20, classes=RANKS, pools={"staff": {}})
    assert (found["meek.abandon"], found["bold.wait"], found["low.time_in_system"]) == (1, 2, 11)


def test_whoever_takes_a_returned_bed_competes_for_the_server():
    """At time 2 the bed goes to the second urgent job, which is then served before the routine one."""
    ward = {"jobs": 2, "mix": {"high": 1}, "take": "bed", "give_back": "bed", "pool": "nurse"}
    stations = {
        "ward": ward | {"service": constant(2), "next": {"home": 1}},
        "desk": {"jobs": 1, "mix": {"low": 1}, "pool": "nurse", "service": constant(5)},
        "home": {"service": constant(0)},
    }
    found = figures(stations, duration=20, classes=RANKS, pools={"bed": {}, "nurse": {}})
    assert (found["ward.wait"], found["desk.wait"]) == (1, 4)


def test_a_server_that_can_fail_goes_home_at_the_end_of_its_own_shift():
    """The second server has the only job at time 5, and the first is idle. The job moves to the first."""
    own = {"high": {"service": constant(1)}, "low": {"service": constant(7)}}
    never = {"up": constant(1000), "down": constant(1)}
    desk = {"servers": [2, 1], "shift_end": "interrupt", "failures": never, "classes": own}
    stations = {"first": delayed(0, "high", "desk"), "second": delayed(0.5, "low", "desk"), "desk": desk}
    network = built(model(stations, duration=10, period=5, classes=RANKS))
    log = network.events({}, Streams(1, "simulate"), 0, lambda done: None).columns
    at_five = [event for time, event in zip(log["time"], log["event"], strict=True) if time == 5]
    assert at_five == ["interrupt", "level", "start"]
    assert sample(network).responses["low.time_in_system"][0] == 7.5


def test_a_cut_is_no_deadlock_if_a_later_shift_would_free_the_jobs():
    """The job holds the night's one nurse, and waits for a second."""
    desk = {"arrivals": constant(7), "take": "nurses", "pool": "nurses", "service": constant(1)}
    pools = {"nurses": {"servers": [3, 1]}}
    found = figures({"desk": desk}, duration=10, period=5, ending="cut", pools=pools)
    assert (found["arrived"], found["completed"], found["desk.queue[2]"]) == (1, 0, 0.6)


def crossed(**staff):
    """Each of two jobs holds what the other needs next, from time 3."""
    step = {"servers": "infinite", "service": constant(3)}
    stations = {
        "a": step | {"jobs": 1, "take": "crane", "next": {"a_next": 1}},
        "b": step | {"jobs": 1, "take": "truck", "next": {"b_next": 1}},
        "a_next": step | {"take": "truck"},
        "b_next": step | {"take": "crane"},
    }
    return parse_study(
        {"format": 1, "model": model(stations, duration=9, pools={"crane": staff, "truck": {}})}
    )


@pytest.mark.parametrize("staff", [{}, {"failures": {"up": constant(50), "down": constant(1)}}])
def test_a_deadlock_over_held_things_has_its_place_and_time(staff):
    message = refusal(simulate, crossed(**staff))
    assert message.startswith("model.stations.a.take: deadlock at about time 3: all of crane and of truck")


def test_a_spare_one_ends_that_deadlock():
    assert simulate(crossed(servers=2), replications=2).estimates["time_in_system"].mean == 7.5


class TestSteadyState:
    DESK = {"arrivals": poisson(2), "service": exponential(1)}  # noqa: RUF012

    def warnings(self, stations, **settings):
        return codes(
            simulate(parse_study({"format": 1, "model": model(stations, **settings)}), replications=5)
        )

    @pytest.mark.parametrize("ending", ["drain", "cut"])
    def test_one_day_is_not_asked_to_have_one(self, ending):
        assert not self.warnings({"desk": self.DESK}, duration=500, ending=ending)
        by_period = {"desk": self.DESK | {"servers": [1, 1, 1]}}
        assert not self.warnings(by_period, period=200, warmup_time=100, duration=500, ending=ending)

    @pytest.mark.slow
    @pytest.mark.parametrize("ending", ["drain", "cut"])
    def test_after_a_warm_up_an_overload_is_found_however_the_run_ends(self, ending):
        """The traffic equations know nothing of beds, and are not trusted beside a capacity."""
        clock = {"warmup_time": 100, "duration": 500, "ending": ending}
        ward = {"desk": self.DESK | {"servers": "infinite", "take": "beds"}}
        assert self.warnings(ward, pools={"beds": {}}, **clock) == {"overloaded"}
        assert not self.warnings(ward, pools={"beds": {"servers": 3}}, **clock)
        assert self.warnings({"desk": self.DESK, "shop": self.DESK | {"capacity": 2}}, **clock) == {
            "overloaded"
        }

    @pytest.mark.slow
    def test_under_a_timetable_a_growing_queue_is_told_from_the_nights(self):
        clock = {"period": 100, "warmup_time": 200, "duration": 1000, "ending": "cut"}
        ward = {"desk": self.DESK | {"servers": "infinite", "take": "beds"}}
        assert self.warnings(ward, pools={"beds": {"servers": [2, 0]}}, **clock) == {"overloaded"}
        assert "overloaded" not in self.warnings(ward, pools={"beds": {"servers": [5, 0]}}, **clock)

    def test_a_break_that_lets_the_job_finish_costs_less_than_its_share(self):
        """Down for half of the time by its means, yet there is only one short break for each job."""
        breaks = {"up": constant(0.1), "down": constant(0.1), "job": "finish"}
        desk = self.DESK | {"arrivals": poisson(0.6), "failures": breaks}
        assert not self.warnings({"desk": desk})
        assert self.warnings({"desk": desk | {"failures": breaks | {"job": "resume"}}}) == {"overloaded"}

    def test_a_timetable_that_comes_round_is_the_long_run(self):
        by_period = {"desk": self.DESK | {"servers": [1, 2]}}
        assert self.warnings(by_period, period=10, warmup_time=100, duration=500) == {"overloaded"}


@pytest.mark.parametrize("name", ["arrived", "completed", "abandoned", "overtime"])
def test_a_users_name_wins_over_a_newer_response(name):
    desk = {"arrivals": constant(1), "service": constant(0.5), "servers": name}
    tables = {"variables": {name: whole(1, 50, 37)}, "objectives": {"cost": {"minimize": f"2 * {name}"}}}
    found = simulate(parse_study({"format": 1, "model": model({"desk": desk}, duration=5), **tables}))
    assert found.estimates["cost"].mean == 74

    tables = {"objectives": {name: {"minimize": "10 * time_in_system"}}}
    table = model({"desk": desk | {"servers": 1}}, duration=5)
    assert simulate(parse_study({"format": 1, "model": table, **tables})).estimates[name].mean == 5
